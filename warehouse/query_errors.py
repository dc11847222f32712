"""Words the errors in an analyst's query that come from a wrong name, and lists the names that exist."""

import re

import duckdb

from hinterland.errors import did_you_mean, listed, quoted

_NO_COLUMN = re.compile(
    r'(?:Referenced column|Column) "(.+?)" (?:not found|in \w+ list not found|does not exist on)'
    r'|does not have a column named "(.+?)"'
)
_NO_VIEW = re.compile(r"Table with name (.+?) does not exist")
_COLUMNS = """
    SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()
    WHERE schema_name = 'main' AND NOT internal GROUP BY table_name
"""


def explain_query_error(connection: duckdb.DuckDBPyConnection, query: str, error: duckdb.Error) -> str:
    """Returns the message for a query that failed. It is DuckDB's own, unless a view or a column is unknown."""
    no_view, no_column = _NO_VIEW.search(str(error)), _NO_COLUMN.search(str(error))
    if not (no_view or no_column):
        return str(error)
    columns: dict[str, list[str]] = dict(connection.execute(_COLUMNS).fetchall())
    if no_view:
        hint = did_you_mean(no_view[1], columns)
        return f'the view {quoted(no_view[1])} does not exist.{hint} `hinterland sql "SHOW TABLES"` lists the views.'
    assert no_column
    name = no_column[1] or no_column[2]
    named = re.findall(r'(?:\bfrom|\bjoin)\s+(?:main\.)?"?(\w+)', query.lower())
    views = [view for view in dict.fromkeys(named) if view in columns]
    lacking = [view for view in views if name.lower() not in columns[view]]
    # If another of the views has the column, only a join on that column is sure to have failed for this reason.
    if not lacking or (lacking != views and "does not exist on" not in str(error)):
        return str(error)
    if f'"{name}"' in query:
        hint = f" If you mean that text, put it in single quotes, as in '{name}'."
    elif name.lower() in columns["solutions"] and all("solution_id" in columns[view] for view in lacking):
        hint = " To get that column, add JOIN solutions USING (solution_id) after the first view."
    else:
        hint = did_you_mean(name, [column for view in lacking for column in columns[view]])
    lists = (f"The columns of {view} are {listed(columns[view], len(columns[view]))}." for view in lacking)
    return f"{listed(lacking)} {'have' if lacking[1:] else 'has'} no column {quoted(name)}.{hint} {' '.join(lists)}"
