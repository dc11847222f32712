"""Small made-up dry-port studies in which links cost money. Each seed varies the size, the costs and the rules."""

from itertools import product

import numpy as np
import polars as pl

from hinterland.api import study_from
from hinterland.inputs.study import Study

MODES = {
    "road": {"cost_per_hour": 3.88, "speed_kmh": 96.56, "detour": 1.25},
    "rail": {"cost_per_hour": 0.05, "speed_kmh": 38.62, "lead_time": 1, "between": [["seaport", "dry_port"]]},
}
RATES = {"backorder_cost": 15, "lease_cost": 20, "lease_return_cost": 5, "lease_period_cost": 3}


def priced_links(seed: int, method: str) -> Study:
    rng = np.random.default_rng(seed)
    ports, customers, periods = rng.integers(1, 4), rng.integers(4, 8), rng.integers(2, 6)
    sites = [
        {"id": "SEA", "kind": "seaport", "lat": 34.2, "lon": -77.95, "storage_capacity": 2000, "holding_cost": 0.2}
    ]
    for kind, count in (("dry_port", ports), ("customer", customers)):
        sites += [
            {
                "id": f"{kind[0].upper()}{number}",
                "kind": kind,
                "lat": rng.uniform(34.3, 36.3),
                "lon": rng.uniform(-81.5, -78),
                "storage_capacity": int(rng.integers(5000, 10_000)) if kind == "dry_port" else 2000,
                "holding_cost": 0.4 if kind == "dry_port" else 0.8,
                "fixed_cost": int(rng.integers(30_000, 120_000) * periods) if kind == "dry_port" else None,
                "initial_stock": int(rng.choice([0, 900])),
            }
            for number in range(count)
        ]
    usual = rng.uniform(2000, 7000, (customers, 2))
    demand = [
        (f"C{customer}", period + 1, *(usual[customer] * rng.uniform(0.8, 1.2, 2)).round().tolist())
        for customer, period in product(range(customers), range(periods))
    ]
    settings = {
        "method": method,
        "seed": seed,
        "scenarios": rng.choice([1, 2, 3, 4, 5, 8]).item(),
        "demand_cv": rng.choice([0.1, 0.3, 0.5]).item(),
        "link_cost": rng.choice([500, 5000, 20_000, 60_000]).item(),
        "risk_weights": rng.choice([0, 0.2, 0.5, 2]).item(),
        "rejection_costs": rng.choice([40, 60, 200, 1000]).item(),
        "handling_periods": rng.choice([0, 1]).item(),
        "stock_cover": rng.choice([0, 0.5, 1]).item(),
        "customer_stock_cover": rng.choice([0, 0.1]).item(),
        "export_surplus": rng.choice([True, False]).item(),
        "import_cost": 30,
        "export_cost": 10,
    }
    return study_from(
        {"name": "priced-links", "modes": MODES, "dry_ports": settings | RATES},
        sites=pl.DataFrame(sites),
        demand=pl.DataFrame(demand, ["customer", "period", "imports", "exports"], orient="row"),
    )
