"""Where tiny orders and huge prices stand side by side, every plan is proven and the methods agree."""

import pytest
from pytest import approx

from tests.support.lopsided_depots import network
from tests.support.studies import solve

OBJECTIVES = ("cost", "transport_impact", "site_impact")
SEEDS = {
    15: "presolve overlooks a tied design",
    50: "a tie-break's limit is just out of reach",
    79: "a design keeps to a limit only within the solver's tolerance",
    87: "a tie-break is called infeasible",
    101: "boxes leak through a closed depot",
    113: "a customer's source is not quite whole",
    119: "a floor on memberships loses digits",
    224: "a fixed cost is below the tolerance of the limit on cost",
    266: "HiGHS fails to route the best design",
    347: "presolve calls the starting plan optimal",
    369: "a plan within the gap would change the payoff table",
}


def figures(plan):
    return [plan[name] for name in OBJECTIVES]


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [*SEEDS, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1000, 1100))]
)
def test_every_plan_is_proven_and_none_disproves_another(seed):
    settings, tables = network(seed)
    methods = ["direct"] if settings.get("single_source") else ["direct", "auto"]  # With it, auto is direct.
    runs = [solve({"depots": settings | {"method": method}}, **tables).plans for method in methods]
    gap = settings.get("gap", 1e-4)
    for plans in runs:
        assert {plan["status"] for plan in plans if plan["label"] != "baseline"} <= {"optimal", "infeasible"}
        assert not any("Numerical trouble" in (plan["message"] or "") for plan in plans)
    by_label = [{plan["label"]: plan for plan in reversed(plans)} for plans in runs]
    for label, plan in by_label[0].items():
        other = by_label[-1][label]
        assert plan["status"] == other["status"]
        assert plan["objective"] == approx(other["objective"], rel=max(3 * gap, 1e-6)), label

    # Each plan is a witness against the bounds and the tie-breaks of the three single optima.
    planned = [plan for plans in runs for plan in plans if plan["status"] == "optimal"]
    witnesses = [plan for plan in planned if plan["label"] not in ("baseline", "alternative")]
    for best in (plan for plan in planned if plan["label"].startswith("min_")):
        for witness in witnesses:
            assert best["bound"] <= witness[best["label"].removeprefix("min_")] * (1 + 1e-6)
            if all(theirs <= ours for theirs, ours in zip(figures(witness), figures(best), strict=True)):
                assert figures(witness) == approx(figures(best), rel=max(1.5 * gap, 1e-6)), best["label"]
