"""Each query of the warehouse in the manual is valid, and does not mix up runs, studies or variants."""

import re

import pytest

from tests.support.manual import MANUAL, blocks, text_of
from warehouse.schema import staging

PAGES = [
    page.relative_to(MANUAL).as_posix()
    for part in ("tutorials", "how-to", "models")
    for page in sorted((MANUAL / part).glob("*.md"))
    if page.name != "build-a-table-with-sql.md"  # Its queries read a study's files.
]
QUERIES = [
    query for page in PAGES for query in (*re.findall(r'hinterland sql "([^"]+)"', text_of(page)), *blocks(page, "sql"))
]


@pytest.fixture(scope="module")
def connection():
    return staging()


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: query[7:50])
def test_a_query_says_which_run_study_and_variant_it_means(connection, query):
    connection.execute(query)
    views = re.findall(r"(?:FROM|JOIN) (\w+)\b(?!\(|\.)", query)
    columns = {column[0] for view in views for column in connection.execute(f"DESCRIBE {view}").fetchall()}
    if columns & {"run_id", "solution_id"}:
        assert {"latest_runs", "runs"} & {*views}
        assert "study" in query
    if columns & {"variant", "solution_id"}:
        assert "variant" in query
