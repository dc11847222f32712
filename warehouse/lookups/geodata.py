"""Fetches a stored run's lanes, so that its study can be rebuilt without the OpenStreetMap extracts."""

from hinterland.inputs.geodata import Geodata
from warehouse.database import Connection, query


def stored_geodata(connection: Connection, run_id: str) -> Geodata:
    """Returns the lanes that a run routed or estimated, as a `Geodata` that is used instead of routing them again."""
    return Geodata(lanes=query(connection, "FROM lanes WHERE run_id = ? AND source <> 'listed'", run_id))
