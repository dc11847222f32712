"""Builds made-up depot studies that are plain facility location."""

import numpy as np


def one_way(seed):
    """Unequal depots, some forced or with handling costs and impacts; missing lanes; and some straight to the port."""
    rng, way = np.random.default_rng(seed), ["imports", "exports"][seed % 2]
    depots, customers = [f"D{n}" for n in range(12)], [f"C{n}" for n in range(25)]
    sites = [{"id": "P", "kind": "seaport"}, *({"id": site, "kind": "customer"} for site in customers)]
    for site in depots:
        sites.append(
            {
                "id": site,
                "kind": "depot",
                "fixed_cost": int(rng.integers(1, 4) * rng.choice([0, 100, 100, 100])),
                "flow_capacity": int(rng.choice([100, 100, rng.integers(0, 400), 10**9 if seed % 3 else 80])),
                "handling_cost": int(rng.integers(2)),
                "force": rng.choice(["open", "closed", *[None] * 10]),
                "transport_impact": rng.integers(1, 9) / 10,
            }
        )
    pairs = [(a, b) for a in depots for b in ["P", *customers] if rng.random() < 0.9]
    lanes = [{"origin": a, "destination": b, "cost": int(rng.integers(1, 12))} for a, b in pairs]
    lanes += [{"origin": "P", "destination": site, "cost": 18} for site in customers if rng.random() < 0.3]
    demand = [{"customer": site, "imports": 0, "exports": 0, way: int(rng.integers(0, 20))} for site in customers]
    return {"sites": sites, "demand": demand, "distances": lanes}
