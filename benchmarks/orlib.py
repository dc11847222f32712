"""J. E. Beasley's OR-Library instances of capacitated warehouse location (EJOR 33, 1988), as depot studies."""

import csv
from pathlib import Path

import numpy as np
import polars as pl

from hinterland.notebook import study_from
from schemas.study import Study

FOLDER = Path(__file__).parents[2] / "shared" / "public" / "orlib"


def optima() -> list[tuple[str, int, float]]:
    if not FOLDER.is_dir():
        return []
    with (FOLDER / "optima.csv").open() as file:
        return [(row["instance"], int(row["capacity"]), float(row["optimum"])) for row in csv.DictReader(file)]


def instance(name: str, capacity: int, **settings: object) -> Study:
    """One seaport feeds the depots for nothing, and customers export. A box through a depot is two moves."""
    numbers = np.array((FOLDER / f"{name}.txt").read_text().replace("capacity", str(capacity)).split(), float)
    count = int(numbers[0])
    depots, customers = numbers[2 : 2 + 2 * count].reshape(-1, 2), numbers[2 + 2 * count :].reshape(-1, count + 1)
    depot_ids, customer_ids = [f"W{n:03}" for n in range(count)], [f"C{n:04}" for n in range(len(customers))]
    sites = [
        pl.DataFrame({"id": depot_ids, "kind": "depot", "flow_capacity": 2 * depots[:, 0], "fixed_cost": depots[:, 1]}),
        pl.DataFrame({"id": customer_ids, "kind": "customer"}),
        pl.DataFrame({"id": ["port"], "kind": "seaport"}),
    ]
    distances = {
        "origin": depot_ids * (len(customers) + 1),
        "destination": np.repeat(["port", *customer_ids], count),
        "cost": np.r_[np.zeros(count), (customers[:, 1:] / customers[:, :1]).ravel()],
    }
    return study_from(
        {"depots": settings},
        sites=pl.concat(sites, how="diagonal"),
        demand=pl.DataFrame({"customer": customer_ids, "imports": 0, "exports": customers[:, 0]}),
        distances=pl.DataFrame(distances),
    )
