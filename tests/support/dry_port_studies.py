"""Builds small made-up dry-port studies, some with optima that can be worked out on paper."""

from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl

from tests.support.studies import frame, solve, study


def network(seed):
    """A made-up study in which every setting has a fair chance of mattering."""
    rng = np.random.default_rng(seed)

    def maybe(value):
        return value if rng.random() < 0.5 else None

    ports, hubs, customers = [f"P{n}" for n in range(1 + seed % 2)], ["H0", "H1"], ["C0", "C1", "C2"]
    sites = [
        {
            "id": site,
            "kind": {"P": "seaport", "H": "dry_port", "C": "customer"}[site[0]],
            "status": maybe("existing") if site in hubs else None,
            "force": rng.choice(["open", "closed"]) if site == "H0" and seed % 5 == 0 else None,
            "fixed_cost": int(rng.integers(150)),
            "storage_capacity": (1e12 if seed % 7 == 3 else int(rng.integers(20, 80)))
            if site in hubs
            else maybe(int(rng.integers(10, 60))),
            "initial_stock": maybe(int(rng.integers(10))),
            "holding_cost": round(rng.uniform(0, 1), 2),
            "backorder_cost": maybe(int(rng.integers(10))),
            "lease_cost": maybe(int(rng.integers(10))),
            "import_cost": maybe(int(rng.integers(20))),
            "handling_periods": maybe(int(rng.integers(3))),
        }
        for site in ports + hubs + customers
    ]
    distances = [
        {
            "origin": a,
            "destination": b,
            "mode": mode,
            "cost": cost,
            "lead_time": int(rng.integers(2)),
            "capacity": maybe(int(rng.integers(15, 60))),
        }
        for a, b in [*product(ports, hubs + customers), *product(hubs, customers)]
        for mode, cost in (
            ("road", int(rng.integers(1, 5) if "H" in a + b else rng.integers(6, 14))),
            ("rail", maybe(1)),
        )
        if cost
    ]
    chances = rng.dirichlet(np.ones(3))
    scenarios = [
        {
            "scenario": f"S{s}",
            "probability": chances[s],
            "customer": c,
            "period": t,
            "imports": int(rng.integers(20 + 10 * s)),
            "exports": int(rng.integers(25)),
        }
        for s, c, t in product(range(3), customers, (1, 2, 3))
    ]
    options = {
        "link_cost": 25,
        "stock_cover": 0.3,
        "customer_stock_cover": 0.2,
        "export_surplus": False,
        "handling_periods": 1,
        "min_open": 1,
        "max_open": 1,
        "max_changes": 1,
    }
    settings = {
        "risk_weights": [0.3, 1.5],
        "rejection_costs": [8, 60],
        "gap": 1e-7,
        "backorder_cost": 3,
        "import_cost": 9,
    }
    settings |= {"export_cost": 2, "lease_cost": 4, "lease_return_cost": 1, "lease_period_cost": 1}
    settings |= {name: value for name, value in options.items() if rng.random() < 0.5}
    modes = {"road": {"empty_cost_factor": 0.6}, "rail": {}}
    return {"modes": modes, "dry_ports": settings}, {"sites": sites, "distances": distances, "scenarios": scenarios}


def solve_with(settings, tables, **more):
    return solve(settings | {"dry_ports": settings["dry_ports"] | more}, **tables)


# One customer behind one dry port, on a lane that takes 10 boxes a period. It orders 14, 2 and 15.
PAPER_SITES = "id,kind,fixed_cost,storage_capacity,holding_cost\nP,seaport,,0,\nH,dry_port,7,100,\nC,customer,,,"

PAPER = {
    "sites": PAPER_SITES,
    "distances": "origin,destination,cost,capacity\nP,H,1,\nH,C,2,10",
    "demand": "customer,period,imports,exports\nC,1,14,0\nC,2,2,0\nC,3,15,0",
}

PAPER_SETTINGS = {"scenarios": 1, "demand_cv": 0, "backorder_cost": 5, "rejection_costs": 100}


EXPLAINED = {"alternatives": 4, "site_values": True, "outages": True}

# Made up. At ν = 3 all 10 boxes are rejected, for 30. Otherwise they cost 90 straight, 50 by H1 and 60 by H2.
CHOICE = {
    "sites": "id,kind,fixed_cost,storage_capacity\nP,seaport,,\nH1,dry_port,30,50\nH2,dry_port,10,50\nC,customer,,",
    "distances": "origin,destination,cost\nP,C,9\nP,H1,1\nH1,C,1\nP,H2,2\nH2,C,3",
    "demand": "customer,period,imports,exports\nC,1,10,0",
}


def after(ports, links, settings, **tables):
    """A study whose last run recommended this design."""
    design = {
        "open_sites": pl.DataFrame({"site": ports, "size": None}, {"site": pl.String, "size": pl.String}),
        "links": frame("origin,destination\n" + "\n".join(links.split())),
    }
    section = PAPER_SETTINGS | {"keep_or_change": True} | settings
    return replace(study({"dry_ports": section}, **CHOICE | tables), previous={"dry_ports": design})
