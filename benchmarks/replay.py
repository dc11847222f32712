"""Replay."""

from dataclasses import replace

from benchmarks.harness import measure, row
from benchmarks.repositioning import LINERS
from hinterland.agenda import derive, model_named
from hinterland.errors import Findings
from hinterland.inputs.study import Study
from hinterland.loading import load_study

WEEKLY = ("repositioning.replay.actuals=demand", "repositioning.replay.from_period=29")


def _kpis(study: Study, *policies: str) -> dict[str, dict[str, float]]:
    [posed] = derive(study, Findings()).problems
    cases = [case for case in posed.cases if case.parameters.get("policy") in policies]
    batches = {case.parameters["policy"]: model_named(posed.model).run(posed.problem, case, None) for case in cases}
    return {policy: dict(batch["kpis"]["kpi", "value"].rows()) for policy, batch in batches.items()}


def pacific() -> None:
    """`pacific`, replayed weekly from period 29."""
    if LINERS.is_dir():
        run = measure(_kpis, load_study(LINERS / "pacific", *WEEKLY), "plan", "threshold", "none", "foresight")
        for policy, kpis in run.result.items():
            row(policy, f"{kpis['cost']:,.0f}", f"{kpis['service_level']:.2%}")
        plan, rule, best = (run.result[policy]["cost"] for policy in ("plan", "threshold", "foresight"))
        row(run, f"closes {(rule - plan) / (rule - best):.1%}")


def service_targets() -> None:
    """The policy `plan` on it at each target: with the study's own `targets`, and without them."""
    for target in (None, 0.9, 0.95, 0.99) if LINERS.is_dir() else ():
        overrides = (*WEEKLY, *[f"repositioning.service_target={target}"] * bool(target))
        whole = load_study(LINERS / "pacific", *overrides)
        bare = replace(whole, tables={name: rows for name, rows in whole.tables.items() if name != "targets"})
        plans = [measure(_kpis, study, "plan").result["plan"] for study in (whole, bare)]
        row(target, *(f"{plan['service_level']:.2%}, cost {plan['cost']:,.0f}" for plan in plans))


BENCHMARKS = (pacific, service_targets)
