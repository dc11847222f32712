"""The depot page's worked example, and the explanations of it, give the figures that the manual shows."""

import re

import pytest

from hinterland.loading import load_study
from tests.support.manual import blocks, files_on, text_of
from tests.support.studies import Solved, write

PAGE, HOW_TO = "models/depots.md", "how-to/explain-a-design.md"


def solved(folder, *overrides, **changed_files):
    return Solved(load_study(write(folder, files_on(PAGE) | changed_files), *overrides))


def number(text):
    return float(text.replace(",", ""))


def rows_under(header):
    """Return the rows of the how-to's printed table whose header has this column, split into words."""
    [table] = [text for text in blocks(HOW_TO, "text") if header in text.splitlines()[0].split()]
    return [line.split() for line in table.splitlines()[2:]]


def test_the_designs_rank_as_in_the_table_worked_by_hand(tmp_path):
    rows = re.findall(r"(?m)^\| ([\w, ]+) \| ([\d,]+) \| 60 × (\d+) \| 40 × (\d+) \| ([\d,]+) \|$", text_of(PAGE))
    study = solved(tmp_path, "depots.alternatives=7")
    plans = [study["min_cost"], *study.labelled("alternative")]
    assert len(rows) == 6
    for plan, (depots, fixed, to_mill, to_port, total) in zip(plans, rows, strict=True):
        assert plan["open"] == depots.split(", ")
        assert plan["fixed_cost"] == number(fixed)
        assert number(fixed) + 60 * number(to_mill) + 40 * number(to_port) == number(total)
        assert plan["cost"] == pytest.approx(number(total))


def test_the_baseline_ignores_a_rule_that_leaves_no_other_plan(tmp_path):
    study = solved(tmp_path, "depots.max_open=0")
    assert (study["baseline"]["open"], study["baseline"]["cost"]) == (["Quay"], pytest.approx(18_800))
    assert study["min_cost"]["message"] + "\n" in blocks(PAGE, "text")


def test_the_sample_settings_are_accepted(tmp_path):
    assert load_study(write(tmp_path, files_on(PAGE) | {"study.toml": blocks(PAGE, "toml")[1]})).settings.depots.pareto


def test_the_explanations_are_those_of_the_how_to(tmp_path):
    study = solved(tmp_path, **{"study.toml": blocks(HOW_TO, "toml")[0]})
    cheapest = study["min_cost"]

    def found(table, key, *columns):
        return {
            name: [round(value) for value in rest] for name, *rest in study.rows(table, cheapest)[key, *columns].rows()
        }

    assert found("site_values", "site", "cost_if_flipped") == {
        site: [13_000 + number(extra)] for site, _, extra, _ in rows_under("flipped_sites")
    }
    assert found("outages", "site", "boxes_unserved", "extra_cost") == {
        site: [number(boxes), number(extra)] for site, boxes, extra in rows_under("boxes_unserved")
    }
    assert found("customer_costs", "customer", "cost") == {
        customer: [number(cost)] for customer, _, cost, _ in rows_under("cost_per_box")
    }


def test_more_exports_make_a_change_worthwhile(tmp_path):
    demand = files_on(PAGE)["demand.csv"].replace("Mill,0,60", "Mill,0,90")
    study = solved(tmp_path, "depots.alternatives=3", **{"demand.csv": demand})
    [previous] = [plan for plan in study.labelled("alternative") if plan["open"] == ["Hill", "Quay"]]
    assert study["min_cost"]["open"] == ["Inland"]
    assert (previous["cost"], previous["cost"] - study["min_cost"]["cost"]) == pytest.approx((15_400, 2_600))
