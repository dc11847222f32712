"""Made-up supply chains, drawn as in section 4.2 and Tables 1 and 2 of Appendix C of Palacio's thesis (2017).

The paper gives no demand, no quantities in its bills of materials, and only the sum of the capacities. Here a customer
buys 50 to 150 of each product, a product takes 1 to 3 of each component, and capacities vary by ±20% about their share.

`python -m benchmarks.chains FOLDER` writes the tables of the example `factories`.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

FIXED_COSTS = {
    False: {"supplier": (580e3, 820e3), "plant": (1000e3, 1400e3), "warehouse": (290e3, 410e3)},
    True: {"supplier": (350e3, 1050e3), "plant": (600e3, 1800e3), "warehouse": (175e3, 525e3)},
}
COMPONENTS = 8


@dataclass(frozen=True)
class Factors:
    """True is each factor's high level."""

    size: bool = False
    complexity: bool = False
    cost_variability: bool = False
    emissions: bool = False
    overcapacity: bool = False


def generate(factors: Factors, seed: int, grouped: int = 1, large: int = 10) -> dict[str, pl.DataFrame]:
    """With `grouped`, each customer stands for that many of the paper's. A large echelon has `large` facilities."""
    rng = np.random.default_rng(seed)
    count, customer_count = (large, 500) if factors.size else (5, 250)
    sites = {kind: [f"{kind[0].upper()}{n + 1:02}" for n in range(count)] for kind in FIXED_COSTS[False]}
    customers = [f"C{n + 1:03}" for n in range(customer_count // grouped)]
    products = [f"product {n + 1}" for n in range(7 if factors.complexity else 4)]
    components = [f"part {n + 1}" for n in range(COMPONENTS)]
    load = 0.25 if factors.overcapacity else 0.5

    def some(names: list[str], number: int) -> list[str]:
        return sorted(rng.choice(names, number, replace=False).tolist())

    def shares(amount: float, number: int) -> list[float]:
        weights = rng.uniform(0.8, 1.2, number)
        return np.ceil(amount / load * weights / weights.sum()).tolist()

    def emission() -> float:
        return round(rng.uniform(*((0.05, 0.15) if factors.emissions else (0.008, 0.12))), 4)

    demand = {
        (customer, product): grouped * int(rng.integers(50, 151)) for customer in customers for product in products
    }
    recipe = {
        (p, c): int(rng.integers(1, 4)) for p in products for c in some(components, 4 if factors.complexity else 2)
    }
    needs = {product: sum(demand[customer, product] for customer in customers) for product in products}
    for (product, component), quantity in recipe.items():
        needs[component] = needs.get(component, 0) + quantity * needs[product]
    makers = {product: some(sites["plant"], count if factors.complexity else 3) for product in products}
    # Dealing the components out in turn leaves none without a supplier.
    dealt = np.resize(rng.permutation(components), (count, 5 if factors.complexity else 3))
    sellers = {
        c: [s for s, own in zip(sites["supplier"], dealt, strict=True) if c in own] for c in components if c in needs
    }

    capabilities, routes = [], []
    spread = np.sqrt(3) * (0.3 if factors.cost_variability else 0.1)
    means = dict(zip("SPW", rng.uniform(5, 15, 3), strict=True))

    def connect(origins: list[str], destination: str, item: str, amount: float) -> None:
        for origin, capacity in zip(origins, shares(amount, len(origins)), strict=True):
            cost = round(means[origin[0]] * rng.uniform(1 - spread, 1 + spread), 2)
            routes.append((origin, destination, item, cost, emission(), capacity))

    for item, owners in (*sellers.items(), *makers.items(), *((product, sites["warehouse"]) for product in products)):
        capabilities += [
            (s, item, room, emission()) for s, room in zip(owners, shares(needs[item], len(owners)), strict=True)
        ]
    for component, suppliers in sellers.items():
        for plant in sites["plant"]:
            uses = [
                q * needs[p] / len(makers[p]) for (p, c), q in recipe.items() if c == component and plant in makers[p]
            ]
            if uses:
                connect(suppliers, plant, component, sum(uses))
    for product in products:
        for warehouse in sites["warehouse"]:
            connect(makers[product], warehouse, product, needs[product] / count)
        for customer in customers:
            connect(sites["warehouse"], customer, product, demand[customer, product])

    fixed = FIXED_COSTS[factors.cost_variability]
    places = [(site, kind, round(rng.uniform(*fixed[kind]), -3)) for kind, own in sites.items() for site in own]
    tables = {
        "sites": (places + [(customer, "customer", None) for customer in customers], "id kind fixed_cost"),
        "capabilities": (sorted(capabilities), "site item capacity co2_kg"),
        "materials": ([(*key, quantity) for key, quantity in recipe.items()], "product component quantity"),
        "product_demand": ([(*key, quantity) for key, quantity in demand.items()], "customer product quantity"),
        "routes": (sorted(routes), "origin destination item cost co2_kg capacity"),
    }
    frames = {name: pl.DataFrame(rows, columns.split(), orient="row") for name, (rows, columns) in tables.items()}
    return {name: frame.cast({pl.selectors.matches("capacity|fixed_cost"): pl.Int64}) for name, frame in frames.items()}


if __name__ == "__main__":
    for name, frame in generate(Factors(cost_variability=True, overcapacity=True), seed=1).items():
        frame.write_csv(Path(sys.argv[1]) / f"{name}.csv")
