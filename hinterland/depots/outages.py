"""Works out what happens if each open depot in turn is lost.

The remaining depots first leave as few boxes unserved as they can, and then do so at the least cost.
"""

from dataclasses import replace
from typing import Any

import polars as pl
from pyomo.environ import Objective, Var

from hinterland.depots.formulation import formulate
from hinterland.depots.problem import DepotProblem
from hinterland.depots.rule_lapses import LAPSED_IN_OUTAGE
from hinterland.depots.sizes import SIZE_COLUMNS
from hinterland.depots.variables import arcs, model_index
from hinterland.results import Frames, Solution
from hinterland.solving.goals import DesignSpace, Goal, Limit, Result
from hinterland.solving.highs import Deadline, SolverError
from hinterland.solving.program import compile_model, total
from hinterland.solving.scaling import solve_scaled

WAYS = ("imports", "exports")
LEEWAYS = (0.0, 1e-9, 1e-7)
"""The limit on unserved boxes is eased by each of these shares of all boxes in turn, until a plan is found.

The limit is exactly the best that can be done, so rounding may put it out of reach.
"""


def outages(problem: DepotProblem, plan: Solution) -> tuple[pl.DataFrame, dict[str | None, Frames]]:
    """Returns the table `outages`, and each outage's `flows` and `unserved` demand as evidence for the audit.

    The evidence is keyed by the lost depot. Under the key None, no depot is lost.
    """
    standing = _standing(problem, plan.tables["open_sites"])
    model = formulate(standing, problem.settings.capacity_tolerance)
    allow_unserved(model, standing)
    space = DesignSpace.of(compile_model(model), problem.boxes)
    routes, planned = arcs(standing), (plan.kpis["transport_cost"] or 0) + (plan.kpis["handling_cost"] or 0)
    measures, evidence = {}, {}
    for site in (None, *standing.depots["id"]):
        result = _coping(space.with_design(standing.depots["id"].ne_missing(site).to_numpy().astype(float)))
        measures[site] = result.measures
        unserved = result.values[space.program["unserved"]].reshape(len(WAYS), -1)
        evidence[site] = {
            "flows": routes.with_columns(boxes=result.values[space.program["flow"]]).filter(pl.col("boxes") > 0),
            "unserved": problem.demand.with_columns(**dict(zip(WAYS, map(pl.Series, unserved), strict=True))),
        }
    intact = measures.pop(None)["cost"]
    rows = [(site, m["cost"] - planned, m["cost"] - intact, m["boxes_unserved"]) for site, m in measures.items()]
    schema = {"site": pl.String} | dict.fromkeys(("extra_cost", "cost_of_loss", "boxes_unserved"), pl.Float64)
    return pl.DataFrame(rows, schema, orient="row"), evidence


def _standing(problem: DepotProblem, opened: pl.DataFrame) -> DepotProblem:
    """Returns the problem with only the open depots at their chosen sizes, and no fixed, opening or closing costs."""
    sizes = problem.sizes.join(opened.rename({"site": "id"}), on=["id", "size"], how="semi", nulls_equal=True)
    depots = problem.depots.drop(SIZE_COLUMNS).join(sizes.select("id", *SIZE_COLUMNS), on="id", maintain_order="left")
    closed = problem.depots.join(depots, on="id", how="anti")["id"].to_list()
    return replace(
        problem,
        depots=depots.with_columns(fixed_cost=0.0, opening_cost=0.0, closing_cost=0.0),
        lanes=problem.lanes.filter(~pl.any_horizontal(pl.col("origin", "destination").is_in(closed))),
    ).without(*LAPSED_IN_OUTAGE)


def allow_unserved(model: Any, problem: DepotProblem) -> None:
    """Lets the model leave boxes unserved, and adds an objective that counts them.

    An unserved box is taken out of the demand, both at its customer and at its seaport.
    """
    demand = problem.demand.to_dicts()
    model.unserved = Var(WAYS, range(len(demand)), bounds=lambda _, way, row: (0, demand[row][way]))
    for (way, row), boxes in model.unserved.items():
        customer, seaport = (
            model_index(demand[row][site], demand[row]["container_type"]) for site in ("customer", "seaport")
        )
        _add_term((model.collect if way == "imports" else model.supply)[customer], boxes)
        _add_term(model.seaport_balance[seaport], boxes if way == "imports" else -boxes)
    model.boxes_unserved = Objective(expr=total(model, model.unserved.values()))


def _add_term(equation: Any, term: Any) -> None:
    equation.set_value(equation.body + term == equation.upper)


def _coping(space: DesignSpace) -> Result:
    """Minimises the unserved boxes and then the cost. Both linear programs are feasible, as nobody need be served."""
    if fewest := _solved(space, Goal({"boxes_unserved": 1.0})):
        for leeway in LEEWAYS:
            limit = Limit({"boxes_unserved": 1.0}, fewest.value + leeway * space.volume)
            if cheapest := _solved(space, Goal({"cost": 1.0}, (limit,))):
                return cheapest
    raise SolverError("the HiGHS solver found no plan for an outage, although any box may go unserved")


def _solved(space: DesignSpace, goal: Goal) -> Result | None:
    outcome = solve_scaled(space.stating(goal), 0.0, Deadline())
    return None if outcome.values is None else space.result(goal, outcome.values, outcome.bound, True)
