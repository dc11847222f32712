"""Repositioning."""

from dataclasses import replace

import numpy as np
import polars as pl

from benchmarks.harness import example, measure, row, solve, verdict
from schemas.study import Study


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


BENCHMARKS = (europe, three_weeks)
