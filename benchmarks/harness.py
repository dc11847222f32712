"""Timing in a fresh process, so that each measurement has its own peak memory and no warm cache."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from hinterland.agenda import derive, model_named
from hinterland.errors import Findings
from hinterland.forecasting import Forecast
from hinterland.inputs.study import Study
from hinterland.loading import load_study
from hinterland.results import Frames, combine

EXAMPLES = Path(__file__).parents[1] / "examples"


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: float
    added_mb: float
    """The peak, less what the process held before the work began."""
    result: Any

    def __str__(self) -> str:
        return f"{self.seconds:,.1f} s, {self.peak_mb:,.0f} MB"


def measure(work: Callable[..., Any], *arguments: Any) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, arguments).result()


def _measured(work: Callable[..., Any], arguments: tuple) -> Measured:
    for model in ("depots", "dry_ports", "repositioning", "supply_chain", "pricing"):
        model_named(model)
    before, began = psutil.Process().memory_info().rss / 2**20, time.perf_counter()
    result = work(*arguments)
    seconds, status = time.perf_counter() - began, Path("/proc/self/status")
    # Linux hands a parent's ru_maxrss down to its children, but not its VmHWM.
    if status.exists():
        peak = int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return Measured(seconds, peak, peak - before, result)


def solve(study: Study, labels: tuple[str, ...] | None = None, forecast: Forecast | None = None) -> Frames:
    """Everything but orchestration and storage, on one core: lanes, formulation, solving, audit and result rows."""
    batches = []
    for posed in derive(study, Findings(), forecast).problems:
        model = model_named(posed.model)
        shared = model.share(posed.problem)
        cases = [case for case in posed.cases if labels is None or case.label in labels]
        batches += [posed.labelled(model.run(posed.problem, case, shared)) for case in cases]
    return {name: rows for name, rows in combine(batches).items() if name in ("solutions", "fronts")}


def example(name: str, *overrides: str) -> Study:
    return load_study(EXAMPLES / name, *overrides)


def verdict(run: Measured) -> str:
    solutions = run.result["solutions"]
    counts = ", ".join(f"{count} {status}" for status, count in solutions["status"].value_counts(sort=True).rows())
    gap = solutions["gap"].max()
    return f"{run}; {counts}" + ("" if gap is None else f", gap {gap:.3%}")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
