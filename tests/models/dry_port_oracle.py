"""Made-up dry-port studies with figures from 1e-6 to 1e9, and their optimum by trying every design.

The model is written here a second time, from its page in the manual, and solved in exact fractions.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

from tests.models import exact
from tests.models.extremes import Numbers

PERIODS, SCENARIOS = (1, 2), ("S0", "S1")
PORTS, CUSTOMERS = ("H0", "H1"), ("C0", "C1")
RATES = ("holding_cost", "backorder_cost", "lease_cost", "lease_return_cost", "lease_period_cost")
PRICED_LINKS = 3


def extreme(seed):
    """The settings of `[dry_ports]`, and the tables."""
    draw = Numbers(seed)
    rng = draw.rng
    sites = [
        {"id": site, "kind": kind, "storage_capacity": None, "fixed_cost": 0.0, "initial_stock": 0.0}
        | {rate: draw.cost(6) for rate in (*RATES, "import_cost", "export_cost")}
        for kind, ids in (("seaport", ["P"]), ("dry_port", PORTS), ("customer", CUSTOMERS))
        for site in ids
    ]
    for site in sites:
        if site["kind"] == "dry_port" or rng.random() < 0.5:
            site["storage_capacity"] = draw.capacity(5, 60)
            site["initial_stock"] = min(draw.volume(0, 10), site["storage_capacity"]) * int(rng.random() < 0.3)
        if site["kind"] == "dry_port":
            site["fixed_cost"] = min(draw.cost(200) * rng.choice([1, draw.lot]), 1e9)
    pairs = [*product(["P"], PORTS + CUSTOMERS), *product(PORTS, CUSTOMERS)]
    priced = rng.choice(len(pairs), PRICED_LINKS * (seed % 2), replace=False)
    distances = [
        {
            "origin": a,
            "destination": b,
            "cost": draw.cost(30 if a == "P" and b in CUSTOMERS else 8),
            "capacity": draw.capacity(5, 60) if rng.random() < 0.3 else None,
            "lead_time": int(rng.random() < 0.2),
            "link_cost": draw.cost(100) if place in priced else 0.0,
        }
        for place, (a, b) in enumerate(pairs)
    ]
    scenarios = [
        {"scenario": s, "customer": c, "period": t, "imports": draw.volume(), "exports": draw.volume()}
        for s, c, t in product(SCENARIOS, CUSTOMERS, PERIODS)
    ]
    settings = {
        "risk_weights": float(rng.choice([0, 0.3, 2])),
        "rejection_costs": draw.cost(200) if rng.random() < 0.7 else 1e9,
        "stock_cover": float(rng.choice([0, 0.5, 1])),
        "min_open": int(rng.random() < 0.2),
    }
    return settings, {"sites": sites, "distances": distances, "scenarios": scenarios}


def optimum(settings, tables):
    sites, least = {site["id"]: site for site in tables["sites"]}, math.inf
    designs = [
        (
            sum(Fraction(sites[port]["fixed_cost"]) for port in ports)
            + sum(Fraction(link["link_cost"]) for link in links),
            ports,
            links,
        )
        for ports, links in _designs(settings, tables["distances"])
    ]
    for invested, ports, links in sorted(designs, key=lambda design: design[0]):
        if invested < least:
            low, high = sorted(_operating_cost(settings, tables, ports, links, name) for name in SCENARIOS)
            # Of two equally likely costs, the lower is either left as it is or padded up to the higher.
            least = min(
                least, invested + min(high, (low + high + Fraction(settings["risk_weights"]) * (high - low)) / 2)
            )
    return float(least)


def _subsets(items):
    return ([item for item, on in zip(items, picks, strict=True) if on] for picks in product((0, 1), repeat=len(items)))


def _designs(settings, lanes):
    for ports in _subsets(PORTS):
        usable = [lane for lane in lanes if {lane["origin"], lane["destination"]} <= {"P", *ports, *CUSTOMERS}]
        for bought in _subsets([lane for lane in usable if lane["link_cost"]]):
            links = bought + [lane for lane in usable if not lane["link_cost"]]
            if len(ports) >= settings["min_open"] and {*ports, *CUSTOMERS} <= {link["destination"] for link in links}:
                yield ports, links


class _Rows:
    """Rows by name, each gathering its terms and its side."""

    def __init__(self):
        self.terms, self.sides = defaultdict(lambda: defaultdict(Fraction)), defaultdict(Fraction)

    def add(self, row, variable, weight=1):
        self.terms[row][variable] += Fraction(weight)

    def __iter__(self):
        return ((dict(terms), self.sides[row]) for row, terms in self.terms.items())


def _operating_cost(settings, tables, ports, links, scenario):
    sites = {site["id"]: site for site in tables["sites"] if site["id"] in {"P", *ports, *CUSTOMERS}}
    orders = [row for row in tables["scenarios"] if row["scenario"] == scenario]
    cost, equal, at_most = {}, _Rows(), _Rows()
    for order, way in product(orders, ("imports", "exports")):
        customer, t = order["customer"], order["period"]
        equal.sides[way, customer, t] = Fraction(order[way])
        equal.add((way, customer, t), rejected := ("rejected", way, customer, t))
        cost[rejected] = settings["rejection_costs"]
        if t + 1 in PERIODS:
            equal.add((way, customer, t), owed := ("owed", way, customer, t))
            equal.add((way, customer, t + 1), owed, -1)
            cost[owed] = sites[customer]["backorder_cost"]
    for site, t in product(sites.values(), PERIODS):
        _hold(site, t, cost, equal, at_most)
    for link in links:
        _carry(link, sites, orders, settings["stock_cover"], cost, equal, at_most)
    return exact.least(cost, list(equal), list(at_most))


def _hold(site, t, cost, equal, at_most):
    """A stock's row reads: stock now − stock before − what comes + what goes = opening stock."""
    name = site["id"]
    row, stock = ("empties", name, t), ("stock", name, t)
    equal.add(row, stock)
    cost[stock] = site["holding_cost"]
    if t > 1:
        equal.add(row, ("stock", name, t - 1), -1)
    else:
        equal.sides[row] = Fraction(site["initial_stock"])
    if site["storage_capacity"] is not None:
        at_most.add(stock, stock)
        at_most.sides[stock] = Fraction(site["storage_capacity"])
    if site["kind"] == "customer":
        return
    at_most.add(("cover", name, t), stock, -1)
    gained, shed = ("gained", name, t), ("shed", name, t)
    equal.add(row, gained, -1)
    equal.add(row, shed)
    if site["kind"] == "seaport":
        cost[gained], cost[shed] = site["import_cost"], site["export_cost"]
        return
    cost[gained], cost[shed], cost["on lease", name, t] = (site[rate] for rate in RATES[2:])
    equal.add(("leases", name, t), ("on lease", name, t))
    equal.add(("leases", name, t), gained, -1)
    equal.add(("leases", name, t), shed)
    if t > 1:
        equal.add(("leases", name, t), ("on lease", name, t - 1), -1)


def _carry(link, sites, orders, cover, cost, equal, at_most):
    sea, land = link["origin"], link["destination"]
    served = [land] if land in CUSTOMERS else CUSTOMERS
    imports, exports = (
        sum(Fraction(row[way]) for row in orders if row["customer"] in served) for way in ("imports", "exports")
    )
    spare = sum(
        Fraction(sites[site]["storage_capacity"] or 0) + Fraction(sites[site]["initial_stock"])
        for site in {*served, land}
    )
    streams = [
        ("imports", sea, land, imports),
        ("exports", land, sea, exports),
        ("empties", sea, land, exports + spare),
        ("empties", land, sea, imports + spare),
    ]
    for (cargo, origin, destination, limit), t in product(streams, PERIODS):
        move, due = (cargo, origin, destination, t), t + link["lead_time"]
        if due not in PERIODS and (cargo, destination) != ("exports", "P"):
            continue
        cost[move] = link["cost"]
        at_most.add(move[:3], move)
        at_most.sides[move[:3]] = limit
        if link["capacity"] is not None:
            at_most.add(("lane", *move[1:]), move)
            at_most.sides["lane", *move[1:]] = Fraction(link["capacity"])
        if cargo == "empties":
            equal.add((cargo, origin, t), move)
            equal.add((cargo, destination, due), move, -1)
            if origin not in CUSTOMERS:
                at_most.add(("cover", origin, t), move, cover)
            continue
        if origin != "P":
            equal.add((cargo, origin, t), move, 1 if origin in CUSTOMERS else -1)
        if destination != "P":
            equal.add((cargo, destination, due), move)
        if origin in CUSTOMERS:
            equal.add(("empties", origin, t), move)
        if destination in CUSTOMERS:
            equal.add(("empties", destination, due), move, -1)
