"""A query with a wrong name is told which names exist."""

import duckdb
import pytest

from warehouse.query_errors import explain_query_error
from warehouse.schema import staging


@pytest.fixture(scope="module")
def connection():
    return staging()


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("SELECT depot FROM open_sites", 'open_sites has no column "depot". The columns of open_sites are solution_id, site'),
        ("SELECT o.utilization FROM Open_Sites o", 'Did you mean "utilisation"?'),
        ("SELECT moves FROM flows JOIN solutions USING (solution_id)", 'flows and solutions have no column "moves"'),
        ("FROM flows JOIN latest_runs USING (run_id)", 'flows has no column "run_id". To get that column, add JOIN solutions'),
        ('FROM solutions WHERE label = "min_cost"', "single quotes, as in 'min_cost'"),
        ("FROM open_site", 'Did you mean "open_sites"?'),
        ("SELECT site FROM (SELECT size FROM open_sites)", "Binder Error"),
        ("SELEC 1", "Parser Error"),
    ],
)  # fmt: skip
def test_the_error_says_what_to_write(connection, query, words):
    with pytest.raises(duckdb.Error) as error:
        connection.execute(query)
    assert words in explain_query_error(connection, query, error.value)
