"""Made-up studies with costs and capacities from 1e-6 to 1e9, and their least cost by enumeration in exact fractions."""

import math
from collections import Counter
from itertools import pairwise, product

import numpy as np
from pytest import approx

from tests.support import exact_simplex


class Numbers:
    """Draws a study's figures in one of the ways in which planners' files strain a solver."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.style = ("forbidding", "scattered", "mixed")[seed % 3]
        self.money, self.lot = (10.0 ** rng.choice([-6, -3, 0, 0, 0, 3, 6]) for _ in range(2))
        self.forbidding = rng.choice([99_999, 9_999_999, 999_999_999, 1e9])
        self.rarity = rng.uniform(0.1, 0.6)

    def _anything(self):
        return float(f"{10 ** self.rng.uniform(-6, 9):.3g}")

    def cost(self, usual=30):
        if self.style == "scattered" or (self.style == "mixed" and self.rng.random() < 0.2):
            return self._anything()
        return float(self.forbidding if self.rng.random() < self.rarity else self.rng.integers(1, usual) * self.money)

    def volume(self, least=0, most=40):
        return float(f"{self.rng.integers(least, most) * self.lot:.3g}")

    def capacity(self, least, most):
        if self.style != "forbidding" and self.rng.random() < 0.3:
            return self._anything()
        return 1e9 if self.rng.random() < 0.25 else self.volume(least, most)


def depots(seed):
    draw, customers = Numbers(seed), ["C0", "C1", "C2"]
    sites = [{"id": "P", "kind": "seaport"}, *({"id": site, "kind": "customer"} for site in customers)]
    for site in ("D0", "D1", "D2"):
        sites.append(
            {
                "id": site,
                "kind": "depot",
                "status": draw.rng.choice(["existing", "candidate"]),
                "fixed_cost": draw.cost(400),
                "flow_capacity": draw.capacity(30, 160),
                "storage_capacity": draw.capacity(5, 50),
                "transport_impact": round(draw.rng.uniform(0.1, 1), 2),
                "site_impact": round(draw.rng.uniform(0.1, 1), 2),
            }
        )
    pairs = [(a["id"], b["id"]) for a, b in product(sites, sites) if a["kind"] < b["kind"]]
    return {
        "sites": sites,
        "demand": [{"customer": site, "imports": draw.volume(1), "exports": draw.volume()} for site in customers],
        "distances": [
            {"origin": a, "destination": b, "cost": draw.cost()} for a, b in pairs if draw.rng.random() < 0.85
        ],
    }


def depot_costs(tables):
    """The least cost of each set of open depots."""
    prices = {(row[a], row[b]): row["cost"] for row in tables["distances"] for a, b in _BOTH_WAYS}
    candidates, costs = [site for site in tables["sites"] if site["kind"] == "depot"], {}
    for opened in _subsets(candidates):
        closed = {site["id"] for site in candidates if site not in opened}
        lanes = {lane: price for lane, price in prices.items() if closed.isdisjoint(lane)}
        equal = [(_at(lanes, 0, row["customer"]), row["imports"]) for row in tables["demand"]]
        equal += [(_at(lanes, 1, row["customer"]), row["exports"]) for row in tables["demand"]]
        equal += [(_at(lanes, 1, site["id"]) | _at(lanes, 0, site["id"], -1), 0) for site in opened]
        rooms = [(_at(lanes, 1, site["id"], 2), site["flow_capacity"]) for site in opened]
        routing = exact_simplex.least(lanes, equal, rooms)
        costs[tuple(site["id"] for site in opened)] = float(routing) + sum(site["fixed_cost"] for site in opened)
    return costs


_BOTH_WAYS = (("origin", "destination"), ("destination", "origin"))
ECHELONS = {"supplier": ["S0", "S1"], "plant": ["P0", "P1"], "warehouse": ["W0", "W1"], "customer": ["C0", "C1"]}


def chain(seed):
    draw, echelons = Numbers(seed), list(ECHELONS.values())
    return {
        "sites": [
            {"id": site, "kind": kind, "fixed_cost": draw.cost(400)} for kind, own in ECHELONS.items() for site in own
        ],
        "capabilities": [
            {"site": site, "item": "a" if site[0] == "S" else "x", "capacity": draw.capacity(30, 120)}
            for own in echelons[:3]
            for site in own
        ],
        "materials": [{"product": "x", "component": "a", "quantity": 2}],
        "product_demand": [{"customer": site, "product": "x", "quantity": draw.volume(1, 25)} for site in echelons[3]],
        "routes": [
            {
                "origin": a,
                "destination": b,
                "cost": draw.cost(),
                "co2_kg": round(draw.rng.random(), 2),
                "capacity": draw.capacity(10, 90),
            }
            for origins, destinations in pairwise(echelons)
            for a, b in product(origins, destinations)
        ],
    }


def chain_cost(tables, co2_limit=math.inf):
    best = math.inf
    for opened in _subsets([site for site in tables["sites"] if site["kind"] != "customer"]):
        ids = [site["id"] for site in opened]
        if {site[0] for site in ids} != set("SPW"):
            continue
        routes = {(row["origin"], row["destination"]): row for row in tables["routes"] if row["origin"] in ids}
        equal = [(_at(routes, 1, row["customer"]), row["quantity"]) for row in tables["product_demand"]]
        equal += [(_at(routes, 1, site) | _at(routes, 0, site, -2), 0) for site in ECHELONS["plant"]]
        equal += [(_at(routes, 1, site) | _at(routes, 0, site, -1), 0) for site in ECHELONS["warehouse"]]
        rooms = [(_at(routes, 0, row["site"]), row["capacity"]) for row in tables["capabilities"]]
        rooms += [({route: 1}, row["capacity"]) for route, row in routes.items()]
        rooms += [({route: row["co2_kg"] for route, row in routes.items()}, co2_limit)] * (co2_limit < math.inf)
        routing = exact_simplex.least({route: row["cost"] for route, row in routes.items()}, equal, rooms)
        best = min(best, float(routing) + sum(site["fixed_cost"] for site in opened))
    return best


PERIODS = 3


def yards(seed):
    """Clean boxes of one type between three depots. That is a network flow, so its linear optimum is in whole boxes."""
    draw, depots, customers = Numbers(seed), ["D0", "D1", "D2"], ["C0", "C1"]
    draw.lot = max(draw.lot, 1)
    sites = [
        {"id": site, "kind": "depot", "holding_cost": draw.cost(5), "storage_capacity": draw.capacity(20, 90)}
        for site in depots
    ]
    return {
        "sites": sites + [{"id": site, "kind": "customer", "shortage_cost": draw.cost(300)} for site in customers],
        "distances": [
            {
                "origin": a,
                "destination": b,
                "cost": draw.cost(),
                "lead_time": int(draw.rng.integers(2)),
                "capacity": draw.capacity(5, 40),
            }
            for a, b in product(depots, depots + customers)
            if a != b
        ],
        "demand": [
            {"customer": site, "period": t + 1, "imports": 0, "exports": draw.volume(1, 20)}
            for site in customers
            for t in range(PERIODS)
        ],
        "stock": [{"site": site, "boxes": draw.volume(1)} for site in depots],
    }


def yards_cost(tables):
    cost, rooms = {}, []
    gains = {(site["id"], t): Counter() for site in tables["sites"] for t in range(1, PERIODS + 2)}
    for t, lane in product(range(1, PERIODS + 1), tables["distances"]):
        if (arrival := t + lane["lead_time"]) <= PERIODS:
            cost[move := (lane["origin"], lane["destination"], t)] = lane["cost"]
            gains[lane["origin"], t][move], gains[lane["destination"], arrival][move] = -1, 1
            rooms.append(({move: 1}, math.floor(lane["capacity"])))
    for t, site in product(range(1, PERIODS + 1), tables["sites"]):
        if site["kind"] == "depot":
            cost[stock := (site["id"], t)] = site["holding_cost"]
            gains[site["id"], t][stock], gains[site["id"], t + 1][stock] = -1, 1
            rooms.append(({stock: 1}, math.floor(site["storage_capacity"])))
        else:
            cost[short := (site["id"], t)] = site["shortage_cost"]
            gains[site["id"], t][short] = 1
    equal = [(gains[row["customer"], row["period"]], row["exports"]) for row in tables["demand"]]
    for t, row in product(range(1, PERIODS + 1), tables["stock"]):
        equal.append(({name: -sign for name, sign in gains[row["site"], t].items()}, row["boxes"] * (t == 1)))
    return float(exact_simplex.least(cost, equal, rooms))


def _at(lanes, end, site, weight=1):
    return {lane: weight for lane in lanes if lane[end] == site}


def _subsets(sites):
    return [
        [site for site, on in zip(sites, design, strict=True) if on] for design in product((0, 1), repeat=len(sites))
    ]


GAP = 1e-6


def assert_proven(plan, optimum):
    assert plan["status"] == ("optimal" if math.isfinite(optimum) else "infeasible"), plan["message"]
    if math.isfinite(optimum):
        assert plan["cost"] == approx(optimum, rel=3 * GAP, abs=0)
        assert plan["bound"] <= optimum * (1 + 2 * GAP)
