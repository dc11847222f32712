"""Made-up depot studies with impacts, in which orders of 2 boxes stand beside orders of 500,000, and lanes that cost
nothing beside lanes that cost 10,000,000.
"""

from itertools import product

import numpy as np

PRIORITIES = ("equal", "cost >= transport, cost >= site", "site >= cost", "transport >= site, site >= cost")


def network(seed):
    """The settings and the tables."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def names(prefix, least, most):
        return [f"{prefix}{number}" for number in range(rng.integers(least, most + 1))]

    money, lot = pick(0.002, 0.002, 1, 1, 1000), pick(1, 1000, 20_000, 20_000)
    ports, depots, customers = names("P", 1, 2), names("D", 2, 4), names("C", 2, 6)
    types = pick([None], ["dv", "hc", "rf"])

    def boxes(own_lot):
        return int(pick(0, 1, 2, rng.integers(31)) * own_lot)

    def price():
        return pick(0, 30 * money, 60 * money, round(rng.uniform(5, 90) * money, 2))

    def size():
        return {
            "flow_capacity": pick(999_999_999, 2 * volume, int(volume * rng.uniform(0.2, 2)) + 1),
            "fixed_cost": pick(0, 0.01, 1000 * money, round(rng.uniform(100, 3000) * money, 2)),
            "storage_capacity": pick(5, 10, 50, 200),
            "handling_cost": pick(0, 0, 10 * money),
            "min_throughput": pick(0, 0, 0, 0, 2, volume // 10),
        }

    demand = [
        {"customer": customer, "imports": boxes(own_lot), "exports": boxes(own_lot), "seaport": pick(*ports)}
        | ({"container_type": kind} if kind else {})
        for customer, kind in product(customers, types)
        for own_lot in [pick(1, lot)]
        if kind == types[0] or rng.random() < 0.6
    ]
    demand[0]["imports"] += 1
    volume = sum(row["imports"] + row["exports"] for row in demand)
    sites = [{"id": site, "kind": "seaport"} for site in ports]
    sites += [{"id": site, "kind": "customer"} for site in customers]
    sites += [
        {"id": site, "kind": "depot", "status": pick("existing", *["candidate"] * 5)}
        | {name: round(rng.uniform(0.01, 0.9), 3) for name in ("transport_impact", "site_impact")}
        | size()
        for site in depots
    ]
    sizes = [{"site": site, "size": name} | size() for site, name in product(depots, "SL") if rng.random() < 0.2]
    lanes = {pair: price() for pair in product(customers, depots) if rng.random() < 0.7}
    lanes |= {pair: price() for pair in product(ports, depots) if rng.random() < 0.9}
    lanes |= {
        pair: pick(price(), 10 * price(), 10 * price(), 123_456, 10_000_000) for pair in product(customers, ports)
    }
    lanes |= {pair[::-1]: price() for pair in lanes if rng.random() < 0.1}
    lanes |= {("C0", "C1"): round(rng.uniform(5, 50) * money, 7)}
    distances = [
        {"origin": origin, "destination": destination, "km": int(rng.integers(20, 120)), "cost": cost}
        for (origin, destination), cost in lanes.items()
    ]
    options = {
        "single_source": (0.35, True),
        "priorities": (0.5, [pick(*PRIORITIES)]),
        "pareto": (0.25, {"step": 0.34, "site_weights": [pick(0.5, 1, 100)]}),
        "compromise": (0.15, {"step": 0.34}),
        "worst": (0.25, "payoff"),
        "max_customer_km": (0.25, 70),
        "street_turn_km": (0.3, 120),
        "max_open": (0.2, 2),
        "capacity_tolerance": (0.15, 1.2),
        "alternatives": (0.1, 3),
        "site_values": (0.1, True),
        "outages": (0.1, True),
        "gap": (0.2, 1e-7),
    }
    settings = {name: value for name, (chance, value) in options.items() if rng.random() < chance}
    return settings, {"sites": sites, "sizes": sizes, "demand": demand, "distances": distances}
