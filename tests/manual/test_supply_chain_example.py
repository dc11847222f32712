"""The worked example on the supply-chain page gives the figures that the page works out by hand."""

from pytest import approx

from hinterland.loading import load_study
from tests.support.manual import blocks, files_on
from tests.support.studies import Solved, write

PAGE = "models/supply-chain.md"


def test_each_plant_is_a_point_of_the_front_and_gas_is_the_knee(tmp_path):
    solved = Solved(load_study(write(tmp_path, files_on(PAGE))))
    rows = [[*plan["open"], f"{plan['cost']:.0f}", f"{plan['co2_kg']:.0f}"] for plan in solved.plans]
    assert rows == [line.split() for line in blocks(PAGE, "text")[0].splitlines()[2:]]
    assert [plan["transport_cost"] for plan in solved.plans] == approx([800] * 3)
    assert [plan["impact_limit"] for plan in solved.plans] == approx([1100, 900, 500])
    [knee] = (plan for plan in solved.plans if solved.rows("fronts", plan).height)
    assert "Gas" in knee["open"]
