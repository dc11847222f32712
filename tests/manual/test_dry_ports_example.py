"""The worked example on the dry-port page gives the figures that the page works out by hand."""

import pytest
from pytest import approx

from hinterland.loading import load_study
from tests.support.manual import blocks, files_on, text_of
from tests.support.studies import Solved, write

PAGE = "models/dry-ports.md"


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path, files_on(PAGE))


def test_the_small_dry_port_wins_until_risk_counts(folder):
    neutral, cautious = plans = Solved(load_study(folder)).plans
    figures = ("cost", "cost_deviation", "objective")
    rows = [[f"{plan['risk_weight']:g}", *plan["open"], *(f"{plan[name]:.0f}" for name in figures)] for plan in plans]
    assert rows == [line.split() for line in blocks(PAGE, "text")[0].splitlines()[2:]]
    assert (neutral["open"], cautious["open"]) == (["Small"], ["Large"])
    assert (neutral["service_level"], neutral["fill_rate"]) == approx((0.8 + 0.2 * 400 / 600, 0.8))
    assert neutral["rejected_share_imports"] == approx(neutral["rejected_share_exports"])
    assert cautious["stochastic_solution_value"] == approx(1080)


def test_the_table_of_designs_is_right(folder):
    solved = Solved(load_study(folder, "dry_ports.risk_weights=[0.25]", "dry_ports.alternatives=4"))
    names = {(): "Neither", ("Small",): "Small", ("Large",): "Large", ("Large", "Small"): "Both"}
    assert len(solved.plans) == len(names)
    for plan in solved.plans:
        years = solved.rows("scenario_kpis", plan).filter(kpi="cost").sort("scenario", descending=True)["value"]
        figures = " | ".join(
            f"{each:,.0f}" for each in (*years, plan["cost"], plan["cost_deviation"], plan["objective"])
        )
        assert f"| {names[tuple(plan['open'])]} | {figures} |" in text_of(PAGE).replace("**", "")
