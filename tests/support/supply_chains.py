"""Builds made-up supply chains from a seed."""

from itertools import pairwise, product

import numpy as np

ECHELONS = {"supplier": ["S0", "S1"], "plant": ["P0", "P1"], "warehouse": ["W0", "W1"], "customer": ["C0", "C1"]}

RECIPE = {("x", "a"): 2, ("x", "b"): 1, ("y", "b"): 3}


def chain(seed):
    rng = np.random.default_rng(seed)
    items = {"S": "ab", "P": "xy", "W": "xy"}
    names = list(ECHELONS.values())
    return {
        "sites": [
            {"id": site, "kind": kind, "fixed_cost": int(rng.integers(300))}
            for kind, own in ECHELONS.items()
            for site in own
        ],
        "capabilities": [
            {
                "site": site,
                "item": item,
                "capacity": int(rng.integers(25, 60)) * (4 if site[0] == "S" else 1),
                "co2_kg": round(rng.random(), 2),
            }
            for own in names[:3]
            for site in own
            for item in items[site[0]]
        ],
        "materials": [{"product": p, "component": c, "quantity": q} for (p, c), q in RECIPE.items()],
        "product_demand": [
            {"customer": c, "product": p, "quantity": int(rng.integers(5, 22))} for c in names[3] for p in "xy"
        ],
        "routes": [
            {
                "origin": a,
                "destination": b,
                "item": item,
                "cost": int(rng.integers(1, 9)),
                "co2_kg": round(rng.random(), 2),
                "capacity": int(rng.integers(15, 90)),
            }
            for origins, destinations in pairwise(names)
            for a, b in product(origins, destinations)
            for item in items[a[0]]
        ],
    }
