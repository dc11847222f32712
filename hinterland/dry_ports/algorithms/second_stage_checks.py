"""Checks that the second stage's rules still say what the decomposition assumes. `applicability` lists the assumptions.

The checks read the compiled subproblem of the whole study, so they also see a change that affects one site or period.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from pyomo.common.errors import PyomoException
from scipy import sparse

from hinterland.dry_ports.algorithms.time_budget import building_deadline
from hinterland.dry_ports.formulation import traced_subproblem
from hinterland.dry_ports.formulation.link_limits import streams
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.problem.bookings import unbooked
from hinterland.solving.highs import Deadline
from hinterland.solving.program import Program, compile_model

_TRACED_REJECTION_COST = math.pi
"""A formulation is unlikely to arrive at this price in any other way than by using the rejection cost as given."""


def compile_if_only_sides_change(problem: DryPortProblem, deadline: Deadline) -> Program | None:
    """Returns the same program as `compile_subproblem`, or None if `Recourse` could not set a scenario's data in it.

    `Recourse` overwrites the sides of `serve` with the demand, the upper sides of `link_limit` with the allowances, and
    the cost of `rejected` with the rejection cost. That is right only if the formulation uses those data in just those
    places, and unchanged. The tracer column of `traced_subproblem` shows where they went. Raises OutOfTime.
    """
    try:
        with building_deadline(deadline), _pyomo_silenced():
            traced = compile_model(traced_subproblem(problem, _TRACED_REJECTION_COST))
    except (PyomoException, TypeError, ValueError):  # Some rule needs demand as a number, perhaps for a bound.
        return None
    if not {"serve", "link_limit"} <= set(traced.rows) or not _data_set_only_sides(problem, traced):
        return None
    cost = traced.cost[:-1].copy()
    cost[traced["rejected"]] = 0
    return replace(
        traced,
        matrix=traced.matrix[:, :-1],
        lower=traced.lower[:-1],
        upper=traced.upper[:-1],
        integer=traced.integer[:-1],
        cost=cost,
        measures={"cost": cost},
        columns={name: family for name, family in traced.columns.items() if name != "tracer"},
    )


@contextmanager
def _pyomo_silenced() -> Iterator[None]:
    """Stops Pyomo from logging a rule's exception. A real mistake fails again in the plain build, which logs it."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    log = logging.getLogger("pyomo.core")
    log.addFilter(drop)
    try:
        yield
    finally:
        log.removeFilter(drop)


def _data_set_only_sides(problem: DryPortProblem, traced: Program) -> bool:
    serve, limits = traced.rows["serve"].positions, traced.rows["link_limit"].positions
    if (len(serve), len(limits)) != (problem.scenarios.demand[0].size, problem.links.height * len(streams(problem))):
        return False
    given, expected = np.concatenate([serve, limits]), np.zeros(len(traced.row_lower))
    expected[given] = -1.0 - np.arange(len(given))
    return bool(
        np.array_equal(traced.matrix[:, traced["tracer"]].toarray().ravel(), expected)
        and not traced.row_upper[given].any()
        and not traced.row_lower[serve].any()
        and np.isinf(traced.row_lower[limits]).all()
        and not traced.cost[traced["tracer"]].any()
        and (traced.cost[traced["rejected"]] == _TRACED_REJECTION_COST).all()
    )


def has_usual_signs(subproblem: Program) -> bool:
    """Returns whether amounts start at 0, nothing earns money, and a closed link stops each move that it limits."""
    limits = subproblem.matrix[subproblem.rows["link_limit"].positions]
    is_free_of_constants = not subproblem.lower.any() and not subproblem.offset
    return bool(is_free_of_constants and (subproblem.cost >= 0).all() and (limits.data >= 0).all())


def can_reject_everything(problem: DryPortProblem, subproblem: Program) -> bool:
    """Returns whether every design can reject all orders and leave the opening stock where it is.

    If so, the model has complete recourse, and Benders needs no feasibility cuts.
    """
    rejected, serve = subproblem["rejected"], subproblem.rows["serve"].positions
    entries = subproblem.matrix[:, rejected].tocoo()
    absorbs_demand = np.array_equal(entries.row, serve) and np.array_equal(entries.col, np.arange(len(serve)))
    if not (absorbs_demand and (entries.data == 1).all() and np.isinf(subproblem.upper[rejected]).all()):
        return False
    # Column k holds what opening dry port k adds to the idle operations. The last holds the other sites' stock.
    ports = {port: place for place, port in enumerate(subproblem.columns["open"].keys)}
    initial = dict(problem.sites["id", "initial_stock"].rows())
    sites = [site for site, _ in subproblem.columns["stock"].keys]
    stock = np.array([initial[site] for site in sites])
    cells = (
        np.r_[subproblem["open"], subproblem["stock"]],
        [*ports.values(), *(ports.get(s, len(ports)) for s in sites)],
    )
    idle = sparse.csr_array((np.r_[np.ones(len(ports)), stock], cells), (subproblem.width, len(ports) + 1))
    activity = subproblem.matrix @ idle
    always, if_open = activity[:, [-1]].toarray().ravel(), activity[:, :-1]
    return bool(
        (stock <= subproblem.upper[subproblem["stock"]]).all()
        and (always + if_open.minimum(0).sum(axis=1) >= subproblem.row_lower).all()
        and (always + if_open.maximum(0).sum(axis=1) <= subproblem.row_upper).all()
    )


def early_limits_are_implied(problem: DryPortProblem, subproblem: Program) -> bool:
    """Returns whether the link limits on the first periods, which only Benders adds, still exclude no plan.

    They say that links carry no more than has been ordered so far. That follows if the `serve` rows of those periods,
    added up, weigh each column at least as heavily as the limits do. Exports that reach a seaport from a dry port are
    traced back to their customers through `pass_through`.
    """
    limits = subproblem.rows["link_limit"].positions.reshape(problem.links.height, -1)
    to_customer = problem.links["destination"].is_in(problem.ids("customer")).to_numpy()

    def rows_until(name: str, kind: str, last: int) -> np.ndarray:
        family = subproblem.rows[name]
        return family.positions[np.array([unbooked(key[0]) == kind and key[-1] <= last for key in family.keys], bool)]

    def added(rows: np.ndarray) -> np.ndarray:
        return np.delete(subproblem.matrix[rows].sum(axis=0), subproblem["nothing"])

    for stream, (kind, last) in enumerate(streams(problem)):
        if last == problem.periods:
            continue
        ordered = added(rows_until("serve", "imports" if kind == "inbound" else "exports", last))
        if (added(limits[to_customer, stream]) > ordered).any():
            return False
        if kind == "outbound":
            passing = rows_until("pass_through", kind, last)
            is_traced = (added(limits[~to_customer, stream]) + added(passing) <= ordered).all()
            if not is_traced or (subproblem.row_lower[passing] < 0).any():
                return False
    return True
