"""Describes how the depot model decomposes by depot, which lets the Benders method make strong cuts."""

from typing import Any

import numpy as np
import polars as pl

from hinterland.depots.facility_location import as_facility_location
from hinterland.depots.knapsacks import DepotKnapsack, DepotKnapsacks, Size
from hinterland.depots.problem import DepotProblem
from hinterland.depots.variables import arcs, model_index, size_capacities
from hinterland.solving.benders_subproblem import DemandRows, Structure
from hinterland.solving.program import Family, Program


class Knapsacks(DepotKnapsacks):
    """Builds `DepotKnapsacks` for the simple case in which there is one container type and each depot has one size.

    It takes each depot's inbound and outbound columns, the most that each column carries, and the most boxes that each
    depot can take in.
    """

    def __init__(
        self, inbound: list[np.ndarray], outbound: list[np.ndarray], sizes: np.ndarray, room: list[float]
    ) -> None:
        depots = enumerate(zip(inbound, outbound, room, strict=True))
        super().__init__(
            [DepotKnapsack([(ins, outs)], [Size(n, None, 0, most)]) for n, (ins, outs, most) in depots], sizes
        )


def structure(problem: DepotProblem, tolerance: float, program: Program) -> Structure:
    """Tells the Benders method which columns and rows belong to each depot, and how to find a depot's best use."""
    number = {depot: place for place, depot in enumerate(problem.depots["id"])}
    sizes = size_capacities(problem, tolerance).with_columns(
        site=pl.col("id").replace_strict(number, return_dtype=pl.Int64)
    )
    flows = arcs(problem).with_columns(
        column=program["flow"],
        source=pl.col("origin").replace_strict(number, default=-1, return_dtype=pl.Int64),
        target=pl.col("destination").replace_strict(number, default=-1, return_dtype=pl.Int64),
    )
    gate = np.full(program.width, -1)
    gate[program["flow"]] = flows.select(pl.max_horizontal("source", "target")).to_series()
    gate[program["handled"]] = [number[size[0]] for size in _keys(program.columns["handled"])]
    usable = flows.filter(program.upper[program["flow"]] > 0)
    yards = _yards(problem, sizes, usable, program)
    minimums = _positions(program.rows["min_throughput"])
    held = {size.switch for yard in yards for size in yard.sizes if size.least}
    own_rows = [
        *(program.rows[name].positions for name in ("depot_balance", "depot_capacity", "moves_by_size")),
        np.array([minimums[size] for place, size in enumerate(_keys(program.columns["open"])) if place in held], int),
    ]
    return Structure(
        gate,
        np.concatenate(own_rows),
        DepotKnapsacks(yards, program.upper),
        _choices(problem, usable, program),
        sizes["site"].to_numpy() if problem.other_sizes.height else None,
        as_facility_location(problem, usable, sizes["room"].to_numpy(), program),
    )


def _keys(family: Family) -> list[tuple[str, ...]]:
    return [each if isinstance(each, tuple) else (each,) for each in family.keys]


def _positions(family: Family) -> dict[tuple[str, ...], int]:
    return dict(zip(_keys(family), family.positions.tolist(), strict=True))


def _yards(problem: DepotProblem, sizes: pl.DataFrame, usable: pl.DataFrame, program: Program) -> list[DepotKnapsack]:
    inbound, outbound = (
        {own: rows["column"].to_numpy() for own, rows in usable.group_by(end, "container_type")}
        for end in ("target", "source")
    )
    handled, yards = _positions(program.columns["handled"]), []
    for (site,), own in sizes.with_row_index("switch").group_by("site", maintain_order=True):
        streams = [(site, kind) for kind in problem.types or [None]]
        lanes = [(inbound[each], outbound[each]) for each in streams if each in inbound and each in outbound]
        reach = sum(min(program.upper[ins].sum(), program.upper[outs].sum()) for ins, outs in lanes)
        yards.append(DepotKnapsack(lanes, [_size(row, handled, reach) for row in own.to_dicts()]))
    return yards


def _size(row: dict[str, Any], handled: dict[tuple[str, ...], int], reach: float) -> Size:
    """Returns one size of a depot, without its minimum throughput if the depot cannot reach that minimum.

    Such a minimum would leave the knapsack with no solution. So it stays a row with a price, which rules the size out.
    """
    least = row["min_throughput"] / 2
    within_reach = least <= min(reach, row["room"])
    return Size(row["switch"], handled.get(model_index(row["id"], row["size"])), least * within_reach, row["room"])


def _choices(problem: DepotProblem, usable: pl.DataFrame, program: Program) -> DemandRows | None:
    """Lists the sites to which each customer can send its imports, and from which it can get its exports.

    It returns None if street turns are allowed, because a street turn ties two customers' choices together.
    """
    if problem.settings.street_turn_km is not None:
        return None
    sites = {site: place for place, site in enumerate([*problem.depots["id"], *problem.seaports["id"]])}
    needs = problem.by_type("customer").select("id", "container_type").with_row_index("need")
    columns = np.full((2, needs.height, len(sites)), -1)
    for way, (customer, site) in enumerate((("origin", "destination"), ("destination", "origin"))):
        own = usable.join(needs.rename({"id": customer}), on=[customer, "container_type"], nulls_equal=True)
        columns[way, own["need"], own[site].replace_strict(sites, return_dtype=pl.Int64)] = own["column"]
    rows = np.r_[program.rows["collect"].positions, program.rows["supply"].positions]
    active, types = program.row_lower[rows] > 0, max(len(problem.types), 1)
    kinds = np.add.outer([0, types], np.arange(needs.height) % types).ravel()
    gates = np.r_[np.arange(problem.depots.height), np.full(problem.seaports.height, -1)]
    return DemandRows(rows[active], columns.reshape(len(rows), -1)[active], gates, kinds[active])
