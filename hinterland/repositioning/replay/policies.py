"""Lists one case for each policy of a replay, and works out what the policy would really have cost."""

from hinterland.errors import listed
from hinterland.repositioning.cases import solve
from hinterland.repositioning.problem import REPLAY, Replay
from hinterland.repositioning.replay.planning import Planner
from hinterland.repositioning.replay.problems import trimmed, values_of
from hinterland.repositioning.replay.routes import Routes
from hinterland.repositioning.replay.simulation import Simulation
from hinterland.repositioning.replay.threshold import ThresholdRule, best_threshold_levels
from hinterland.repositioning.results.plans import describe_decisions
from hinterland.results import CHECK_MAGNITUDES, Case, Solution, Status

POLICIES = ("plan", "threshold", "none", "foresight")
_IDLE = "in period {}, so nothing was sent until the next plan."
_MISSED = {
    Status.NO_PLAN: f"The time limit struck before a plan was found {_IDLE} Raise time_limit.",
    Status.INFEASIBLE: f"No plan could keep every rule {_IDLE}",
    Status.FAILED: f"Numerical trouble kept the solver from finding a plan {_IDLE} {CHECK_MAGNITUDES}",
}


def replay_cases(replay: Replay) -> list[Case]:
    """Lists one case for each policy."""
    levels = replay.levels
    return [Case(REPLAY, {"policy": policy, **levels}, idle=tuple(levels), given=replay) for policy in POLICIES]


def replay_policy(replay: Replay, case: Case) -> list[Solution]:
    """Runs the case's policy on the actuals and returns its solution.

    Only `foresight` is optimised. The other policies are simulated, so their status is feasible and they have no bound.
    """
    world, policy = replay.world, case.parameters["policy"]
    if policy == "foresight":
        return solve(trimmed(world), case, None)
    values, parameters, remark = values_of(world, replay.levels), dict(case.parameters), None
    simulation = Simulation(world, values)
    if policy == "plan":
        decisions = simulation.run(planner := Planner(replay))
        remarks = (_MISSED[status].format(listed(periods)) for status, periods in planner.without_plan.items())
        remark = " ".join(remarks) or None
    elif policy == "threshold":
        routes = Routes(world, values)
        parameters["reorder_below"], parameters["order_up_to"] = pair = best_threshold_levels(replay, values, routes)
        decisions = simulation.run(ThresholdRule(replay, values, routes, *pair))
    else:
        decisions = simulation.run(lambda period, state: None)
    kpis, tables = describe_decisions(world, values, decisions)
    return [Solution(REPLAY, Status.FEASIBLE, kpis["cost"], None, 0.0, remark, parameters, kpis, tables)]
