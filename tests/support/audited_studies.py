"""A small made-up study of each model that stores every KPI and table. Boxes and prices come in any magnitude."""

from itertools import product

import numpy as np

from tests.support.studies import study

ROAD = {"road": {"co2_kg_per_km": 0.9, "lead_time": 0}}


def lanes_between(random, pairs, money):
    return [
        {"origin": a, "destination": b, "km": random.uniform(5, 90), "cost": random.uniform(1, 9) * money}
        for a, b in pairs
    ]


def depots(random, boxes, money):
    yards, customers = ["W0", "W1", "W2"], ["C0", "C1", "C2", "C3"]
    sites = [{"id": "P", "kind": "seaport"}] + [{"id": name, "kind": "customer"} for name in customers]
    sites += [
        {"id": name, "kind": "depot", "status": "existing", "flow_capacity": 110 * boxes, "storage_capacity": 9 * boxes}
        | {"fixed_cost": random.uniform(9, 60) * boxes * money, "closing_cost": 5 * boxes * money}
        | {"handling_cost": 0.1 * money}
        | {"transport_impact": random.uniform(0.1, 1), "site_impact": random.uniform(0.1, 1)}
        for name in yards
    ]
    demand = [
        {"customer": name, "imports": random.uniform(5, 20) * boxes, "exports": random.uniform(5, 20) * boxes}
        for name in customers
    ]
    lanes = lanes_between(random, [*product(["P", *customers], yards), ("C0", "C1")], money)
    settings = {"capacity_tolerance": 1.2, "priorities": ["equal"], "street_turn_km": 100, "street_turn_share": 0.3}
    settings |= {"pareto": {"site_weights": [1], "step": 0.1}, "compromise": {"step": 0.2}}
    settings |= {"site_values": True, "outages": True, "carbon_price": 5 * money}
    return {"depots": settings, "modes": ROAD}, {"sites": sites, "demand": demand, "distances": lanes}


def dry_ports(random, boxes, money):
    customers = ["C0", "C1"]
    sites = [{"id": "P", "kind": "seaport"}] + [{"id": name, "kind": "customer"} for name in customers]
    sites += [{"id": "D", "kind": "dry_port", "storage_capacity": 30 * boxes, "force": "open"}]
    sites[-1] |= {"flow_capacity": 500 * boxes, "handling_cost": 0.3 * money, "opening_cost": boxes * money}
    demand = [
        {"customer": name, "period": t} | {way: random.uniform(2, 20) * boxes for way in ("imports", "exports")}
        for name, t in product(customers, [1, 2, 3])
    ]
    pairs = [("P", "D"), *product("PD", customers)]
    lanes = [lane | {"capacity": 12 * boxes} for lane in lanes_between(random, pairs, money)]
    rates = {"backorder_cost": 3, "holding_cost": 0.2, "lease_cost": 2, "lease_period_cost": 1, "import_cost": 9}
    settings = {name: rate * money for name, rate in (rates | {"fixed_cost": 9 * boxes, "link_cost": boxes}).items()}
    settings |= {"scenarios": 3, "demand_cv": 0.3, "risk_weights": [2], "rejection_costs": [40 * money]}
    settings |= {"carbon_price": 9 * money, "site_values": True, "outages": True}
    settings |= {"store_scenario_flows": True, "validation": {"replications": 2, "scenarios": 4, "max_rounds": 1}}
    return {"dry_ports": settings, "modes": ROAD}, {"sites": sites, "demand": demand, "distances": lanes}


def repositioning(random, boxes, money):
    kinds = {"P": "seaport", "K": "cleaning", "A": "customer", "B": "customer"}
    whole = max(round(boxes), 1)
    demand = [
        {"customer": name, "period": t} | {way: int(random.integers(1, 9)) * whole for way in ("imports", "exports")}
        for name, t in product("AB", [1, 2, 3])
    ]
    settings = {"shortage_cost": 50 * money, "holding_cost": money, "cleaning_periods": 1, "period_hours": 24}
    return {"repositioning": settings, "modes": ROAD}, {
        "sites": [{"id": name, "kind": kind} for name, kind in kinds.items()],
        "demand": demand,
        "stock": [{"site": "P", "boxes": whole}],
        "distances": lanes_between(random, [("P", "K"), *product("PK", "AB")], money),
    }


def liner(random, boxes, money):
    """P has a surplus of large boxes, and Q wants small ones. The ship is too small, and so is what Q can lease."""
    whole = max(round(boxes), 1)
    settings, tables = repositioning(random, boxes, money)
    tables["demand"] = [row | {"container_type": "20"} for row in tables["demand"]] + [
        {"customer": "Q", "period": 3, "container_type": "20", "imports": whole, "exports": 30 * whole}
    ]
    legs = [("P", 1), ("Q", 2), ("P", 3)]
    return settings, tables | {
        "sites": [*tables["sites"], {"id": "Q", "kind": "seaport", "handling_cost": money}],
        "stock": [{"site": "P", "boxes": 60 * whole, "container_type": "40"}],
        "container_types": [{"container_type": "20", "teu": 1}, {"container_type": "40", "teu": 2}],
        "sailings": [
            {"voyage": "V", "site": site, "period": t, "capacity": 8 * whole, "cost": money, "km": 90}
            for site, t in legs
        ],
        "substitutes": [{"ordered": "20", "supplied": "40", "cost": 30 * money}],
        "leasing": [{"site": "Q", "container_type": "20", "on_hire_cost": 9 * money, "on_hire_limit": whole}],
        "targets": [{"site": "Q", "container_type": "40", "boxes": 9 * whole, "cost": money}],
    }


def supply_chain(random, boxes, money):
    echelons = {"supplier": ["S0", "S1"], "plant": ["F0", "F1"], "warehouse": ["W0", "W1"], "customer": ["C"]}
    facilities = [(name, kind) for kind, names in echelons.items() for name in names if kind != "customer"]
    names = list(echelons.values())
    return {"supply_chain": {"points": 4}}, {
        "sites": [{"id": "C", "kind": "customer"}]
        + [{"id": name, "kind": kind, "fixed_cost": random.uniform(1, 9) * boxes * money} for name, kind in facilities],
        "capabilities": [
            {"site": name, "item": "part" if kind == "supplier" else "good", "capacity": 25 * boxes}
            for name, kind in facilities
        ],
        "materials": [{"product": "good", "component": "part", "quantity": 2}],
        "product_demand": [{"customer": "C", "product": "good", "quantity": 17 * boxes}],
        "routes": [
            {"origin": a, "destination": b, "cost": random.uniform(1, 9) * money, "co2_kg": random.uniform(1, 9)}
            for step in range(3)
            for a, b in product(names[step], names[step + 1])
        ],
    }


def pricing(random, boxes, money):
    shop = {"shelf_life": 10, "price": 5 * money, "demand_rate": 15 * boxes, "stock": 300 * boxes}
    return {"pricing": shop | {"profiles": ["uniform"], "markdown_speeds": [0, 0.5, 1]}}, {}


MODELS = (depots, dry_ports, repositioning, liner, supply_chain, pricing)


def made_up(model, seed=0, boxes=1.0, money=1.0):
    settings, tables = model(np.random.default_rng(seed), boxes, money)
    return study(settings, **tables)
