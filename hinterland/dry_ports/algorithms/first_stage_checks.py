"""Checks that the first stage's rules still say what the decomposition assumes. `applicability` lists the assumptions.

The master problem holds every first-stage rule, so most rules may change freely. The exceptions are the rules that the
search also applies by itself: it ties free links to their dry ports, and it computes the objective in closed form.
"""

import numpy as np
import polars as pl

from hinterland.dry_ports.algorithms.designs import switches_of
from hinterland.dry_ports.algorithms.scaling import MONEY
from hinterland.dry_ports.formulation import master
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.program import Program, compile_model

_OBJECTIVE_ROWS = ("averaging", "above_mean")


def free_links_follow_ports(problem: DryPortProblem, first: Program) -> bool:
    """Returns whether a link that costs nothing may open if, and only if, its dry port is open."""
    free = first["link"][problem.links["cost"].to_numpy() == 0]
    entries = first.matrix[:, free].tocoo()
    side_approached = np.where(entries.data > 0, first.row_upper[entries.row], first.row_lower[entries.row])
    hindering, allowed = entries.row[np.isfinite(side_approached)], first.rows["needs_dry_port"]
    port_ends = problem.links.select(pl.col("origin", "destination").is_in(problem.ids("dry_port")).sum())
    point = _random_point(first)
    link, is_open = _by_key(first, "link", point), _by_key(first, "open", point)
    return bool(
        len(allowed.keys) == sum(port_ends.row(0))
        and _has_rows(first, "needs_dry_port", point, [link[a, b] - is_open[port] for a, b, port in allowed.keys])
        and np.isin(hindering, allowed.positions).all()
        and (first.upper[free] == 1).all()
    )


def objective_is_standard(problem: DryPortProblem, first: Program, risk_weight: float) -> bool:
    """Returns whether the objective, and the rules that define it, are those that `Plan.objective` computes."""
    chance, closing = problem.scenarios.probability, problem.dry_ports.filter(pl.col("closing_cost") > 0)
    cost = np.zeros(first.width)
    cost[switches_of(first)], cost[first["closed"]] = problem.design_costs, closing["closing_cost"].to_numpy()
    cost[first["mean"]], cost[first["excess"]] = 1, 2 * risk_weight * chance
    point = _random_point(first)
    closed, is_open = _by_key(first, "closed", point), _by_key(first, "open", point)
    theta, excess, mean = (point[first[name]] for name in ("theta", "excess", "mean"))
    money = np.concatenate([first[name] for name in MONEY])
    return bool(
        np.allclose(first.cost, cost, atol=0)
        and not first.offset
        and _has_rows(first, "closure", point, [closed[port] + is_open[port] for port in closing["id"]], (1, 1))
        and _has_rows(first, "averaging", point, mean - chance @ theta, (0, 0))
        and _has_rows(first, "above_mean", point, theta - mean - excess)
        and not first.matrix[_design_rows(first)][:, money].count_nonzero()
        and (first.lower[money] == 0).all()
        and np.isinf(first.upper[money]).all()
        and not first.integer[money].any()
    )


def allow_same_designs(first: Program, other: Program) -> bool:
    """Returns whether two first stages put exactly the same rules and bounds on the dry ports and links."""

    def rules(program: Program) -> list[np.ndarray]:
        rows, switches = _design_rows(program), switches_of(program)
        activity = program.matrix[rows][:, switches] @ np.random.default_rng(0).uniform(1, 2, len(switches))
        sides = program.row_lower[rows], program.row_upper[rows]
        return [activity, *sides, program.lower[switches], program.upper[switches]]

    return all(map(np.array_equal, rules(first), rules(other)))


def obeys_first_stage(problem: DryPortProblem, design: np.ndarray) -> bool:
    """Returns whether a design that did not come from the master problem meets the first stage's rules."""
    first = compile_model(master(problem, 0))
    point = np.zeros(first.width)
    point[switches_of(first)] = design
    is_open = _by_key(first, "open", point)
    point[first["closed"]] = [1 - is_open[port] for port in first.columns["closed"].keys]
    activity = first.matrix @ point
    within_rows = (first.row_lower <= activity) & (activity <= first.row_upper)
    return bool(within_rows.all() and ((first.lower <= point) & (point <= first.upper)).all())


def _design_rows(first: Program) -> np.ndarray:
    """Returns the rows that limit the design, which are all but those that define the objective."""
    of_objective = np.concatenate([first.rows[name].positions for name in _OBJECTIVE_ROWS])
    return np.delete(np.arange(len(first.row_lower)), of_objective)


def _random_point(program: Program) -> np.ndarray:
    return np.random.default_rng(0).uniform(1, 2, program.width)


def _by_key(program: Program, variable: str, point: np.ndarray) -> dict[object, float]:
    return dict(zip(program.columns[variable].keys, point[program[variable]].tolist(), strict=True))


def _has_rows(
    program: Program,
    name: str,
    point: np.ndarray,
    activity: np.ndarray | list[float],
    sides: tuple[float, float] = (-np.inf, 0),
) -> bool:
    """Returns whether a constraint has these sides, and this activity at a random point, which tests every term."""
    rows = program.rows[name].positions
    return bool(
        len(rows) == len(activity)
        and np.allclose(program.matrix[rows] @ point, activity, rtol=0, atol=1e-9)
        and (program.row_lower[rows] == sides[0]).all()
        and (program.row_upper[rows] == sides[1]).all()
    )
