"""Solves the arc model by the study's method, and reads the decisions from the solution's columns."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from hinterland import progress
from hinterland.repositioning.algorithms.arc_search import ArcSearch
from hinterland.repositioning.algorithms.decisions import (
    LEASES,
    MOVES,
    RIDES,
    SUPPLIES,
    Decisions,
    MethodResult,
    ShadowPrices,
)
from hinterland.repositioning.algorithms.relaxation import Relaxation
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.equipment import ON_HIRE
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.program import Program
from hinterland.solving.scaling import solve_scaled


def solve_arcs(problem: RepositioningProblem, arcs: Program, deadline: Deadline) -> MethodResult:
    """Solves the compiled arc model, and returns the decisions with their cost, bound and any shadow prices."""
    bounded = _with_upper_bounds(problem, arcs)
    if problem.settings.method == "direct":
        outcome = solve_scaled(bounded, problem.settings.gap, deadline, see=progress.record_progress)
        prices = _prices(arcs, deadline) if problem.wants_prices and outcome.values is not None else None
    else:
        search = ArcSearch(arcs, bounded, problem.settings.gap, deadline).run(with_prices=problem.wants_prices)
        outcome, prices = search.outcome, search.prices
    if outcome.values is None:
        return MethodResult(outcome.status)
    values = _tidied(arcs, outcome.values)

    def used(variable: str) -> list[tuple[Any, ...]]:
        keys, amounts = arcs.columns[variable].keys, values[arcs[variable]]
        return [(*_as_tuple(keys[place]), amounts[place]) for place in np.flatnonzero(amounts).tolist()]

    decisions = Decisions(
        pl.DataFrame(used("move"), MOVES, orient="row"),
        pl.DataFrame(used("supply"), SUPPLIES, orient="row"),
        pl.DataFrame(list(_rides(used("loaded"), used("discharged"))), RIDES, orient="row"),
        pl.DataFrame(used("leased"), LEASES, orient="row"),
    )
    cost = float(arcs.cost @ values) + arcs.offset
    return MethodResult(outcome.status, cost, outcome.bound, decisions, prices, outcome.out_of_time)


def _with_upper_bounds(problem: RepositioningProblem, arcs: Program) -> Program:
    """Adds upper bounds that some optimal plan keeps to, which tell the solver how large the numbers are.

    No box need take one lane twice in a period, so no column need exceed the number of boxes. That number is read
    from the compiled rows as well as from the problem, because a changed rule may ask for more than the tables do.
    """

    def sides(rule: str) -> np.ndarray:
        rows = arcs.rows[rule].positions if rule in arcs.rows else np.empty(0, int)
        return np.where(np.isfinite(arcs.row_lower[rows]), arcs.row_lower[rows], arcs.row_upper[rows])

    may_lease = ON_HIRE in problem.leasing["action"]
    rules = ("collect", "receive", "balance", *("fill", "target") * may_lease)
    most = max(problem.most_boxes, math.ceil(sum(abs(sides(rule).sum()) for rule in rules)))
    counts = ("move", "stock", "supply", "aboard", "loaded", "discharged", "leased")
    bounded = arcs.at_most(np.concatenate([arcs[name] for name in counts]), most)
    return bounded.at_most(arcs["below"], np.abs(sides("target")).max(initial=0))


def _as_tuple(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _prices(arcs: Program, deadline: Deadline) -> ShadowPrices | None:
    """Returns the shadow prices of the linear relaxation, or None if it cannot be solved in time."""
    with suppress(OutOfTime, SolverError):
        if (relaxation := Relaxation(arcs)).solve(deadline):
            return relaxation.prices(deadline)
    return None


def _tidied(arcs: Program, values: np.ndarray) -> np.ndarray:
    """Returns the solution without its waste, unless removing that would break a row, as it may in a changed rule."""

    def violations(solution: np.ndarray) -> np.ndarray:
        activity = arcs.matrix @ solution
        return np.asarray(np.maximum(arcs.row_lower - activity, activity - arcs.row_upper).clip(0))

    as_found, tidy = np.where(arcs.integer, values.round(), values), _without_waste(arcs, values)
    return tidy if (violations(tidy) <= violations(as_found) + 1e-6).all() else as_found


def _without_waste(arcs: Program, values: np.ndarray) -> np.ndarray:
    """Rounds the solution to whole boxes, and removes the waste that a plan may contain and still be within the gap.

    There are three kinds of waste: a shortfall that is larger than what the stock lacks of its target, an overflow that
    is larger than the yard's excess, and boxes that are loaded and discharged at the same call.
    """
    values = values.round()
    targets = arcs.rows["target"].positions
    surplus = arcs.matrix[targets] @ values - arcs.row_lower[targets]
    values[arcs["below"]] -= np.minimum(surplus, values[arcs["below"]])
    if "overflowing" in arcs.rows:
        yards = arcs.rows["overflowing"].positions
        unused = arcs.row_upper[yards] - arcs.matrix[yards] @ values
        values[arcs["overflow"]] -= np.minimum(unused, values[arcs["overflow"]])
    loaded = dict(zip(arcs.columns["loaded"].keys, arcs["loaded"], strict=True))
    resets_dwell = set(arcs.rows["arrived_aboard"].keys)
    for key, off in zip(arcs.columns["discharged"].keys, arcs["discharged"], strict=True):
        if values[off] and key in loaded and key not in resets_dwell:
            values[[off, loaded[key]]] -= min(values[off], values[loaded[key]])
    return values


def _rides(loaded: list[tuple], discharged: list[tuple]) -> Iterator[tuple[int, int, str, str, float]]:
    """Pairs loads with discharges, and yields each ride as its two calls, container type, condition and boxes.

    The boxes that were loaded first are discharged first. Every voyage ends empty, so all voyages can share one queue.
    """
    aboard: dict[tuple[str, str], deque[list]] = defaultdict(deque)
    for call, kind, condition, boxes in loaded:
        aboard[kind, condition].append([call, boxes])
    for call, kind, condition, boxes in discharged:
        lots = aboard[kind, condition]
        while boxes:
            taken = min(boxes, lots[0][1])
            yield lots[0][0], call, kind, condition, taken
            boxes, lots[0][1] = boxes - taken, lots[0][1] - taken
            if not lots[0][1]:
                lots.popleft()
