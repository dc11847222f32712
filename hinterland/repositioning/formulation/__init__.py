"""Formulates the arc model in Pyomo. It moves whole boxes by lane, period, container type and condition.

pickups:   boxes leaving a customer, in the condition `returns` = its imports
orders:    boxes supplied, of the type ordered or a substitute + shortage = exports
customers: clean boxes arriving = boxes supplied, by their own type
yards:     stock_t = stock_{t−1} + arrivals − departures, with dirty boxes turning clean at cleaning sites.
           A yard's own imports are arrivals, and what it supplies for its own exports are departures
dwell:     stock_t ≤ departures in t + 1 … t + Δ
capacity:  on each lane and at each yard, over all types and conditions

The rules for sailings, leases and targets are in `liner_rules`.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

from pyomo.environ import ConcreteModel, Constraint, NonNegativeIntegers, NonNegativeReals, Objective, Var

from hinterland.repositioning.formulation import liner_rules
from hinterland.repositioning.problem import DWELL_LIMITED, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.solving.program import new_model, total


def formulate(problem: RepositioningProblem, values: Values) -> ConcreteModel:
    """Builds the arc model, whose optimum is the least-cost plan at the given costs and capacities."""
    model = new_model()
    add_decisions(model, problem)
    collect_pickups(model)
    fill_orders(model)
    receive_supplies(model)
    balance_stock(model, problem)
    limit_dwell(model, problem)
    limit_storage(model, problem, values)
    charge_overflow(model, problem, values)
    limit_lanes(model, problem, values)
    liner_rules.balance_aboard(model, problem)
    liner_rules.discharge_only_arrivals(model, problem)
    liner_rules.limit_legs(model, problem)
    liner_rules.limit_leases(model, problem)
    liner_rules.keep_targets(model, problem)
    add_cost(model, problem, values)
    return model


def add_decisions(model: Any, problem: RepositioningProblem) -> None:
    """Adds the variables, and lists what arrives and what leaves by site, period, container type and condition."""
    model.kind = dict(problem.sites["id", "kind"].rows())
    model.returns = problem.returns
    model.place = {site: place for place, site in enumerate(model.kind)}
    model.pickups, model.orders = (
        {row[:3]: row[3] for row in rows.rows()} for rows in (problem.pickups, problem.orders)
    )
    lanes = problem.lanes["origin", "destination", "lead_time"].rows()
    model.fillers = {kind: {kind: 0.0} for kind in problem.container_types}
    for ordered, supplied, cost in problem.substitutes.rows():
        model.fillers[ordered][supplied] = cost
    supplies = [(*order, supplied) for order in model.orders for supplied in model.fillers[order[2]]]
    model.supply = Var(supplies, domain=NonNegativeIntegers)
    model.move = Var(list(_moves(model, problem)), domain=NonNegativeIntegers)
    model.shortage = Var(list(model.orders), domain=NonNegativeReals)
    stocks = product(problem.yard_ids, problem.periods, problem.container_types, problem.conditions)
    model.stock = Var(list(stocks), domain=NonNegativeReals)
    model.arriving, model.leaving = defaultdict(list), defaultdict(list)
    for (lane, t, *box), boxes in model.move.items():
        origin, destination, lead = lanes[lane]
        model.leaving[origin, t, *box].append(boxes)
        model.arriving[destination, t + lead, *box].append(boxes)
    for site, kind, condition, arrival, boxes, *_ in problem.opening.rows():
        model.arriving[site, arrival, kind, condition].append(boxes)
    for (site, t, kind), boxes in model.pickups.items():
        if model.kind[site] != "customer":
            model.arriving[site, t, kind, problem.returns].append(boxes)
    model.handed_over = defaultdict(list)
    for (site, t, _, supplied), boxes in model.supply.items():
        (model.handed_over if model.kind[site] == "customer" else model.leaving)[site, t, supplied, "clean"].append(
            boxes
        )
    liner_rules.add_sailings(model, problem)
    liner_rules.add_leases(model, problem)


def _moves(model: Any, problem: RepositioningProblem) -> Iterator[tuple[int, int, str, str]]:
    """Yields each possible move as its lane, period of departure, container type and condition."""
    pickups: dict[str, list[tuple[int, str]]] = defaultdict(list)
    orders: dict[str, list[tuple[int, str]]] = defaultdict(list)
    types, in_play = problem.container_types, problem.conditions
    wanted = dict.fromkeys((site, t, supplied) for site, t, _, supplied in model.supply)
    for rows, by_customer in ((model.pickups, pickups), (wanted, orders)):
        for customer, t, kind in rows:
            by_customer[customer].append((t, kind))
    for lane, (origin, destination, lead) in enumerate(problem.lanes["origin", "destination", "lead_time"].rows()):
        if model.kind[origin] == "customer":
            yield from ((lane, t, kind, problem.returns) for t, kind in pickups[origin])
        elif model.kind[destination] == "customer":
            yield from ((lane, t - lead, kind, "clean") for t, kind in orders[destination] if t - lead >= problem.first)
        else:
            conditions = ("clean",) if model.kind[origin] == "cleaning" else in_play
            yield from product([lane], range(problem.first, problem.last - lead + 1), types, conditions)


def collect_pickups(model: Any) -> None:
    """Requires each customer's imports to leave the customer in the period in which they become empty."""
    model.collect = Constraint(
        [key for key in model.pickups if model.kind[key[0]] == "customer"],
        rule=lambda m, *key: total(m, m.leaving[*key, m.returns]) == m.pickups[key],
    )


def fill_orders(model: Any) -> None:
    """Requires each order to equal the boxes supplied, including substitutes, plus its shortage."""

    def rule(m: Any, *order: Any) -> Any:
        supplied = total(m, (m.supply[*order, kind] for kind in m.fillers[order[2]]))
        return supplied + m.shortage[order] == m.orders[order]

    model.fill = Constraint(list(model.orders), rule=rule)


def receive_supplies(model: Any) -> None:
    """Requires the clean boxes that reach a customer to equal the boxes of that type that are supplied to it.

    A box keeps its own type until it fills an order, so one substitution cannot lead to another.
    """
    model.receive = Constraint(
        list(model.handed_over), rule=lambda m, *key: total(m, m.handed_over[key]) == total(m, m.arriving[key])
    )


def _arrived(model: Any, problem: RepositioningProblem, site: str, t: int, *box: str) -> list[Any]:
    """Returns what arrives in period t. The first period also receives all that an earlier plan left waiting."""
    if t != problem.first:
        return list(model.arriving.get((site, t, *box), ()))
    return [boxes for since in range(model.earliest, t + 1) for boxes in model.arriving.get((site, since, *box), ())]


def balance_stock(model: Any, problem: RepositioningProblem) -> None:
    """Carries each yard's stock from one period to the next, with its arrivals, departures and cleaning."""
    model.earliest = min([problem.first, *problem.entering["arrival_period"]])

    def rule(m: Any, site: str, t: int, kind: str, condition: str) -> Any:
        before = m.stock[site, t - 1, kind, condition] if t > problem.first else 0
        change = total(m, _arrived(m, problem, site, t, kind, condition)) - total(
            m, m.leaving.get((site, t, kind, condition), ())
        )
        if m.kind[site] == "cleaning":
            began = t - problem.cleaning_periods
            batches = range(m.earliest if t == problem.first else began, began + 1)
            cleaned = total(
                m, (boxes for since in batches for boxes in m.arriving.get((site, since, kind, "dirty"), ()))
            )
            change += cleaned if condition == "clean" else -cleaned
        return m.stock[site, t, kind, condition] == before + change

    model.balance = Constraint(list(model.stock), rule=rule)


def limit_dwell(model: Any, problem: RepositioningProblem) -> None:
    """Requires the boxes at a seaport, terminal or dry port to leave within the dwell limit, if there is one."""
    if (dwell := problem.max_dwell) is None:
        return

    def rule(m: Any, site: str, t: int, *box: str) -> Any:
        deadline = max(t + dwell, problem.first)
        if t >= problem.first:
            waiting = m.stock[site, t, *box]
        else:
            waiting = sum(
                boxes for since in range(m.earliest, t + 1) for boxes in m.arriving.get((site, since, *box), ())
            )
        leaving = (boxes for later in range(t + 1, deadline + 1) for boxes in m.leaving.get((site, later, *box), ()))
        return waiting <= total(m, leaving)

    sites = [site for site, kind in model.kind.items() if kind in DWELL_LIMITED]
    periods = range(model.earliest, problem.last - dwell + 1)
    model.dwell = Constraint(sites, periods, problem.container_types, problem.conditions, rule=rule)


def _stock_and_capacity(model: Any, problem: RepositioningProblem, values: Values) -> dict[tuple[str, int], Any]:
    """Returns the total stock and the capacity of each yard, in each period in which it has a capacity."""
    boxes, room = list(product(problem.container_types, problem.conditions)), {}
    for site, t in product(problem.yard_ids, problem.periods):
        if (capacity := float(values.storage_capacity[model.place[site], t - problem.first])) < float("inf"):
            room[site, t] = total(model, (model.stock[site, t, *box] for box in boxes)), capacity
    return room


def limit_storage(model: Any, problem: RepositioningProblem, values: Values) -> None:
    """Keeps each yard's total stock within its capacity, unless the problem puts a price on overflow."""
    held = _stock_and_capacity(model, problem, values) if problem.overflow_costs is None else {}
    model.storage_capacity = Constraint(list(held), rule=lambda _, *key: held[key][0] <= held[key][1])


def charge_overflow(model: Any, problem: RepositioningProblem, values: Values) -> None:
    """Charges for each box beyond a yard's capacity. In a replay, this takes the place of `limit_storage`."""
    model.overflow_cost = 0
    if problem.overflow_costs is not None and (held := _stock_and_capacity(model, problem, values)):
        model.overflow = Var(list(held), bounds=(0, problem.most_boxes))
        model.overflowing = Constraint(list(held), rule=lambda m, *key: held[key][0] <= held[key][1] + m.overflow[key])
        prices = {key: problem.overflow_costs[model.place[key[0]], key[1] - problem.first].item() for key in held}
        model.overflow_cost = total(model, (price * model.overflow[key] for key, price in prices.items()))


def limit_lanes(model: Any, problem: RepositioningProblem, values: Values) -> None:
    """Keeps the boxes that leave on a lane in a period, of all types and conditions, within the lane's capacity."""
    capacity, sharing = values.lane_capacity.tolist(), defaultdict(list)
    for (lane, t, *_), boxes in model.move.items():
        if capacity[lane][t - problem.first] < float("inf"):
            sharing[lane, t].append(boxes)
    model.lane_capacity = Constraint(
        list(sharing), rule=lambda m, lane, t: total(m, sharing[lane, t]) <= capacity[lane][t - problem.first]
    )


def add_cost(model: Any, problem: RepositioningProblem, values: Values) -> None:
    """Adds the objective: the cost of moves, stock, shortages, substitutes, sailings, leases, targets and overflow."""

    def charge(variable: Any, prices: list[list[float]], place: Any) -> Any:
        return total(model, (prices[place[key[0]]][key[1] - problem.first] * boxes for key, boxes in variable.items()))

    model.cost = Objective(
        expr=charge(model.move, values.move_cost.tolist(), range(problem.lanes.height))
        + charge(model.stock, values.holding_cost.tolist(), model.place)
        + charge(model.shortage, values.shortage_cost.tolist(), model.place)
        + total(
            model, (model.fillers[key[2]][key[3]] * boxes for key, boxes in model.supply.items() if key[2] != key[3])
        )
        + total(model, liner_rules.liner_costs(model, problem))
        + model.overflow_cost
    )
