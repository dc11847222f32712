"""Turns the result of a search into a solution, with its tables, its KPIs and any remarks for the planner."""

import numpy as np

from hinterland.dry_ports.algorithms.designs import Plan, SearchResult
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recommendation import DESIGN
from hinterland.dry_ports.results.plans import describe
from hinterland.dry_ports.results.tie_breaking import with_best_service
from hinterland.errors import listed
from hinterland.results import Case, Solution, Status, why_unproven
from hinterland.solving.highs import Deadline
from hinterland.solving.program import Program

SERVICE_CUT_SHORT = (
    "The time limit ended the search for the best service, so another plan of the same cost may serve more boxes on "
    "time. Raise time_limit to find out."
)
FULL = 1 - 1e-6
"""A dry port counts as full when it uses more than this share of its throughput."""


def solution_of(
    problem: DryPortProblem, case: Case, found: SearchResult, recourse: Recourse, deadline: Deadline | None
) -> Solution:
    """Returns the solution for a search that found a plan, using the least-cost operations that give the best service.

    Pass None as the deadline if only the cost is wanted. Ties in service are then left as the solver broke them.
    """
    assert found.plan is not None
    plan, notes = found.plan, [why_unproven(found.out_of_time)] if found.status is Status.FEASIBLE else []
    if deadline and recourse.is_familiar:  # Tie-breaking uses the subproblem, so it needs a decomposable model.
        plan = with_best_service(problem, plan, recourse, deadline)
        notes += [] if deadline.remaining else [SERVICE_CUT_SHORT]
    kpis, tables, evidence = describe(problem, recourse.program, case, plan)
    if padding := kpis["padding"]:
        notes.append(
            "At a risk weight above 0.5, the objective counts cheap scenarios as dearer than they are, to narrow the "
            f"spread of cost. It includes {padding:,.0f} of such padding. The plan's cost and other KPIs include none."
        )
    if case.label == DESIGN and (full := _full_while_rejecting(problem, recourse.program, plan)):
        notes.append(f"In scenarios that turn boxes away, the flow_capacity of {listed(full)} is used up at times.")
    message = " ".join(notes) or None
    return Solution(
        case.label, found.status, found.objective, found.bound, 0.0, message, case.parameters, kpis, tables, evidence
    )


def _full_while_rejecting(problem: DryPortProblem, program: Program, plan: Plan) -> list[str]:
    """Returns the open dry ports that are full in some period of a scenario that rejects boxes."""
    rows, opened = program.rows["throughput"], problem.opened_by(plan.design)
    entries, busiest = abs(program.matrix[rows.positions]), np.zeros(len(rows.keys))
    for operations in (each for each in plan.operations if each.rejects and rows.keys):
        values = np.zeros(program.width)
        values[operations.columns] = operations.values
        values[program["open"]] = 0
        busiest = np.maximum(busiest, entries @ values)
    capacity = dict(problem.dry_ports["id", "flow_capacity"].rows())
    yearly = busiest * problem.settings.periods_a_year
    full = {port for (port, _), moves in zip(rows.keys, yearly, strict=True) if moves > FULL * capacity[port]}
    return sorted(full & opened)
