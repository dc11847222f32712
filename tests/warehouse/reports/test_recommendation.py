"""The setting `recommend`, and the warning about a variant that changes nothing."""

import json

import polars as pl
import pytest

from hinterland import api
from hinterland.agenda import derive
from hinterland.errors import Findings
from hinterland.loading import load_study
from tasks.case_cache import case_keys
from tests.support.advised_studies import CHOICE, EMITTING_CHAIN, PLAIN, Advised, with_settings
from tests.support.processes import publish
from tests.support.studies import TINY, examine, write
from warehouse.database import WarehouseError
from warehouse.exports.command import export
from warehouse.reports.comparison import compare

FRONT = with_settings(CHOICE, "[depots.pareto]\nstep = 0.1\n") | {
    "sites.csv": CHOICE["sites.csv"].replace("100,16", "100,50")
}
GRID = with_settings(PLAIN["dry_ports"], "risk_weights = [0, 1]\nrejection_costs = [50, 1000]\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("value", "depot"),
    [
        ("min_cost", "NEAR"),
        ("baseline", "OLD"),
        ("1 COST+99 transport", "FAR"),
        ("knee", "MID"),
        ("{ site_weight = 10 }", "MID"),
        ("{ impact_limit = 5 }", "FAR"),
        ("{ impact_limit = 16 }", "NEAR"),
    ],
)
def test_the_report_and_exports_take_the_named_depots(tmp_path, value, depot):
    run = Advised(tmp_path, FRONT, f"depots.recommend={value}")
    assert f"1 depot: {depot}." in run.opening()[:40]
    features = json.loads(export(run.stage, None, "geojson", tmp_path / "plan.json").read_text())["features"]
    assert [each["properties"]["id"] for each in features if each["properties"].get("open")] == [depot]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "files", "value", "parameters"),
    [
        ("dry_ports", GRID, "{ risk_weight = 1, rejection_cost = 50 }", {"risk_weight": 1, "rejection_cost": 50}),
        ("dry_ports", GRID, "{ risk_weight = 1 }", {"risk_weight": 1, "rejection_cost": 1000}),
        (
            "repositioning",
            with_settings(PLAIN["repositioning"], "budget_risks = [0.05, 0.5]"),
            "{ budget_risk = 0.5 }",
            {"budget_risk": 0.5},
        ),
        ("pricing", with_settings(PLAIN["pricing"], "elasticities = [1, 2, 3]"), "{elasticity=3}", {"elasticity": 3}),
    ],
)
def test_a_case_is_named_by_its_parameters(tmp_path, model, files, value, parameters):
    run = Advised(tmp_path, files, f"{model}.recommend={value}")
    assert parameters.items() <= (plan := run.plan(model)).items()
    exported = pl.read_parquet(export(run.stage, None, "parquet", tmp_path / "out") / "recommended.parquet")
    assert exported["solution_id"].to_list() == [plan["solution_id"]]


def test_a_supply_chain_may_recommend_its_cheapest_end(tmp_path):
    run = Advised(tmp_path, EMITTING_CHAIN, "supply_chain.recommend=min_cost")
    assert run.stage.execute("SELECT min(cost) FROM supply_chain_plans").fetchall() == [
        (run.plan("supply_chain")["cost"],)
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "setting", "message"),
    [
        (FRONT, "depots.recommend=min_cots", 'Did you mean "min_cost"?'),
        (FRONT, "depots.recommend=nee", 'Did you mean "knee"?'),
        (FRONT, "depots.recommend={ site_wieght = 10 }", 'Did you mean "site_weight"?'),
        (FRONT, "depots.recommend=3", "needs a label"),
        (FRONT, "depots.recommend={ impact_limit = 'low' }", "impact_limit needs one number"),
        (CHOICE, "depots.recommend=knee", "there is no front"),
        (PLAIN["depots"], "depots.recommend=baseline", 'Use one of "min_cost".'),
        (GRID, "dry_ports.recommend=knee", "Name a case by its parameters"),
        (
            GRID,
            "dry_ports.recommend={ risk_weight = 1, rejection_cost = 55 }",
            "Did you mean { risk_weight = 1, rejection_cost = 50 }?",
        ),
    ],
)
def test_a_value_that_names_no_case_is_refused(tmp_path, files, setting, message):
    [error] = examine(write(tmp_path, files), setting)[1].errors
    assert str(error).startswith(f"--set, {setting.partition('=')[0]}: ") and message in error.message


def test_the_fault_is_traced_to_its_line_once(tmp_path):
    more = 'recommend = "cheap"\n[variants.a]\nscale.demand = 2\n[variants.b]\ndepots.recommend = "today"\n'
    errors = examine(write(tmp_path, with_settings(CHOICE, more)))[1].errors
    assert [(error.line, error.column) for error in errors] == [
        (9, "depots.recommend"),
        (13, "variants.b.depots.recommend"),
    ]


@pytest.mark.slow
def test_a_variant_may_recommend_another_plan(tmp_path):
    more = 'recommend = "min_cost"\n[variants.stay]\ndepots.recommend = "baseline"\n[variants.boom]\nscale.demand = 2\n'
    run = Advised(tmp_path, with_settings(CHOICE, more))
    assert [run.plan("depots", variant)["cost"] for variant in ("base", "stay", "boom")] == [200, 700, 300]
    assert "changes nothing" not in run.everything()
    assert compare(run.stage, "recommended", "stay/recommended", None)[0].notes == ["Opens: OLD", "Closes: NEAR"]


@pytest.mark.slow
def test_no_other_plan_stands_in_for_the_named_one(tmp_path):
    unfit = Advised(tmp_path, FRONT, "depots.recommend=baseline").stopped(0.2, "label = 'baseline'")
    assert unfit.plan("depots") is None and 'recommend = "baseline"' in unfit.opening()
    unmet = Advised(tmp_path, FRONT, "depots.recommend.impact_limit=1")
    with pytest.raises(WarehouseError, match="No plan that was found meets recommend"):
        export(unmet.stage, None, "geojson", tmp_path / "plan.json")
    small = FRONT | {"sites.csv": FRONT["sites.csv"].replace("300,50", "300,5")}
    assert "The case baseline is infeasible" in Advised(tmp_path, small, "depots.recommend=baseline").opening()


@pytest.mark.slow
def test_runs_are_compared_at_their_own_recommendations(tmp_path, warehouse):
    for label in ("min_cost", "knee"):
        publish(warehouse, write(tmp_path / "study", FRONT), f"depots.recommend={label}")
    with warehouse.reading() as connection:
        assert ["Opens: MID", "Closes: NEAR"] in [block.notes for block in compare(connection, None, None, None)]


def test_changing_it_solves_nothing_again(tmp_path):
    def keys(*overrides):
        return case_keys(derive(load_study(write(tmp_path, FRONT), *overrides), Findings()).problems[0])

    assert keys() == keys("depots.recommend=knee") == keys("depots.recommend={ impact_limit = 5 }")
    assert keys() != keys("depots.gap=0.01")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "variant", "is_idle"),
    [
        (TINY, "", True),
        (TINY, "scale.demand = 1", True),
        (TINY, "depots.capacity_tolerance = 1", True),
        (CHOICE, "modes.barge.cost_per_km = 3", True),
        (TINY, "scale.demand = 1.01", False),
        (TINY, 'closed = "W1"', False),
        (TINY, 'impacts.without_experts = "E1"', False),
        (TINY, 'depots.recommend = "min_cost"', False),
        (PLAIN["dry_ports"], "dry_ports.seed = 0", True),
        (PLAIN["repositioning"], 'open = "Y"', True),
        (PLAIN["supply_chain"], "scale.demand = 1", True),
        (PLAIN["pricing"], "pricing.price = 5", True),
        (with_settings(TINY, PLAIN["pricing"]["study.toml"]), "pricing.price = 6", False),
    ],
)
def test_a_variant_that_changes_nothing_is_warned_of(tmp_path, files, variant, is_idle):
    study, findings = examine(write(tmp_path, with_settings(files, f"[variants.idea]\n{variant}")))
    warned = [warning.column for warning in findings.warnings if "changes nothing" in warning.message]
    assert study and warned == ["variants.idea"] * is_idle


def test_a_notebook_is_warned_too(tmp_path):
    study = load_study(write(tmp_path, with_settings(PLAIN["depots"], "[variants.idea]\nscale.demand = 1")))
    with pytest.warns(UserWarning, match="variants.idea: this variant changes nothing"):
        api.solve(study)
