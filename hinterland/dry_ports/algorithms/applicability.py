"""Decides whether the formulation can be decomposed by scenario, in case a maintainer has added or changed a rule.

Benders decomposition assumes the following. So does `direct`, which costs each design one scenario at a time.

- A link that costs nothing may as well be open whenever its dry port is.
- Operations are a linear program. Demand and links affect it only through the sides of `serve` and `link_limit`.
- Every design can be operated, if only by rejecting every order.
- Only the objective ties the scenarios together, and it is the one that `robust_cost` computes.
- The designs that are allowed stay the same when the scenarios are replaced by their mean, or by one average period.
- The link limits that only Benders adds exclude no plan.

If any check fails, both methods solve the extensive form alone, which is slower but assumes nothing. A constraint with
a known name is checked against the assumptions, here and in `first_stage_checks` and `second_stage_checks`. A variable
or constraint with a new name always fails, until somebody has read this list and added the name below.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.core.opening_rules import RULES
from hinterland.dry_ports.algorithms import first_stage_checks, second_stage_checks
from hinterland.dry_ports.algorithms.initial_design import for_one_period
from hinterland.dry_ports.algorithms.recourse import compile_subproblem
from hinterland.dry_ports.formulation import extensive_form, master
from hinterland.dry_ports.formulation.link_limits import LinkLimits
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.problem.scenarios import Scenarios
from hinterland.solving.highs import Deadline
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
"""These columns of the subproblem are not decisions of the second stage."""
MINIATURE_PERIODS, MINIATURE_SCENARIOS = 3, 2
_RISK_WEIGHT, _REJECTION_COST = 0.3, 7.0
"""The checks use these for λ and ν. Any values would do but 0 and 1, which could hide a change."""


def checked_subproblem(problem: DryPortProblem, deadline: Deadline) -> tuple[Program, bool]:
    """Returns the compiled subproblem, and whether the formulation passes every check. Raises OutOfTime."""
    subproblem = second_stage_checks.compile_if_only_sides_change(problem, deadline)
    if subproblem is not None and is_decomposable(problem, subproblem):
        return subproblem, True
    return compile_subproblem(problem, deadline), False


def is_decomposable(problem: DryPortProblem, subproblem: Program) -> bool:
    """Returns whether the formulation passes the checks that can be made once the subproblem has been compiled."""
    if subproblem.integer.any() or _names(subproblem) != SECOND_STAGE | GIVEN:
        return False
    try:
        return (
            second_stage_checks.has_usual_signs(subproblem)
            and second_stage_checks.can_reject_everything(problem, subproblem)
            and second_stage_checks.early_limits_are_implied(problem, subproblem)
            and _first_stage_passes(problem)
            and _falls_into_subproblems(_miniature(problem))
        )
    except (LookupError, ValueError):  # Some rule has other indices, or asks for one that a smaller problem lacks.
        return False


def _names(program: Program) -> set[str]:
    return {*program.columns, *program.rows}


def _first_stage_passes(problem: DryPortProblem) -> bool:
    first = compile_model(master(problem, _RISK_WEIGHT))
    return (
        _names(first) <= FIRST_STAGE
        and first_stage_checks.free_links_follow_ports(problem, first)
        and first_stage_checks.objective_is_standard(problem, first, _RISK_WEIGHT)
        and first_stage_checks.allow_same_designs(first, compile_model(master(for_one_period(problem), 0)))
    )


def _miniature(problem: DryPortProblem) -> DryPortProblem:
    """Returns a copy with a few of the sites and made-up demand, whose extensive form takes almost no time to build."""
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
    """Returns whether the extensive form is just the first stage and one copy of the subproblem for each scenario."""
    whole, part = compile_model(extensive_form(problem, 0, _REJECTION_COST)), compile_subproblem(problem)
    blocks = [f"scenario[{number}]." for number in range(len(problem.scenarios))]
    in_blocks = {block + name for block in blocks for name in SECOND_STAGE}
    if _names(whole) - FIRST_STAGE != in_blocks | {"at_least_operations"}:
        return False
    return all(
        _is_subproblem(whole, block, part, demand, LinkLimits.of(problem)(demand))
        and _has_same_cost(whole, number, block, part)
        for number, (block, demand) in enumerate(zip(blocks, problem.scenarios.demand, strict=True))
    )


def _columns_of(whole: Program, block: str, part: Program) -> np.ndarray:
    """Returns the extensive form's column for each column of the subproblem, in one scenario's block."""
    return np.concatenate([whole[name if name in GIVEN else block + name] for name in part.columns])


def _has_same_cost(whole: Program, scenario: int, block: str, part: Program) -> bool:
    """Returns whether the extensive form bounds the scenario's θ by exactly the subproblem's cost."""
    expected, row = np.zeros(whole.width), whole.rows["at_least_operations"].positions[scenario]
    expected[_columns_of(whole, block, part)] = part.cost
    expected[whole[block + "rejected"]], expected[whole["theta"][scenario]] = _REJECTION_COST, -1
    has_sides = (whole.row_lower[row], whole.row_upper[row]) == (-np.inf, 0)
    return bool(has_sides and np.allclose(whole.matrix[[row]].toarray().ravel(), expected, atol=0))


def _is_subproblem(whole: Program, block: str, part: Program, demand: np.ndarray, limits: np.ndarray) -> bool:
    """Returns whether one scenario's block of the extensive form equals the subproblem with that scenario's sides.

    It compares the bounds, and each row's slack at a random point, which would differ if any of the row's terms did.
    """
    columns = _columns_of(whole, block, part)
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
    """Returns how far each row is from its nearer side. The result is the same if Pyomo has negated the row."""
    activity = program.matrix @ point - shift
    return np.minimum(activity - program.row_lower, program.row_upper - activity)
