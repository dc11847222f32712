"""Each line that a question tells the user to write settles it, and gives the numbers that it promises."""

import re

import pytest
from pytest import approx

from hinterland.errors import Findings
from hinterland.loading import read_study
from tests.support.captioned_tables import DEMAND, SITES, titled
from tests.support.studies import write

SETTINGS = 'currency = "EUR"\n[modes.road]\ncost_per_km = 1\n[depots]\n'
LANES = "From,To,Distance\nP,W,10\n"
STUDY = {"study.toml": SETTINGS, "sites.csv": SITES, "demand.csv": DEMAND, "distances.csv": LANES}


def read(folder, files):
    study = read_study(write(folder, STUDY | files), (), findings := Findings())
    return study, [each.message for each in findings.errors + findings.warnings]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "text", "column", "if_so", "if_not"),
    [
        ("demand", titled("Thousands of boxes per week", DEMAND), "imports", 30_000 * 52, 30_000),
        ("demand", titled("Volumes YTD August 2026", DEMAND), "exports", 3 * 12 / 8, 3),
        ("sites", SITES.replace("fixed_cost", "Fixed cost per month"), "fixed_cost", 1200, 100),
        ("distances", titled("Round-trip distances in miles", LANES), "km", 8.04672, 16.09344),
        ("distances", "Distances in miles\nkm,P,W\nP,,10\nW,,\n", "km", 16.09344, 10),
    ],
    ids=range(5),
)
def test_either_answer_settles_the_question(tmp_path, table, text, column, if_so, if_not):
    _, [question] = read(tmp_path, {f"{table}.csv": text})
    for answer, total in zip(question.split("If not,"), (if_so, if_not), strict=True):
        lines = "\n".join(re.findall(r'units\.\w+ = (?:"[^"]+"|\d+(?:\.\d+)?)', answer))
        study, said = read(tmp_path, {f"{table}.csv": text, "study.toml": f"{SETTINGS}[tables.{table}]\n{lines}\n"})
        assert (said, study.tables[table][column].sum()) == ([], approx(total))


@pytest.mark.parametrize("factor", ["0", "-2", '"1/0"', '"1,5"', "nan", "true"])
def test_a_factor_must_be_a_positive_number(tmp_path, factor):
    _, said = read(tmp_path, {"study.toml": f"{SETTINGS}[tables.demand]\nunits.imports = {factor}\n"})
    assert re.search("is not a unit of imports|should be text", " ".join(said))


def test_a_study_that_counts_in_thousands_is_not_scaled_again(tmp_path):
    files = {"study.toml": SETTINGS.replace("EUR", "kEUR"), "sites.csv": titled("Costs in thousands", SITES)}
    study, said = read(tmp_path, files)
    assert (said, study.tables["sites"]["fixed_cost"].sum()) == ([], 100)


def test_a_supply_chain_has_one_span_for_demand_and_capacity(tmp_path):
    files = {
        "study.toml": "[supply_chain]\n",
        "product_demand.csv": "Demand per month\ncustomer,product,quantity\nA,x,1\n",
        "capabilities.csv": "Annual capacity\nsite,item,capacity\nW,x,12\n",
    }
    assert 'units.capacity = "1/12"' in " ".join(read(tmp_path, files)[1])
