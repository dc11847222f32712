"""Depot location."""

from dataclasses import replace

import numpy as np
import polars as pl

from benchmarks import orlib, peers
from benchmarks.harness import example, measure, row, solve, verdict
from hinterland.agenda import derive
from hinterland.depots.cases import COST
from hinterland.depots.prepare import CompiledModel, combined_impact
from hinterland.errors import Findings
from hinterland.inputs.priorities import standard_priorities
from hinterland.inputs.study import Study
from hinterland.solving.fronts import limited
from hinterland.solving.goals import DesignSpace, Goal

SITE_WEIGHTS = [1, 2, 4, 8, 10, 12, 16, 18, 20]
PEER_SECONDS = 300


def _space(study: Study) -> DesignSpace:
    return CompiledModel.of(derive(study, Findings()).problems[0].problem, 1).space


def _peers_on(study: Study, points: list[tuple[float, float]]) -> list[list[peers.Peer]]:
    """By peer, one plain solve for each point, without a second one to break ties."""
    space = _space(study)
    programs = [space.stating(limited(COST, combined_impact(weight), limit)) for weight, limit in points]
    return [[peer(program, 1e-4, PEER_SECONDS) for program in programs] for peer in (peers.highs, peers.scip)]


def fronts() -> None:
    """Valencia's nine fronts; each peer on 10 of the stored points, drawn at random."""
    study = example("valencia", "depots.priorities=[]", f"depots.pareto.site_weights={SITE_WEIGHTS}")
    auto = measure(solve, study, ("pareto",))
    points = auto.result["solutions"]
    sample = points.sample(10, seed=1)
    row(verdict(auto))
    for solves in measure(_peers_on, study, sample["site_weight", "impact_limit"].rows()).result:
        assert np.allclose([each.objective for each in solves], sample["objective"], rtol=2e-4)
        each = np.mean([each.seconds for each in solves])
        row(solves[0].name, f"{each:.1f} s a point", f"{each * points.height / auto.seconds:.0f}×")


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
    """capa and capb at their four capacities each, and Avella and Boccia's i300_1 and i300_6."""
    published = [row for row in orlib.optima() if row[0] == "capa"] + orlib.optima(orlib.LARGE)
    for name, capacity, optimum in published:
        auto = measure(solve, orlib.instance(name, capacity, time_limit=300))
        excess = auto.result["solutions"]["objective"][0] / optimum - 1
        row(name, capacity or "", verdict(auto), f"{excess:+.1e} from the published optimum")


def _fastest_peer_on(study: Study, seconds: float) -> peers.Peer:
    return peers.fastest_peer(_space(study).stating(Goal(COST)), 1e-4, seconds)


def capa_peers() -> None:
    """capa at 8,000 and i300_1, beside the fastest peer. Each peer is stopped after five minutes, and after one."""
    for name, capacity, seconds in (("capa", 8000, PEER_SECONDS), ("i300_1", 0, 60)) if orlib.FOLDER.is_dir() else ():
        auto = measure(solve, study := orlib.instance(name, capacity))
        peer = measure(_fastest_peer_on, study, seconds).result
        row(name, verdict(auto), peer, peer.against(auto.seconds))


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
    """The cheapest design by both methods, and then with all its explanations. The forecast is made beforehand."""
    plain = ("depots.alternatives=0", "depots.site_values=false", "depots.outages=false")
    whole = _without_variants(example("levante"))
    forecast = derive(whole, Findings()).forecast
    auto, direct = (
        measure(solve, _without_variants(example("levante", *plain, f"depots.method={m}")), ("min_cost",), forecast)
        for m in ("auto", "direct")
    )
    assert np.allclose(auto.result["solutions"]["objective"], direct.result["solutions"]["objective"], rtol=2e-4)
    row(verdict(auto), verdict(direct), f"{direct.seconds / auto.seconds:.1f}×")
    explained = measure(solve, whole, ("min_cost",), forecast)
    row("explained", verdict(explained), f"{explained.seconds / auto.seconds:.1f}× the design alone")


def _without_variants(study: Study) -> Study:
    return replace(study, settings=study.settings.model_copy(update={"variants": {}}))


BENCHMARKS = (fronts, priorities, capa, capa_peers, scaling, levante)
