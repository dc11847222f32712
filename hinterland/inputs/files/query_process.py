"""This script runs one SQL query in a restricted DuckDB, in a process of its own: `python query_process.py FOLDER`.

The folder holds `query.json`, and the tables as numbered Arrow files. The script writes `result.parquet` or
`error.json` there. It imports nothing from Hinterland, so that it starts quickly.
"""

import json
import re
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
_NOT_FOR_PARQUET = re.compile(r"\b(?:INTERVAL|UNION|VARIANT|BIGNUM|BIT)\b")
"""A column whose type has one of these words cannot be written to Parquet and read back, so it is turned into text."""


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
    return _for_parquet(connection.sql(asked["sql"]))


def _for_parquet(result: duckdb.DuckDBPyRelation) -> pa.Table:
    """Returns the result with its unusual types as text. The metadata `intervals` names the columns of time spans."""
    names, types = result.columns, [str(each) for each in result.types]
    if any(map(_NOT_FOR_PARQUET.search, types)):
        columns = (f"#{n}::VARCHAR" if _NOT_FOR_PARQUET.search(kind) else f"#{n}" for n, kind in enumerate(types, 1))
        result = result.project(", ".join(columns))
    intervals = [name for name, kind in zip(names, types, strict=True) if kind == "INTERVAL"]
    return result.to_arrow_table().rename_columns(names).replace_schema_metadata({"intervals": json.dumps(intervals)})


if __name__ == "__main__":
    place = Path(sys.argv[1])
    try:
        pq.write_table(run_query(place), place / "result.parquet")
    except Exception as error:
        (place / "error.json").write_text(json.dumps({"kind": type(error).__name__, "message": str(error)}), "utf-8")
