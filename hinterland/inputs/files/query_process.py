"""This script runs one SQL query in a restricted DuckDB, in a process of its own: `python query_process.py FOLDER`.

The folder holds `query.json`, and the tables as numbered Arrow files. The script writes `result.parquet` or
`error.json` there. It imports nothing from Hinterland, so that it starts quickly.
"""

import json
import sys
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "threads": 1,  # With one thread, rows are returned and summed in the same order each time.
}
_CONFINE = "SET errors_as_json = true; SET enable_external_access = false; SET lock_configuration = true"


class NotASelect(Exception):
    """This is raised when the SQL is anything other than a single SELECT."""


def run_query(folder: Path) -> pa.Table:
    """Runs the query that the folder describes, with no access to files or the network, and returns its result."""
    asked = json.loads((folder / "query.json").read_text("utf-8"))
    connection = duckdb.connect(config=_CONFIG | {"memory_limit": f"{asked['bytes']}B"})
    for number, name in enumerate(asked["tables"]):
        connection.register(name, pa.ipc.open_file(folder / f"{number}.arrow").read_all())
    connection.execute(_CONFINE)
    # DuckDB expands one PIVOT into several statements, and reports them as MULTI.
    if [statement.type.name for statement in connection.extract_statements(asked["sql"])] not in (
        ["SELECT"],
        ["MULTI"],
    ):
        raise NotASelect
    return connection.sql(asked["sql"]).to_arrow_table()


if __name__ == "__main__":
    place = Path(sys.argv[1])
    try:
        pq.write_table(run_query(place), place / "result.parquet")
    except Exception as error:
        (place / "error.json").write_text(json.dumps({"kind": type(error).__name__, "message": str(error)}), "utf-8")
