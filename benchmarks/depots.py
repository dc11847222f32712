"""Depot location."""

import time
from dataclasses import replace

import numpy as np
import polars as pl

from benchmarks import orlib
from benchmarks.harness import example, measure, row, solve, verdict
from hinterland.agenda import derive
from hinterland.depots.cases import COST
from hinterland.depots.shared import Network, combined_impact
from hinterland.solving.direct import Direct
from hinterland.solving.fronts import limited
from hinterland.solving.highs import Deadline
from schemas.faults import Findings
from schemas.priorities import standard_priorities
from schemas.study import Study

SITE_WEIGHTS = [1, 2, 4, 8, 10, 12, 16, 18, 20]


def _direct_points(study: Study, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """One plain solve for each point, without the second one that `direct` makes to break ties."""
    direct, found = Direct(Network.of(derive(study, Findings()).problems[0].problem, 1).space, 1e-4), []
    for weight, limit in points:
        began = time.perf_counter()
        cost = direct.optimise(limited(COST, combined_impact(weight), limit), Deadline()).value
        found.append((cost, time.perf_counter() - began))
    return found


def fronts() -> None:
    """Valencia's nine fronts; `direct` on 15 of the stored points, drawn at random."""
    study = example("valencia", "depots.priorities=[]", f"depots.pareto.site_weights={SITE_WEIGHTS}")
    auto = measure(solve, study, ("pareto",))
    points = auto.result["solutions"]
    sample = points.sample(15, seed=1)
    costs, seconds = np.array(measure(_direct_points, study, sample["site_weight", "impact_limit"].rows()).result).T
    assert np.allclose(costs, sample["objective"], rtol=2e-4)
    direct = seconds.mean() * points.height
    row(verdict(auto), f"{seconds.mean():.1f} s a point, {direct:,.0f} s in all", f"{direct / auto.seconds:.0f}×")


def priorities() -> None:
    """The 19 standard priorities, with the ranges that they need."""
    labels = tuple(standard_priorities())
    auto, direct = (measure(solve, _priorities(f"depots.method={method}"), labels) for method in ("auto", "direct"))
    assert np.allclose(auto.result["solutions"]["objective"], direct.result["solutions"]["objective"], rtol=2e-4)
    row(verdict(auto), verdict(direct), f"{direct.seconds / auto.seconds:.0f}×")


def _priorities(*overrides: str) -> Study:
    study = example("valencia", *overrides)
    assert study.settings.depots is not None
    depots = study.settings.depots.model_copy(update={"pareto": None, "recommend": None})
    return replace(study, settings=study.settings.model_copy(update={"depots": depots}))


def capa() -> None:
    """OR-Library's capa at its four capacities; `direct` at the first, for five minutes."""
    published = [(capacity, optimum) for name, capacity, optimum in orlib.optima() if name == "capa"]
    for capacity, optimum in published:
        auto = measure(solve, orlib.instance("capa", capacity, time_limit=300))
        row(
            capacity,
            verdict(auto),
            f"{auto.result['solutions']['objective'][0] / optimum - 1:+.1e} from the published optimum",
        )
    for capacity, _ in published[:1]:
        row(
            f"{capacity}, direct",
            verdict(measure(solve, orlib.instance("capa", capacity, time_limit=300, method="direct"))),
        )


def scaling() -> None:
    """Valencia's 23 named cases, with each customer split into ten that lie about 5 km apart."""
    study, rng = _priorities(), np.random.default_rng(1)
    sites, copies = study.tables["sites"], pl.DataFrame({"copy": [f"-{n}" for n in range(10)]})
    customers = sites.filter(kind="customer").join(copies, how="cross").with_columns(pl.col("id") + pl.col("copy"))
    customers = customers.drop("copy").with_columns(
        pl.col(axis) + rng.normal(0, 0.05, customers.height) for axis in ("lat", "lon")
    )
    demand = study.tables["demand"].join(copies, how="cross")
    demand = demand.with_columns(pl.col("customer") + pl.col("copy"), pl.col("imports", "exports") / 10).drop("copy")
    tables = {
        **study.tables,
        "sites": pl.concat([sites.filter(pl.col("kind") != "customer"), customers]),
        "demand": demand,
    }
    small, large = measure(solve, study), measure(solve, replace(study, tables=tables))
    row(
        verdict(small),
        verdict(large),
        f"{large.seconds / small.seconds:.1f}× the time, {large.added_mb / small.added_mb:.1f}× the added memory",
    )


def levante() -> None:
    """The cheapest design by both methods, and then with all its explanations."""
    plain = ("depots.alternatives=0", "depots.site_values=false", "depots.outages=false")
    auto, direct = (
        measure(solve, _without_variants(example("levante", *plain, f"depots.method={method}")), ("min_cost",))
        for method in ("auto", "direct")
    )
    assert np.allclose(auto.result["solutions"]["objective"], direct.result["solutions"]["objective"], rtol=2e-4)
    row(verdict(auto), verdict(direct), f"{direct.seconds / auto.seconds:.1f}×")
    explained = measure(solve, _without_variants(example("levante")), ("min_cost",))
    row("explained", verdict(explained), f"{explained.seconds / auto.seconds:.1f}× the design alone")


def _without_variants(study: Study) -> Study:
    return replace(study, settings=study.settings.model_copy(update={"variants": {}}))


BENCHMARKS = (fronts, priorities, capa, scaling, levante)
