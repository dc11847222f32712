"""Made-up dry-port studies with figures from 1e-6 to 1e9 or with every rule, solved by trying every design.

The model is written here a second time, from its page in the manual. Laden boxes are told apart by the seaport that
they use, where the product goes by their booking. Extreme figures are solved in exact fractions.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.optimize import linprog

from tests.support import exact_simplex
from tests.support.extreme_studies import Numbers

PERIODS, SCENARIOS = (1, 2), ("S0", "S1")
PORTS, CUSTOMERS = ("H0", "H1"), ("C0", "C1")
RATES = ("holding_cost", "backorder_cost", "lease_cost", "lease_return_cost", "lease_period_cost")
PRICED_LINKS = 3
MODES = {"road": {"co2_kg_per_km": 0.9}}
WAYS = ("imports", "exports")


def extreme(seed, with_rules=False):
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
    for site in sites if with_rules else ():
        if site["kind"] == "dry_port":
            site["status"] = str(rng.choice(["existing", "candidate"]))
            site |= {name: draw.cost(200) for name in ("opening_cost", "closing_cost")}
            site |= {"handling_cost": draw.cost(2), "flow_capacity": draw.capacity(100, 900)}
    return settings, {"sites": sites, "distances": distances, "scenarios": scenarios}


def with_every_rule(seed):
    """Two seaports and three dry ports, at ordinary figures. It goes with MODES."""
    rng, seaports, ports = np.random.default_rng(seed), ("P", "Q"), (*PORTS, "H2")
    sites = [
        {"id": site, "kind": kind, "storage_capacity": 30.0, "fixed_cost": 0.0, "initial_stock": rng.uniform(0, 3)}
        | {rate: rng.uniform(0, 4) for rate in (*RATES, "import_cost", "export_cost")}
        for kind, ids in (("seaport", seaports), ("dry_port", ports), ("customer", CUSTOMERS))
        for site in ids
    ]
    for site in sites[2:5]:
        site |= {name: rng.uniform(5, 90) for name in ("fixed_cost", "opening_cost", "closing_cost")}
        site |= {"handling_cost": rng.uniform(0, 1.5), "flow_capacity": rng.uniform(80, 300)}
        site["status"] = str(rng.choice(["existing", "candidate"]))
    sites[2]["force"] = [None, "open", "closed"][seed % 3]
    pairs = [*product(seaports, ports), *product(ports, CUSTOMERS), ("P", "C0"), ("Q", "C0")]
    priced = rng.choice(len(pairs), PRICED_LINKS * (seed % 2), replace=False)
    distances = [
        {
            "origin": a,
            "destination": b,
            "cost": rng.uniform(12, 25) if a in seaports and b in CUSTOMERS else rng.uniform(1, 6),
            "km": rng.uniform(10, 90),
            "capacity": rng.uniform(5, 30) if rng.random() < 0.2 else None,
            "lead_time": int(rng.random() < 0.2),
            "link_cost": rng.uniform(1, 40) if place in priced else 0.0,
        }
        for place, (a, b) in enumerate(pairs)
    ]
    scenarios = [
        {"scenario": s, "customer": c, "period": t, "seaport": seaport} | {way: rng.uniform(0, 9) for way in WAYS}
        for s, c, t, seaport in product(SCENARIOS, CUSTOMERS, PERIODS, (None, *seaports))
        if rng.random() < 0.6 or (c, seaport) == ("C1", "Q")
    ]
    settings = {"risk_weights": [0, 0.3, 2][seed // 2 % 3], "rejection_costs": 40.0, "stock_cover": 0.5}
    settings |= {"min_open": int(rng.random() < 0.2), "carbon_price": 30.0, "periods_a_year": 4}
    return settings, {"sites": sites, "distances": distances, "scenarios": scenarios}


def optimum(settings, tables):
    everything, least = Enumeration(settings, tables, exact_simplex.least), math.inf
    for invested, ports, links in sorted(everything.designs({}), key=lambda design: design[0]):
        if invested < least:
            least = min(least, invested + everything.robust_cost(ports, links))
    return float(least)


def _in_floats(cost, equal, at_most):
    names = list({name: None for terms, _ in [(cost, 0), *equal, *at_most] for name in terms})

    def dense(rows):
        return [[float(terms.get(name, 0)) for name in names] for terms, _ in rows], [float(side) for _, side in rows]

    return linprog([float(cost.get(name, 0)) for name in names], *dense(at_most), *dense(equal)).fun


def _subsets(items):
    return ([item for item, on in zip(items, picks, strict=True) if on] for picks in product((0, 1), repeat=len(items)))


def _ends(lane):
    return lane["origin"], lane["destination"]


class Enumeration:
    def __init__(self, settings, tables, least=_in_floats):
        self.settings, self.tables, self.least, self.known = settings, tables, least, {}
        self.ports = {site["id"]: site for site in tables["sites"] if site["kind"] == "dry_port"}

    def designs(self, forced):
        """Each with what it costs to have. `forced` says for some dry ports whether they are open."""
        forced = {port: site["force"] == "open" for port, site in self.ports.items() if site.get("force")} | forced
        for ports in _subsets(list(self.ports)):
            if len(ports) < self.settings["min_open"] or any((port in ports) != on for port, on in forced.items()):
                continue
            closed = set(self.ports) - set(ports)
            usable = [lane for lane in self.tables["distances"] if closed.isdisjoint(_ends(lane))]
            for bought in _subsets([lane for lane in usable if lane["link_cost"]]):
                links = [_ends(lane) for lane in usable if lane in bought or not lane["link_cost"]]
                if {*ports, *CUSTOMERS} <= {destination for _, destination in links}:
                    yield self._sites_cost(ports) + sum(Fraction(lane["link_cost"]) for lane in bought), ports, links

    def _sites_cost(self, ports):
        costs = []
        for port, site in self.ports.items():
            exists = site.get("status") == "existing"
            if port in ports:
                costs += [site["fixed_cost"], 0 if exists else site.get("opening_cost", 0)]
            elif exists:
                costs.append(site["closing_cost"])
        return sum(map(Fraction, costs))

    def operating_costs(self, ports, links):
        closed = set(self.ports) - set(ports)
        lanes = [lane for lane in self.tables["distances"] if _ends(lane) in links and closed.isdisjoint(_ends(lane))]
        if (key := (frozenset(ports), tuple(map(_ends, lanes)))) not in self.known:
            programs = (_operations(self.settings, self.tables, closed, lanes, name) for name in SCENARIOS)
            self.known[key] = sorted(self.least(*program) for program in programs)
        return self.known[key]

    def mean_operating_cost(self, ports, links):
        return sum(self.operating_costs(ports, links)) / 2

    def robust_cost(self, ports, links):
        """Of two equally likely costs, the lower is either left as it is or padded up to the higher."""
        low, high = self.operating_costs(ports, links)
        return min(high, (low + high + Fraction(self.settings["risk_weights"]) * (high - low)) / 2)

    def by_ports(self, forced=None):
        """The least objective of each set of open dry ports."""
        least = {}
        for invested, ports, links in self.designs(forced or {}):
            least[*ports,] = min(least.get((*ports,), math.inf), float(invested + self.robust_cost(ports, links)))
        return least


class _Rows:
    """Rows by name, each gathering its terms and its side."""

    def __init__(self):
        self.terms, self.sides = defaultdict(lambda: defaultdict(Fraction)), defaultdict(Fraction)

    def add(self, row, variable, weight=1):
        self.terms[row][variable] += Fraction(weight)

    def __iter__(self):
        return ((dict(terms), self.sides[row]) for row, terms in self.terms.items())


def _operations(settings, tables, closed, links, scenario):
    """The cost, the equations and the limits of one scenario's linear program."""
    sites = {site["id"]: site for site in tables["sites"] if site["id"] not in closed}
    seaports = [name for name, site in sites.items() if site["kind"] == "seaport"]
    orders = [row for row in tables["scenarios"] if row["scenario"] == scenario]
    cost, equal, at_most = {}, _Rows(), _Rows()
    for order, way in product(orders, WAYS):
        equal.sides["order", way, order["customer"], order.get("seaport"), order["period"]] += Fraction(order[way])
    accounts = dict.fromkeys((order["customer"], order.get("seaport")) for order in orders)
    for (customer, booking), way, t in product(accounts, WAYS, PERIODS):
        account = ("order", way, customer, booking)
        equal.add((*account, t), rejected := ("rejected", account, t))
        cost[rejected] = settings["rejection_costs"]
        if t + 1 in PERIODS:
            equal.add((*account, t), owed := ("owed", account, t))
            equal.add((*account, t + 1), owed, -1)
            cost[owed] = sites[customer]["backorder_cost"]
        for seaport in [booking] if booking else seaports:
            equal.add((*account, t), served := ("served", account, seaport, t))
            equal.add((way, seaport, customer, t), served, -1)
    for site, t in product(sites.values(), PERIODS):
        _hold(site, t, cost, equal, at_most)
        if site.get("flow_capacity") is not None:
            at_most.sides["moves", site["id"], t] = Fraction(site["flow_capacity"]) / settings.get("periods_a_year", 12)
    for link in links:
        _carry(link, sites, seaports, orders, settings, cost, equal, at_most)
    return cost, list(equal), list(at_most)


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


def _carry(link, sites, seaports, orders, settings, cost, equal, at_most):
    sea, land = link["origin"], link["destination"]
    served = [land] if land in CUSTOMERS else CUSTOMERS
    imports, exports = (
        sum(Fraction(row[way]) for row in orders if row["customer"] in served) for way in ("imports", "exports")
    )
    spare = sum(
        Fraction(sites[site]["storage_capacity"] or 0) + Fraction(sites[site]["initial_stock"])
        for site in {*served, land}
    )
    streams = [("empties", None, sea, land, exports + spare), ("empties", None, land, sea, imports + spare)]
    for seaport in [sea] if sea in seaports else seaports:
        streams += [("imports", seaport, sea, land, imports), ("exports", seaport, land, sea, exports)]
    carbon = settings.get("carbon_price", 0) * link.get("km", 0) * MODES["road"]["co2_kg_per_km"] / 1000
    handling = [sites[end].get("handling_cost", 0) for end in (sea, land)]
    for (cargo, seaport, origin, destination, limit), t in product(streams, PERIODS):
        move, due = (cargo, origin, destination, t, seaport), t + link["lead_time"]
        if due not in PERIODS and not (cargo == "exports" and destination in seaports):
            continue
        cost[move] = sum(map(Fraction, [link["cost"], carbon, *handling]))
        at_most.add(move[:3], move)
        at_most.sides[move[:3]] = limit
        if link["capacity"] is not None:
            at_most.add(("lane", *move[1:4]), move)
            at_most.sides["lane", *move[1:4]] = Fraction(link["capacity"])
        for end, period in ((origin, t), (destination, due)):
            if sites[end].get("flow_capacity") is not None:
                at_most.add(("moves", end, period), move)
        if cargo == "empties":
            equal.add((cargo, origin, t), move)
            equal.add((cargo, destination, due), move, -1)
            if origin not in CUSTOMERS:
                at_most.add(("cover", origin, t), move, settings["stock_cover"])
            continue
        if origin not in seaports:
            equal.add((cargo, seaport, origin, t), move, 1 if origin in CUSTOMERS else -1)
        if destination not in seaports:
            equal.add((cargo, seaport, destination, due), move)
        if origin in CUSTOMERS:
            equal.add(("empties", origin, t), move)
        if destination in CUSTOMERS:
            equal.add(("empties", destination, due), move, -1)
