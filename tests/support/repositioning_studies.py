"""Builds small made-up repositioning studies."""

from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl

from tests.support.studies import Solved, study

MODES = {"road": {"cost_per_km": 1, "speed_kmh": 10}, "rail": {"cost_per_km": 0.4, "speed_kmh": 10}}


def network(seed, periods=7):
    """Made up, with tight capacities, lanes that take no time, and beliefs."""
    rng = np.random.default_rng(seed)
    yards = {"D": "depot", "W": "cleaning", "T0": "terminal", "T1": "terminal", "S": "seaport"}
    customers = ["U0", "U1", "U2"]

    def maybe(low, high):
        return int(rng.integers(low, high)) if rng.random() < 0.5 else None

    sites = [
        {
            "id": site,
            "kind": kind,
            "holding_cost": int(rng.integers(6)),
            "storage_capacity": maybe(2, 6) if site != "D" else None,
        }
        for site, kind in yards.items()
    ]
    sites += [{"id": site, "kind": "customer"} for site in customers]
    distances = [
        {
            "origin": a,
            "destination": b,
            "mode": rng.choice(list(MODES)),
            "km": int(rng.integers(20)),
            "lead_time": int(rng.integers(3)),
            "capacity": maybe(1, 4) if a != "D" else None,
        }
        for a, b in product(yards, [*yards, *customers])
        if a < b or b in customers
        if rng.random() < 0.8 or (a, b[0]) == ("D", "U")
    ]
    demand = [
        {
            "customer": rng.choice(customers),
            "period": int(rng.integers(1, periods + 1)),
            "container_type": rng.choice(["A", "B"]),
            "imports": int(rng.integers(3)),
            "exports": int(rng.integers(3)),
        }
        for _ in range(2 * periods)
    ]
    stock = [
        {
            "site": rng.choice(list(yards)),
            "boxes": 1,
            "container_type": rng.choice(["A", "B"]),
            "condition": rng.choice(["clean", "dirty"]),
            "period": maybe(1, 4),
        }
        for _ in range(4)
    ]
    beliefs = [
        {"parameter": "shortage_cost", "belief": "linear(40, 90)"},
        {"parameter": "lane_cost", "belief": "normal(8, 3)", "origin": "T0"},
        {"parameter": "holding_cost", "belief": "empirical(1:0.2, 9:0.9)", "site": "D"},
        {"parameter": "storage_capacity", "belief": "zigzag(1, 3, 8)", "site": "T1"},
        {"parameter": "lane_capacity", "belief": "discrete(1:0.3, 2:0.6, 5:1)", "origin": "W"},
    ]
    settings = {"periods": periods, "period_hours": 1, "cleaning_periods": seed % 3, "gap": 1e-7}
    settings |= {"max_dwell_periods": seed % 4} if seed % 4 < 3 else {}
    return settings, {"sites": sites, "distances": distances, "demand": demand, "stock": stock, "beliefs": beliefs}


def build(settings, tables, **more):
    return study({"modes": MODES, "repositioning": settings | more}, **tables)


LINE = {
    "sites": "id,kind,holding_cost\nW,cleaning,2\nT,terminal,1\nA,customer,\nB,customer,",
    "distances": "origin,destination,km\nA,W,10\nW,T,10\nT,B,10",
    "demand": "customer,period,imports,exports\nA,1,2,0\nB,9,0,3",
}


def carried_on(settings, tables, solved, period, **more):
    stored = {name: rows.cast({"solution_id": pl.String}) for name, rows in solved.frames.items()}
    return Solved(replace(build(settings, tables, from_period=period, **more), earlier=stored))
