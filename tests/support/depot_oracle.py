"""Made-up depot networks, and their optima by brute force: one linear program for every set of open depots."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

OBJECTIVES = ("cost", "transport_impact", "site_impact")


def network(seed, *, controls=False, depots=4, customers=5):
    rng = np.random.default_rng(seed)
    ports = [f"P{n}" for n in range(1 + seed % 3)]
    demand = [
        {
            "customer": f"C{n}",
            "seaport": rng.choice(ports),
            "imports": int(rng.integers(40)),
            "exports": int(rng.integers(40)),
        }
        for n in range(customers)
    ]
    boxes = sum(row["imports"] + row["exports"] for row in demand)
    sites = [{"id": row["customer"], "kind": "customer"} for row in demand]
    for port in ports:
        surplus = abs(sum(row["imports"] - row["exports"] for row in demand if row["seaport"] == port))
        sites.append({"id": port, "kind": "seaport", "flow_capacity": surplus + int(rng.integers(5, 30))})
    for n in range(depots):
        sites.append(
            {
                "id": f"D{n}",
                "kind": "depot",
                "status": "existing" if rng.random() < 0.5 else "candidate",
                "force": rng.choice(["open", "closed"]) if controls and rng.random() < 0.15 else None,
                "fixed_cost": int(rng.integers(400)),
                "flow_capacity": 1e12 if seed % 4 == 1 and n == 0 else int(boxes * rng.uniform(0.3, 0.8)),
                "storage_capacity": int(rng.integers(5, 50)),
                "transport_impact": round(rng.uniform(0.1, 1), 2),
                "site_impact": 0 if seed % 5 == 2 else round(rng.uniform(0.1, 1), 2),
            }
        )
    distances = [
        {"origin": a["id"], "destination": b["id"], "km": int(rng.integers(1, 30))}
        for a, b in product(sites, sites)
        if a["id"] < b["id"] and (a["kind"] != b["kind"] or a["kind"] == "customer") and rng.random() < 0.85
    ]
    settings = {"capacity_tolerance": [1, 1.2][seed % 2], "gap": 1e-7}
    if controls:
        options = {"min_open": 3, "max_open": 3, "max_changes": 2, "street_turn_km": 15, "street_turn_share": 0.4}
        settings |= {name: value for name, value in options.items() if rng.random() < 0.45}
    return settings, {"sites": sites, "demand": demand, "distances": distances}


class BruteForce:
    """Columns are the lanes, then three levels, then a constant 1. A km costs 1."""

    def __init__(self, settings, tables, tolerance=None):
        self.settings, self.tolerance = settings, tolerance or settings["capacity_tolerance"]
        self.sites = {site["id"]: site for site in tables["sites"]}
        self.depots = [site for site in tables["sites"] if site["kind"] == "depot"]
        self.demand = tables["demand"]
        self.lanes = [
            (a, b, row["km"])
            for row in tables["distances"]
            for a, b in ((row["origin"], row["destination"]), (row["destination"], row["origin"]))
            if a[0] + b[0] != "CC" or row["km"] <= settings.get("street_turn_km", -1)
        ]
        self.one, self.levels = self.row(constant=1), [self.row(level=n) for n in range(3)]

    def row(self, on_lanes=lambda a, b, km: 0, constant=0, level=None):
        return np.array([*(on_lanes(*lane) for lane in self.lanes), *(n == level for n in range(3)), constant], float)

    def into(self, site):
        return self.row(lambda a, b, km: b == site)

    def out_of(self, site):
        return self.row(lambda a, b, km: a == site)

    def designs(self):
        for design in product((0, 1), repeat=len(self.depots)):
            pairs = list(zip(design, self.depots, strict=True))
            if (
                all(depot["force"] in (None, ["closed", "open"][on]) for on, depot in pairs)
                and self.settings.get("min_open", 0) <= sum(design) <= self.settings.get("max_open", 99)
                and sum(on != (depot["status"] == "existing") for on, depot in pairs)
                <= self.settings.get("max_changes", 99)
            ):
                yield design

    def objectives(self, design):
        opened = [depot for on, depot in zip(design, self.depots, strict=True) if on]
        return [
            self.row(lambda a, b, km: km, sum(depot["fixed_cost"] for depot in opened)),
            self.row(lambda a, b, km: 2 * self.sites[b].get("transport_impact", 0)),
            self.row(constant=sum(depot["storage_capacity"] * depot["site_impact"] for depot in opened)),
        ]

    def least(self, objective, limits=lambda f: [], designs=None):
        """`objective` and `limits` build rows from the three objectives' rows; a limit's row must be ≤ 0."""
        equal, at_most = [], []
        for row in self.demand:
            customer = row["customer"]
            equal += [
                self.out_of(customer) - row["imports"] * self.one,
                self.into(customer) - row["exports"] * self.one,
            ]
            turns = self.row(lambda a, b, km, customer=customer: a == customer and b[0] == "C")
            at_most.append(turns - self.settings.get("street_turn_share", 1) * row["imports"] * self.one)
        for name, site in self.sites.items():
            if site["kind"] != "customer":
                surplus = sum(row["imports"] - row["exports"] for row in self.demand if row["seaport"] == name)
                equal.append(self.into(name) - self.out_of(name) - surplus * self.one)
            if site["kind"] == "seaport":
                at_most.append(self.into(name) + self.out_of(name) - site["flow_capacity"] * self.one)
        best = np.inf
        for design in designs or self.designs():
            f = self.objectives(design)
            rooms = [
                2 * self.into(depot["id"]) - min(self.tolerance * depot["flow_capacity"], 1e6) * on * self.one
                for on, depot in zip(design, self.depots, strict=True)
            ]
            rows = [*at_most, *rooms, *limits(f)]
            bounds = [(0, None)] * len(self.lanes) + [(0, 1)] * 3 + [(1, 1)]
            found = linprog(objective(f), rows, np.zeros(len(rows)), equal, np.zeros(len(equal)), bounds)
            best = min(best, found.fun if found.success else np.inf)
        return best
