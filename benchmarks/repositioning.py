"""Repositioning."""

import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from benchmarks.harness import EXAMPLES, example, measure, row, solve, verdict
from hinterland.agenda import derive, model_named
from hinterland.errors import Findings
from hinterland.inputs.study import Study
from hinterland.loading import load_study
from hinterland.solving.highs import Solver

LINERS = EXAMPLES.parents[1] / "shared" / "public" / "liner"


def europe() -> None:
    """`europe`, and `direct` with 120 times as long."""
    auto = measure(solve, example("europe"))
    direct = measure(
        solve, example("europe", "repositioning.method=direct", f"repositioning.time_limit={120 * auto.seconds}")
    )
    finished = direct.result["solutions"]["status"][0] == "optimal"
    row(verdict(auto), verdict(direct), f"{'' if finished else 'at least '}{direct.seconds / auto.seconds:.0f}×")


def three_weeks_study() -> Study:
    """`europe`'s rows drawn again and again. Pickups fall anywhere, and orders after the first day and a half."""
    study, rng = (
        example("europe", "repositioning.periods=252", "repositioning.gap=1e-3", "repositioning.time_limit=290"),
        np.random.default_rng(1),
    )
    demand = study.tables["demand"].sample(10_000, with_replacement=True, seed=1)
    earliest = np.where(demand["exports"] > 0, demand.filter(pl.col("exports") > 0)["period"].min(), 1)
    return replace(study, tables={**study.tables, "demand": demand.with_columns(period=rng.integers(earliest, 253))})


def three_weeks() -> None:
    """The same network over 252 periods with 10,000 boxes, to a gap of 0.1%."""
    small, large = measure(solve, example("europe")), measure(solve, three_weeks_study())
    row(verdict(large), f"{large.seconds / small.seconds:.0f}× the time of `europe`")


def simplex_seconds(study: Study) -> float:
    """For the linear program alone, once it is built and loaded."""
    [posed] = derive(study, Findings()).problems
    arcs = model_named(posed.model).program(posed.problem, posed.cases[0], {})
    solver, began = Solver(replace(arcs, integer=np.zeros(arcs.width, bool)), solver="simplex"), time.perf_counter()
    solver.solve_linear()
    return time.perf_counter() - began


def liner_studies() -> None:
    """`pacific` and `world` to a gap of 0.1%, against simplex on their linear programs."""
    for name in ("pacific", "world") if LINERS.is_dir() else ():
        study = load_study(LINERS / name)
        auto, simplex = measure(solve, study), measure(simplex_seconds, study).result
        cost = auto.result["solutions"]["objective"][0]
        row(name, verdict(auto), f"cost {cost:,.0f}", f"simplex {simplex:.1f} s", f"{simplex / auto.seconds:.1f}×")


def first_weeks(study: Study, periods: int) -> Study:
    """The study cut short, with its closing targets at the new end."""
    section = study.settings.repositioning.model_copy(update={"periods": periods})
    targets = study.tables["targets"].with_columns(pl.col("period").clip(upper_bound=periods))
    settings = study.settings.model_copy(update={"repositioning": section})
    return replace(study, settings=settings, tables={**study.tables, "targets": targets})


def twice_over(study: Study) -> Study:
    """The demand again after its end. Each voyage sails on, with its calls so much later."""
    periods = study.settings.repositioning.periods
    later = {
        name: study.tables[name].with_columns(pl.col("period") + periods) for name in ("demand", "sailings", "targets")
    }
    tables = {name: pl.concat([study.tables[name], later[name]]) for name in ("demand", "sailings")}
    return first_weeks(replace(study, tables={**study.tables, **later, **tables}), 2 * periods)


def liner_growth() -> None:
    """`pacific` over 6, 12 and 24 weeks."""
    if LINERS.is_dir():
        study = load_study(LINERS / "pacific")
        runs = [measure(solve, each) for each in (first_weeks(study, 42), study, twice_over(study))]
        row(*map(verdict, runs), " and ".join(f"{b.seconds / a.seconds:.1f}×" for a, b in pairwise(runs)))


BENCHMARKS = (europe, three_weeks, liner_studies, liner_growth)
