"""What a study that is built again from a warehouse has in place of its extracts."""

from hinterland.inputs.geodata import Survey
from warehouse.database import Connection, query


def stored_survey(connection: Connection, run_id: str) -> Survey:
    return Survey(lanes=query(connection, "FROM lanes WHERE run_id = ? AND source <> 'listed'", run_id))
