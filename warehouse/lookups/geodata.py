"""Fetches a stored run's lanes, so that its study can be rebuilt without the OpenStreetMap extracts."""

from hinterland.inputs.geodata import Survey
from warehouse.database import Connection, query


def stored_survey(connection: Connection, run_id: str) -> Survey:
    """Returns the lanes that a run routed or estimated, as a `Survey` that is used instead of routing them again."""
    return Survey(lanes=query(connection, "FROM lanes WHERE run_id = ? AND source <> 'listed'", run_id))
