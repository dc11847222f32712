"""Supply chains and pricing."""

import sys
import time
from dataclasses import asdict, fields
from itertools import product

import numpy as np
import polars as pl
from scipy import stats

from benchmarks.chains import Factors, generate
from benchmarks.harness import example, measure, row, solve, verdict
from benchmarks.peers import Peer, fastest_peer
from hinterland.agenda import derive
from hinterland.api import study_from
from hinterland.errors import Findings
from hinterland.inputs.study import Study
from hinterland.solving.benders_tree import BendersTree
from hinterland.solving.direct import DirectOptimiser
from hinterland.solving.fronts import limited
from hinterland.solving.goals import Goal
from hinterland.solving.highs import Deadline
from hinterland.supply_chain.cases import CO2, COST, space_of
from hinterland.supply_chain.cover_cuts import cover_cuts
from hinterland.supply_chain.structure import structure

FRONT_SETTINGS = {"gap": 0.005, "points": 8, "time_limit": 15}
PEER_SECONDS = 120
# Table 4 of the paper: how each measure moves as each factor goes from low to high.
PUBLISHED = {
    "mean_design_distance": "↑↑··↑",
    "distinct_designs": "↑↑··↑",
    "lanes_used_share": "·↓··↓",
    "triangle_covered_share": "↓·↓·↑",
    "extremes_distance": "·↑··↑",
}


def _afresh(study: Study, limits: list[float]) -> list[float]:
    direct = DirectOptimiser(space_of(derive(study, Findings()).problems[0].problem), 1e-4)
    return [direct.optimise(limited(COST, CO2, limit), Deadline()).value for limit in limits]


def front() -> None:
    """The 22 points of `factories`, against one plain solve for each."""
    auto = measure(solve, study := example("factories"))
    afresh = measure(_afresh, study, auto.result["solutions"]["impact_limit"].to_list())
    assert np.allclose(afresh.result, auto.result["solutions"]["objective"], rtol=2e-4)
    row(verdict(auto), afresh, f"{afresh.seconds / auto.seconds:.1f}×")


def _peer_on(study: Study) -> Peer:
    return fastest_peer(space_of(derive(study, Findings()).problems[0].problem).stating(Goal(COST)), 1e-4, PEER_SECONDS)


def _cheapest(study: Study) -> float:
    problem = derive(study, Findings()).problems[0].problem
    space = space_of(problem)
    tree = BendersTree(space, structure(problem, space.program), 1e-4, cover_cuts(problem, space))
    return tree.optimise(Goal(COST), Deadline()).value


def large() -> None:
    """The cheapest plan of a chain of the paper's large size, beside the fastest peer. Each has two minutes."""
    study = study_from({"supply_chain": {}}, **generate(Factors(size=True), seed=1))
    auto, peer = measure(_cheapest, study), measure(_peer_on, study).result
    assert auto.result <= peer.objective * (1 + 1e-4)
    row(auto, peer, peer.against(auto.seconds))


def factors() -> None:
    """Means at the low and the high level, over a half fraction of the 32 combinations; the paper's in brackets."""
    results = []
    for seed, levels in enumerate(levels for levels in product((False, True), repeat=5) if sum(levels) % 2):
        began, chosen = time.perf_counter(), Factors(*levels)
        solved = solve(study_from({"supply_chain": FRONT_SETTINGS}, **generate(chosen, seed)))
        results.append(asdict(chosen) | solved["fronts"].row(0, named=True))
        print(
            chosen,
            f"{time.perf_counter() - began:.0f} s",
            dict(solved["solutions"]["status"].value_counts().rows()),
            f"widest gap {solved['solutions']['gap'].max():.1%}",
            file=sys.stderr,
        )
    table, names = pl.DataFrame(results), [field.name for field in fields(Factors)]
    design = np.c_[table[names].to_numpy() - 0.5, np.ones(table.height)]
    row("Measure", *names)
    for measure_name, arrows in PUBLISHED.items():
        effects, [residual], *_ = np.linalg.lstsq(design, table[measure_name].to_numpy())
        freedom = table.height - design.shape[1]
        noise = stats.t.ppf(0.975, freedom) * np.sqrt(residual / freedom * 4 / table.height)
        cells = [
            f"{effects[-1] - effect / 2:.3g} → {effects[-1] + effect / 2:.3g} "
            f"{'·' if abs(effect) < noise else '↑' if effect > 0 else '↓'} ({arrow})"
            for effect, arrow in zip(effects, arrows, strict=False)
        ]
        row(measure_name, *cells)


def pricing() -> None:
    """The whole grid of `grocer`."""
    row(verdict(measure(solve, example("grocer"))))


BENCHMARKS = (front, large, factors, pricing)
