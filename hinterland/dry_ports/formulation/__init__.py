"""States the dry-port model in Pyomo. Start with `master` for the first stage, and `second_stage.operate` for the
second.

    minimise  Σ (fixed_cost + opening_cost) · open + Σ closing_cost · closed + Σ link_cost · link
              + E[θ] + λ E|θ − E[θ]|,   θ_s ≥ operating cost in scenario s

The same rules make up the extensive form, and the master problem and subproblem of Benders decomposition. If you add or
change a rule, read `algorithms.applicability`, which decides whether the model can still be decomposed, and change the
audit to match.
"""

from collections import defaultdict
from itertools import count, product
from typing import Any

import numpy as np
import polars as pl
from pyomo.environ import Binary, Block, ConcreteModel, Constraint, NonNegativeReals, Objective, Var

from hinterland.core.opening_rules import add_opening_rules, forced_bounds
from hinterland.dry_ports.formulation.link_limits import LinkLimits, streams
from hinterland.dry_ports.formulation.second_stage import SecondStageInputs, add_operations
from hinterland.dry_ports.formulation.variables import orders
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.program import new_model, total


def money_unit(problem: DryPortProblem, rejection_cost: float) -> float:
    """Returns a rough thousandth of a plan's cost, as the unit in which the solver should count money.

    The solver's tolerances are absolute, so they fail on rows that hold billions.
    """
    per_box = min(float(np.median(problem.lanes["cost"].to_numpy())), rejection_cost)
    operating = float(problem.scenarios.mean().demand.sum()) * per_box
    return (max(operating, float(np.median(problem.dry_ports["fixed_cost"].to_numpy()))) or 1.0) / 1e3


def extensive_form(
    problem: DryPortProblem, risk_weight: float, rejection_cost: float, unit: float = 1.0
) -> ConcreteModel:
    """Builds the whole model, with a block of operations for each scenario. Money is counted in multiples of `unit`."""
    model = master(problem, risk_weight, unit)
    model.scenario = Block(range(len(problem.scenarios)))
    for number, demand in enumerate(problem.scenarios.demand):
        add_operations(model.scenario[number], problem, _givens(model, problem, demand), rejection_cost)
    model.at_least_operations = Constraint(
        list(model.theta), rule=lambda m, s: m.theta[s] >= m.scenario[s].operating_cost / unit
    )
    return model


def master(problem: DryPortProblem, risk_weight: float, unit: float = 1.0) -> ConcreteModel:
    """Builds the first stage and the objective, with nothing yet to bound θ. Money is counted in multiples of
    `unit`.
    """
    model = new_model()
    add_design(model, problem)
    add_link_rules(model, problem)
    count_closures(model, problem)
    differ_from_ruled_out(model, problem)
    add_opening_rules(model, model.open, problem.dry_ports, problem.settings)
    add_robust_objective(model, problem, risk_weight, unit)
    return model


def add_design(model: Any, problem: DryPortProblem) -> None:
    """Adds a binary variable for each dry port and link, and fixes those that are forced."""
    model.open = Var(problem.ids("dry_port"), domain=Binary, bounds=forced_bounds(problem.dry_ports))
    model.link = Var(problem.links["origin", "destination"].rows(), domain=Binary)
    for ends, is_open in problem.question.set_links.items():
        model.link[ends].bounds = (int(is_open), int(is_open))


def add_link_rules(model: Any, problem: DryPortProblem) -> None:
    """Adds three rules: a link needs its dry port open, an open dry port needs a link to a seaport, and every customer
    needs a link.
    """
    seaward = defaultdict(list)
    for (_, destination), link in model.link.items():
        seaward[destination].append(link)
    ends = [(*link, end) for link in model.link for end in link if end in model.open]
    model.needs_dry_port = Constraint(ends, rule=lambda m, a, b, port: m.link[a, b] <= m.open[port])
    if problem.question.may_strand:
        return
    model.needs_seaport = Constraint(list(model.open), rule=lambda m, port: total(m, seaward[port]) >= m.open[port])
    model.needs_link = Constraint(problem.ids("customer"), rule=lambda m, customer: total(m, seaward[customer]) >= 1)


def count_closures(model: Any, problem: DryPortProblem) -> None:
    """Adds the variable `closed` for each dry port that has a closing cost.

    Charging 1 − open instead would put a negative cost on `open`, and a huge one would lose precision by cancellation.
    """
    model.closed = Var(problem.dry_ports.filter(pl.col("closing_cost") > 0)["id"].to_list(), domain=Binary)
    model.closure = Constraint(list(model.closed), rule=lambda m, port: m.closed[port] + m.open[port] == 1)


def differ_from_ruled_out(model: Any, problem: DryPortProblem) -> None:
    """Requires the set of open dry ports to differ from each set that is ruled out, whatever the links."""

    def rule(m: Any, number: int) -> Any:
        opened = problem.question.ruled_out[number]
        return total(m, (1 - switch if port in opened else switch for port, switch in m.open.items())) >= 1

    model.other_ports = Constraint(range(len(problem.question.ruled_out)), rule=rule)


def add_robust_objective(model: Any, problem: DryPortProblem, risk_weight: float, unit: float) -> None:
    """Adds the objective: the design's cost, the expected operating cost, and λ times its mean absolute deviation.

    The deviation E|θ − E[θ]| is written as twice the expected excess over the mean, which is linear.
    """
    chance = dict(enumerate(problem.scenarios.probability.tolist()))
    model.theta, model.excess = (Var(list(chance), domain=NonNegativeReals) for _ in range(2))
    model.mean = Var(domain=NonNegativeReals)
    model.averaging = Constraint(expr=model.mean == total(model, (p * model.theta[s] for s, p in chance.items())))
    model.above_mean = Constraint(list(chance), rule=lambda m, s: m.excess[s] >= m.theta[s] - m.mean)
    switches = [*model.open.values(), *model.link.values()]
    terms = [cost * switch for cost, switch in zip(problem.design_costs.tolist(), switches, strict=True)]
    terms += [cost * model.closed[port] for port, cost in problem.dry_ports["id", "closing_cost"].rows() if cost]
    design = total(model, terms)
    deviation = 2 * total(model, (p * model.excess[s] for s, p in chance.items()))
    model.objective = Objective(expr=design / unit + model.mean + risk_weight * deviation)


def add_mean_scenario(model: Any, problem: DryPortProblem, rejection_cost: float, unit: float) -> None:
    """Strengthens a master problem with the operations for mean demand.

    Operating cost is convex in demand, so by Jensen's inequality their cost is a lower bound on the expected cost.
    """
    demand = problem.scenarios.mean().demand[0]
    model.typical = block = Block()
    add_operations(block, problem, _givens(model, problem, demand), rejection_cost)
    model.at_least_typical = Constraint(expr=model.mean >= block.operating_cost / unit)


def _givens(model: Any, problem: DryPortProblem, demand: np.ndarray) -> SecondStageInputs:
    """Returns one scenario's demand, and the first-stage variables that its operations depend on."""
    keys, limits = orders(problem), LinkLimits.of(problem)
    return SecondStageInputs(
        {(*keys[row], t + 1): float(boxes) for (row, t), boxes in np.ndenumerate(demand.reshape(len(keys), -1))},
        dict(model.open.items()),
        {
            (*ends, *stream): limit * link
            for (ends, link), own in zip(model.link.items(), limits(demand).tolist(), strict=True)
            for stream, limit in zip(limits.streams, own, strict=True)
        },
    )


def subproblem(problem: DryPortProblem) -> ConcreteModel:
    """Builds the operations of one scenario as a linear program, with demand, link allowances and rejection cost all 0.

    `Recourse` sets those, and fixes the dry ports' switches, before each solve.
    """
    model = new_model()
    model.open = Var(problem.ids("dry_port"), bounds=(0, 1))
    add_operations(
        model, problem, SecondStageInputs(defaultdict(float), dict(model.open.items()), defaultdict(float)), 0.0
    )
    model.cost = Objective(expr=model.operating_cost)
    return model


def traced_subproblem(problem: DryPortProblem, rejection_cost: float) -> ConcreteModel:
    """Builds the subproblem with one more variable, `tracer`, whose column shows where the rules use a scenario's data.

    The demands and then the allowances are 1, 2, 3 and so on times the tracer, which is the last variable.
    """
    model, tracer = new_model(), Var()
    tracer.construct()
    multiples = (number * tracer for number in count(1))
    demand = {(*order, t + 1): next(multiples) for order in orders(problem) for t in range(problem.periods)}
    limited = product(problem.links["origin", "destination"].rows(), streams(problem))
    allowance = {(*ends, *stream): next(multiples) for ends, stream in limited}
    model.open = Var(problem.ids("dry_port"), bounds=(0, 1))
    add_operations(model, problem, SecondStageInputs(demand, dict(model.open.items()), allowance), rejection_cost)
    model.cost = Objective(expr=model.operating_cost)
    model.tracer = tracer
    return model
