"""Published instances of capacitated warehouse location, as depot studies.

Those named `cap…` are J. E. Beasley's OR-Library (EJOR 33, 1988), and those named `i…` are Avella and Boccia's.
"""

import csv
from pathlib import Path

import numpy as np
import polars as pl

from hinterland.api import study_from
from hinterland.inputs.study import Study

FOLDER = Path(__file__).parents[2] / "shared" / "public" / "orlib"
LARGE = FOLDER.with_name("large")


def optima(folder: Path = FOLDER) -> list[tuple[str, int, float]]:
    """Each instance's name, its capacity or 0 where it states its own, and its published optimum."""
    if not folder.is_dir():
        return []
    with (folder / "optima.csv").open() as file:
        return [(row["instance"], int(row["capacity"] or 0), float(row["optimum"])) for row in csv.DictReader(file)]


def instance(name: str, capacity: int, **settings: object) -> Study:
    path = next(path for path in (FOLDER / f"{name}.txt", LARGE / f"{name}.txt") if path.exists())
    numbers = np.array(path.read_text().replace("capacity", str(capacity)).split(), float)
    count, customer_count = int(numbers[0]), int(numbers[1])
    if name.startswith("i"):
        demand, capacities, fixed_costs, costs = np.split(numbers[2:], np.cumsum([customer_count, count, count]))
        return warehouses(capacities, fixed_costs, demand, costs.reshape(count, -1).T, **settings)
    depots, customers = numbers[2 : 2 + 2 * count].reshape(-1, 2), numbers[2 + 2 * count :].reshape(-1, count + 1)
    return warehouses(*depots.T, customers[:, 0], customers[:, 1:] / customers[:, :1], **settings)


def warehouses(
    capacities: np.ndarray, fixed_costs: np.ndarray, demand: np.ndarray, costs: np.ndarray, **settings: object
) -> Study:
    """One seaport feeds the depots for nothing, and customers export. A box through a depot is two moves.

    `costs` has a row for each customer.
    """
    count = len(capacities)
    depot_ids, customer_ids = [f"W{n:03}" for n in range(count)], [f"C{n:04}" for n in range(len(demand))]
    sites = [
        pl.DataFrame({"id": depot_ids, "kind": "depot", "flow_capacity": 2 * capacities, "fixed_cost": fixed_costs}),
        pl.DataFrame({"id": customer_ids, "kind": "customer"}),
        pl.DataFrame({"id": ["port"], "kind": "seaport"}),
    ]
    distances = {
        "origin": depot_ids * (len(demand) + 1),
        "destination": np.repeat(["port", *customer_ids], count),
        "cost": np.r_[np.zeros(count), costs.ravel()],
    }
    return study_from(
        {"depots": settings},
        sites=pl.concat(sites, how="diagonal"),
        demand=pl.DataFrame({"customer": customer_ids, "imports": 0, "exports": demand}),
        distances=pl.DataFrame(distances),
    )
