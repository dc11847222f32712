"""The variants on the page "Try a what-if" are accepted, and do what the page says."""

import re

import pytest

from hinterland.loading import load_study
from tests.support.manual import blocks, files_on, text_of
from tests.support.studies import Solved, examine, write

PAGE = "how-to/try-a-what-if.md"


def plans_of(folder):
    """Return the cost and the open depots of each plan, by variant and label."""
    findings = examine(folder)[1]
    assert findings.errors == findings.warnings == []
    plans = Solved(load_study(folder)).plans
    return {(plan["variant"], plan["label"]): (round(plan["cost"]), plan["open"]) for plan in plans}


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    return plans_of(write(tmp_path_factory.mktemp("coast"), files_on(PAGE)))


def test_the_table_of_variants_shows_each_cheapest_plan(plans):
    rows = re.findall(r"(?m)^(\w+) +min_cost +([\d,]+)(.*)$", blocks(PAGE, "text")[0])
    shown = {
        variant: (int(cost.replace(",", "")), ["INLAND" if "INLAND  HARBOUR" in rest else "HARBOUR"])
        for variant, cost, rest in rows
    }
    assert shown == {variant: plan for (variant, label), plan in plans.items() if label == "min_cost"}


def test_a_variants_baseline_keeps_todays_depots(plans):
    assert plans["boom", "baseline"] == (220_000, ["HARBOUR"])
    assert plans["move_inland", "baseline"] == (160_000, ["HARBOUR"])


def test_each_kind_of_change_does_what_the_page_says(tmp_path):
    expected = {
        "scale.demand = 1.2": (150_000 + 1_200 * 20, ["INLAND"]),
        "scale.demand.imports = 1.2": (40_000 + 1_200 * 55 + 1_000 * 65 + 200 * 5, ["HARBOUR"]),
        "scale.distances.km = 1.5": (150_000 + 1_000 * 30, ["INLAND"]),
        "modes.road.cost_per_km = 1.5": (150_000 + 1_000 * 30, ["INLAND"]),
        "depots.min_open = 2": (190_000 + 1_000 * 20, ["HARBOUR", "INLAND"]),
        "depots.street_turn_km = 80": (1_000 * 15, []),
        'closed = ["HARBOUR"]': (170_000, ["INLAND"]),
        'open = ["INLAND"]': (170_000, ["INLAND"]),
        'depots.demand = "demand_2030"': (150_000 + 2_000 * 20, ["INLAND"]),
    }
    changes = re.findall(r"(?m)^\| [^|]+ \| `(.+)` \|$", text_of(PAGE))
    files = files_on(PAGE)
    files["demand_2030.csv"] = files["demand.csv"].replace("1000", "2000")
    files["distances.csv"] += "TOYS,WINE,15\n"
    files["study.toml"] = files["study.toml"].partition("[variants")[0]
    files["study.toml"] += "".join(f"[variants.v{number}]\n{change}\n" for number, change in enumerate(changes))
    plans = plans_of(write(tmp_path, files))
    found = {change: plans[f"v{number}", "min_cost"] for number, change in enumerate(changes)}
    assert found == expected
