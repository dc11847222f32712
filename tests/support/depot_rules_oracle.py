"""Made-up depot networks with every rule in play, and their optima by trying each design and each choice of sources."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

MODES = {"road": {"cost_per_km": 1, "co2_kg_per_km": 2}, "rail": {"cost_per_km": 0.9, "co2_kg_per_km": 0.5}}
TYPES, WAYS = ("20", "40"), ("imports", "exports")


def network(seed):
    rng = np.random.default_rng(seed)

    def draw(most, chance=1.0):
        return int(rng.integers(1, most)) if rng.random() < chance else None

    ports, depots, customers = ["P0", "P1"][: 1 + seed % 2], ["D0", "D1", "D2"], ["C0", "C1", "C2"]
    demand = [
        {"customer": c, "container_type": t, "seaport": rng.choice(ports)} | {way: draw(20, 0.8) or 0 for way in WAYS}
        for c, t in product(customers, TYPES)
    ]
    sites = [{"id": c, "kind": "customer"} for c in customers]
    sites += [{"id": p, "kind": "seaport", "flow_capacity": 40 + draw(50)} for p in ports]
    sites += [
        {"id": d, "kind": "depot", "status": rng.choice(["existing", "candidate"]), "flow_capacity": 30 + draw(90)}
        | {"fixed_cost": draw(200), "handling_cost": draw(4, 0.7), "min_throughput": draw(70, 0.5)}
        | {"opening_cost": draw(99, 0.6), "closing_cost": draw(150, 0.6), "storage_capacity": draw(20)}
        | {"transport_impact": rng.uniform(0.1, 1), "site_impact": rng.uniform(0.1, 1)}
        | {"force": rng.choice(["open", "closed"]) if rng.random() < 0.12 else None}
        for d in depots
    ]
    sizes = [
        {"site": d, "size": "other", "flow_capacity": draw(200, 0.8), "fixed_cost": draw(250, 0.8)}
        | {"handling_cost": draw(4, 0.5), "min_throughput": draw(90, 0.5), "storage_capacity": draw(30, 0.5)}
        for d in depots[:2]
    ]
    pairs = [*product(customers, depots + ports), *product(ports, depots), ("C0", "C1")]
    distances = [
        {"origin": a, "destination": b, "mode": mode, "km": draw(40 if b in ports else 25)}
        for (a, b), mode in product(pairs, MODES)
        if rng.random() < (0.95 if mode == "road" else 0.3)
    ]
    options = {"max_customer_km": 17, "carbon_price": 300, "street_turn_km": 30, "capacity_tolerance": 1.2}
    options |= {"max_open": 2, "max_changes": 2}
    settings = {name: value for name, value in options.items() if rng.random() < 0.4}
    settings |= {"gap": 1e-8, "street_turn_share": 0.3, "single_source": seed % 3 == 0, "pool_types": seed % 7 == 6}
    return settings, {"sites": sites, "sizes": sizes, "demand": demand, "distances": distances}


class BruteForce:
    """A design maps each open depot to a row with its size's figures. Columns are flows, then unserved demand."""

    def __init__(self, settings, tables):
        self.settings, self.tables = settings, tables
        self.sites = {site["id"]: site for site in tables["sites"]}
        self.depots = [site for site in self.sites if site[0] == "D"]
        self.types = ["all"] if settings["pool_types"] else TYPES
        self.demand = [row | ({"container_type": "all"} if settings["pool_types"] else {}) for row in tables["demand"]]

    def sizes(self, depot):
        others = [row for row in self.tables["sizes"] if row["site"] == depot]
        given = ({name: value for name, value in row.items() if value is not None} for row in others)
        return [self.sites[depot] | {"size": None}, *(self.sites[depot] | row for row in given)]

    def designs(self):
        for choice in product(*([None, *self.sizes(depot)] for depot in self.depots)):
            yield {row["id"]: row for row in choice if row}

    def allows(self, design, unforced=None):
        changes = sum((depot in design) != (self.sites[depot]["status"] == "existing") for depot in self.depots)
        forces = [(d, self.sites[d]["force"]) for d in self.depots if d != unforced and self.sites[d]["force"]]
        return (
            all((depot in design) == (force == "open") for depot, force in forces)
            and len(design) <= self.settings.get("max_open", 9)
            and changes <= self.settings.get("max_changes", 9)
        )

    def standing_cost(self, design):
        existing = {depot for depot in self.depots if self.sites[depot]["status"] == "existing"}
        return (
            sum(row["fixed_cost"] for row in design.values())
            + sum(self.sites[depot]["opening_cost"] or 0 for depot in design.keys() - existing)
            + sum(self.sites[depot]["closing_cost"] or 0 for depot in existing - design.keys())
        )

    def arcs(self, design, lapsed):
        for row, kind in product(self.tables["distances"], self.types):
            rates, ends, km = MODES[row["mode"]], (row["origin"], row["destination"]), row["km"]
            price = km * (rates["cost_per_km"] + rates["co2_kg_per_km"] * self.settings.get("carbon_price", 0) / 1000)
            price += sum(design[end]["handling_cost"] or 0 for end in ends if end in design)
            kinds = ends[0][0] + ends[1][0]
            too_far = kinds == "CD" and "distance" not in lapsed and km > self.settings.get("max_customer_km", 99)
            no_turn = kinds == "CC" and (row["mode"] != "road" or km > self.settings.get("street_turn_km", -1))
            if not (too_far or no_turn or any(end[0] == "D" and end not in design for end in ends)):
                yield from ((a, b, kind, price) for a, b in (ends, ends[::-1]))

    def program(self, design, lapsed):
        arcs, lost = list(self.arcs(design, lapsed)), list(product(WAYS, self.demand))

        def row(on_arc=lambda a, b, kind: 0, on_lost=lambda way, need: 0):
            return np.array([*(on_arc(*arc[:3]) for arc in arcs), *(on_lost(*each) for each in lost)], float)

        def needs(way, site, kind):
            own = row(on_lost=lambda w, need: w == way and site in need.values() and need["container_type"] == kind)
            return own, own[len(arcs) :] @ [need[w] for w, need in lost]

        equal, at_most = [], []
        for site, kind in product(self.sites, self.types):
            into, out = (row(lambda *arc, end=end, s=site, t=kind: arc[end] == s and arc[2] == t) for end in (1, 0))
            (unsent, imports), (unmet, exports) = (needs(way, site, kind) for way in WAYS)
            if site[0] == "C":
                equal += [(out + unsent, imports), (into + unmet, exports)]
            else:
                equal.append((into - out + unsent - unmet, imports - exports))
            if site in design and "minimum" not in lapsed and any(size["min_throughput"] for size in self.sizes(site)):
                from_sea, to_customers = into * row(lambda a, b, _: a[0] == "P"), out * row(lambda a, b, _: b[0] == "C")
                at_most.append((from_sea - to_customers, 0))
        for site in self.sites:
            moves = row(lambda a, b, _, s=site: s in (a, b))
            if site[0] == "P":
                at_most.append((moves, self.sites[site]["flow_capacity"]))
            elif site[0] == "C":
                imports = sum(need["imports"] for need in self.demand if need["customer"] == site)
                at_most.append((row(lambda a, b, _, s=site: a == s and b[0] == "C"), 0.3 * imports))
            elif site in design:
                at_most.append((moves, design[site]["flow_capacity"] * self.settings.get("capacity_tolerance", 1)))
                at_most.append((-moves, 0 if "minimum" in lapsed else -(design[site]["min_throughput"] or 0)))
        costs = np.array([*(arc[3] for arc in arcs), *[0] * len(lost)], float)
        return arcs, costs, equal, at_most, [need[way] for way, need in lost]

    def cost(self, design, lapsed=()):
        arcs, costs, equal, at_most, lost = self.program(design, lapsed)
        places = [*design, *(site for site in self.sites if site[0] == "P")]
        is_single = self.settings["single_source"] and "source" not in lapsed
        best = np.inf
        for sources in [None, *product(places, repeat=3)] if is_single else [None]:
            pairs = sources and [{f"C{n}", source} for n, source in enumerate(sources)]
            barred = [pairs and (a[0] == "C") != (b[0] == "C") and {a, b} not in pairs for a, b, *_ in arcs]
            found = _least(costs, equal, at_most, [*(0 if each else None for each in barred), *[0] * len(lost)])
            if sources is None and (not is_single or found == np.inf):
                return found + self.standing_cost(design)
            best = min(best, found) if sources else best
        return best + self.standing_cost(design)

    def outage(self, design, site):
        """The boxes left unserved, and the whole cost."""
        others = {depot: row for depot, row in design.items() if depot != site}
        arcs, costs, equal, at_most, lost = self.program(others, ("minimum",))
        upper, unserved = [*[None] * len(arcs), *lost], np.append(np.zeros(len(arcs)), np.ones(len(lost)))
        fewest = _least(unserved, equal, at_most, upper)
        return fewest, _least(costs, equal, [*at_most, (unserved, fewest + 1e-9)], upper) + self.standing_cost(design)


def _least(costs, equal, at_most, upper):
    found = linprog(costs, *zip(*at_most, strict=True), *zip(*equal, strict=True), [(0, most) for most in upper])
    return found.fun if found.success else np.inf
