"""The worked example of docs/models/repositioning.md gives the figures that the page shows."""

import pytest
from pytest import approx

from hinterland import load_study
from tests.support.manual import blocks, files_on, text_of
from tests.support.studies import Solved, examine, write

PAGE = "models/repositioning.md"


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path, files_on(PAGE))


def test_the_plan_is_the_one_on_the_page(folder):
    assert examine(folder)[1].warnings == []
    solved = Solved(load_study(folder))
    plan = solved["min_cost"]
    assert (plan["cost"], plan["transport_cost"], plan["holding_cost"]) == (210, 180, 8 + 4 + 18)
    assert plan["inventory_turnover"] == approx(4 / 3.75)
    moves = solved.frames["dispatches"]["period", "origin", "destination", "condition", "boxes", "cost"]
    assert "\n".join("| {} | {} | {} | {} | {} | {:g} |".format(*row) for row in moves.rows()) in text_of(PAGE)


def test_the_runner_up_takes_one_box_fewer_from_the_depot(folder):
    write(folder, {"beliefs.csv": "parameter,origin,destination,belief\nlane_capacity,Depot,Mill,1"})
    assert Solved(load_study(folder))["min_cost"]["cost"] == 225


@pytest.mark.parametrize(("shortage_cost", "washed"), [(35, 0), (37, 2)])
def test_boxes_are_washed_only_if_a_shortage_costs_more_than_36(folder, shortage_cost, washed):
    plan = Solved(load_study(folder, f"repositioning.shortage_cost={shortage_cost}"))["min_cost"]
    assert plan["boxes_cleaned"] == washed


def test_the_belief_gives_a_cost_for_each_risk(folder):
    write(folder, {"beliefs.csv": blocks(PAGE, "csv")[-1]})
    plans = Solved(load_study(folder, "repositioning.budget_risks=[0.05, 0.5]")).plans
    assert [plan["cost"] for plan in plans] == approx([248, 230])
