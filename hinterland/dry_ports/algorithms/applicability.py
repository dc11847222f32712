"""Whether the formulation is one that may be taken apart.

Benders, and the pricing of a design scenario by scenario, rest on three things:

- A link that costs nothing may as well be open.
- Operations are a linear program, and demand and links reach it through the sides of `serve` and `link_limit` alone.
- Only the objective ties the scenarios together.

A new variable or constraint may break any of them. So it sends the study to the extensive form, until somebody has
checked it against this list and named it below.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.core.opening_rules import RULES
from hinterland.dry_ports.algorithms.designs import switches_of
from hinterland.dry_ports.algorithms.recourse import compile_subproblem
from hinterland.dry_ports.formulation import extensive_form, master
from hinterland.dry_ports.formulation.link_limits import LinkLimits
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.problem.scenarios import Scenarios
from hinterland.solving.program import Program, compile_model

FIRST_STAGE = {
    *("nothing", "open", "closed", "link", "theta", "excess", "mean"),
    *("needs_dry_port", "needs_seaport", "needs_link", "closure", "other_ports", "averaging", "above_mean", *RULES),
}
SECOND_STAGE = {
    *("move", "stock", "backlog", "rejected", "leased", "returned", "on_lease", "imported", "exported"),
    *("serve", "pass_through", "stock_balance", "storage", "leases", "cover", "no_surplus", "lane_capacity"),
    *("link_limit", "throughput"),
}
GIVEN = {"nothing", "open"}
"""The subproblem's columns that belong to the first stage."""
MINIATURE_PERIODS, MINIATURE_SCENARIOS = 3, 2


def is_familiar(problem: DryPortProblem, subproblem: Program) -> bool:
    if subproblem.integer.any() or _names(subproblem) != SECOND_STAGE | GIVEN:
        return False
    if not _first_stage_is_familiar(problem):
        return False
    try:
        return _falls_into_subproblems(_miniature(problem))
    except (LookupError, ValueError):  # Some rule asks for a site, period or scenario that the miniature lacks.
        return False


def _names(program: Program) -> set[str]:
    return {*program.columns, *program.rows}


def _first_stage_is_familiar(problem: DryPortProblem) -> bool:
    first = compile_model(master(problem, 0))
    switches = switches_of(first)
    if not _names(first) <= FIRST_STAGE or not np.allclose(first.cost[switches], problem.design_costs, atol=0):
        return False
    free = first["link"][problem.links["cost"].to_numpy() == 0]
    entries = first.matrix[:, free].tocoo()
    side_approached = np.where(entries.data > 0, first.row_upper[entries.row], first.row_lower[entries.row])
    hindering, allowed = entries.row[np.isfinite(side_approached)], first.rows["needs_dry_port"]
    port_ends = problem.links.select(pl.col("origin", "destination").is_in(problem.ids("dry_port")).sum())
    return bool(
        len(allowed.keys) == sum(port_ends.row(0))
        and np.isin(hindering, allowed.positions).all()
        and (first.upper[free] == 1).all()
    )


def _miniature(problem: DryPortProblem) -> DryPortProblem:
    """A few of the sites, with made-up demand, so that the extensive form takes no time to build."""
    ports, customers = problem.ids("dry_port"), problem.ids("customer")
    to_customer = problem.links.filter(destination=customers[0]).row(0)
    accounts = tuple(account for account in problem.accounts if account[0] == customers[0])
    kept = [problem.ids("seaport")[0], ports[0], *to_customer[:2], *(seaport for _, seaport in accounts if seaport)]
    between = pl.col("origin").is_in(kept) & pl.col("destination").is_in(kept)
    shape = (MINIATURE_SCENARIOS, 2, len(accounts), min(problem.periods, MINIATURE_PERIODS))
    demand = 1.0 + np.arange(np.prod(shape)).reshape(shape)
    return replace(
        problem,
        sites=problem.sites.filter(pl.col("id").is_in(kept)),
        lanes=problem.lanes.filter(between),
        links=problem.links.filter(between),
        scenarios=Scenarios(("low", "high"), np.full(MINIATURE_SCENARIOS, 1 / MINIATURE_SCENARIOS), demand),
        bookings=accounts,
    )


def _falls_into_subproblems(problem: DryPortProblem) -> bool:
    """Whether the extensive form is the first stage, and for each scenario the subproblem with its sides set."""
    whole, part = compile_model(extensive_form(problem, 0, 0)), compile_subproblem(problem)
    blocks = [f"scenario[{number}]." for number in range(len(problem.scenarios))]
    in_blocks = {block + name for block in blocks for name in SECOND_STAGE}
    if _names(whole) - FIRST_STAGE != in_blocks | {"at_least_operations"}:
        return False
    return all(
        _is_subproblem(whole, block, part, demand, LinkLimits.of(problem)(demand))
        for block, demand in zip(blocks, problem.scenarios.demand, strict=True)
    )


def _is_subproblem(whole: Program, block: str, part: Program, demand: np.ndarray, limits: np.ndarray) -> bool:
    """Compares the bounds, and each row's slack at one point, which would differ if any of its terms did."""
    columns = np.concatenate([whole[name if name in GIVEN else block + name] for name in part.columns])
    rows = np.concatenate([whole.rows[block + name].positions for name in part.rows])
    own_rows = np.concatenate([family.positions for family in part.rows.values()])
    if (len(columns), len(rows)) != (part.width, len(own_rows)):
        return False
    point = np.random.default_rng(0).uniform(1, 2, whole.width)
    sides = np.zeros(len(part.row_lower))
    sides[part.rows["serve"].positions] = demand.ravel()
    sides[part.rows["link_limit"].positions] = (limits * point[whole["link"], None]).ravel()
    decided = np.setdiff1d(np.arange(part.width), part["open"])
    return bool(
        np.allclose(_slack(whole, point)[rows], _slack(part, point[columns], sides)[own_rows])
        and np.array_equal(whole.lower[columns[decided]], part.lower[decided])
        and np.array_equal(whole.upper[columns[decided]], part.upper[decided])
        and not whole.integer[columns[decided]].any()
    )


def _slack(program: Program, point: np.ndarray, shift: np.ndarray | float = 0.0) -> np.ndarray:
    """How far each row is from its nearer side, whichever way round it was compiled."""
    activity = program.matrix @ point - shift
    return np.minimum(activity - program.row_lower, program.row_upper - activity)
