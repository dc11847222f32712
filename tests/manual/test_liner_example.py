"""The worked example of docs/models/liner.md gives the figures that the page shows."""

import pytest
from pytest import approx

from hinterland import load_study
from tests.support.manual import files_on, text_of
from tests.support.studies import Solved, edit, examine, write

PAGE = "models/liner.md"


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path, files_on(PAGE))


def test_the_plan_and_its_prices_are_those_on_the_page(folder):
    assert examine(folder)[1].warnings == []
    solved = Solved(load_study(folder))
    plan, frames = solved["min_cost"], solved.frames
    costs = [plan[f"{part}_cost"] for part in ("transport", "handling", "lease", "target")]
    assert (costs, plan["cost"]) == ([800, 300, 1200, 600], 2900)
    lists = frames["load_lists"]["site", "container_type", "loaded", "discharged"]
    assert "\n".join("| {} | {} | {} | {} |".format(*row) for row in lists.rows()) in text_of(PAGE)
    assert not frames["load_lists"]["provisional"].any()
    assert frames["slot_values"]["slot_value"].to_list() == approx([175])
    assert frames["box_values"].filter(site="Shanghai", container_type="40DV")["box_value"].to_list() == [600] * 3


def test_the_runner_up_ships_one_large_box_fewer(folder):
    edit(folder / "demand.csv", "Oakland,1,40DV,4", "Oakland,1,40DV,1")
    plan = Solved(load_study(folder))["min_cost"]
    assert (plan["cost"], plan["target_cost"]) == (2950, 0)


@pytest.mark.parametrize(("slots", "saving"), [(9, 150), (10, 350)])
def test_more_slots_save_what_the_page_says(folder, slots, saving):
    edit(folder / "sailings.csv", "Oakland,1,8", f"Oakland,1,{slots}")
    assert Solved(load_study(folder))["min_cost"]["cost"] == 2900 - saving
