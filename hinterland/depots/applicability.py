"""Checks that the compiled depot model has the rules that the fast methods build into their own arithmetic.

The Benders tree reads most rows from the program, so they may say anything. But it takes a closed depot to carry
nothing, and `knapsacks.py` restates each depot's balance, capacity and minimum. `facility_location.py` and the routing
by clusters also restate the customers' rows. If any of those rules has another body, `method = "auto"` solves the whole
formulation as `"direct"` does. To get the speed back, teach those modules the changed rule, and then restate it here.
"""

import numpy as np
import polars as pl

from hinterland.depots.problem import DepotProblem
from hinterland.depots.variables import arcs, size_capacities
from hinterland.solving.expected_rows import Entries, has_rows
from hinterland.solving.program import Program


def has_assumed_rules(problem: DepotProblem, tolerance: float, program: Program) -> bool:
    """Tells whether the fast methods may be used on this program, which was compiled from this problem."""
    flows, sizes = arcs(problem), size_capacities(problem, tolerance)
    widths = [len(program[name]) for name in ("flow", "open", "handled")]
    return (
        widths == [flows.height, sizes.height, sizes["id"].is_duplicated().sum()]
        and _balances_match(problem, flows, program)
        and _sizes_match(problem, flows, sizes, program)
    )


def _balances_match(problem: DepotProblem, flows: pl.DataFrame, program: Program) -> bool:
    """Checks `collect`, `supply` and `depot_balance`, which have a row for each site and container type."""
    types = max(len(problem.types), 1)
    kind = _numbers(flows["container_type"], pl.Series(problem.types)) if problem.types else 0

    def at(sites: pl.DataFrame, end: str, coefficient: float = 1) -> Entries:
        site = _numbers(flows[end], sites["id"])
        return np.where(site >= 0, site * types + kind, -1), program["flow"], coefficient

    customers, depots = problem.customers, problem.depots
    imports, exports = problem.by_type("customer")["imports", "exports"].to_numpy().T
    net_inflow = at(depots, "destination"), at(depots, "origin", -1)
    return (
        has_rows(program, "collect", len(imports), imports, imports, at(customers, "origin"))
        and has_rows(program, "supply", len(exports), exports, exports, at(customers, "destination"))
        and has_rows(program, "depot_balance", depots.height * types, 0, 0, *net_inflow)
    )


def _sizes_match(problem: DepotProblem, flows: pl.DataFrame, sizes: pl.DataFrame, program: Program) -> bool:
    """Checks `depot_capacity`, `min_throughput`, `one_size` and `moves_by_size`."""
    depot_of_size, into = (_numbers(ids, problem.depots["id"]) for ids in (sizes["id"], flows["destination"]))
    has_several = np.bincount(depot_of_size) > 1
    among_several = has_several[depot_of_size]

    def moves(row_of_size: np.ndarray, sign: float) -> tuple[Entries, Entries]:
        """A size's moves are a column if its depot has several sizes, and otherwise twice the depot's inflow."""
        row_of_depot = np.append(np.where(has_several, -1, row_of_size[: len(has_several)]), -1)
        return (row_of_size[among_several], program["handled"], sign), (row_of_depot[into], program["flow"], 2 * sign)

    room, least = sizes["room"].to_numpy(), sizes["min_throughput"].to_numpy()
    every_size, with_minimum, several = np.arange(sizes.height), _rows_for(least > 0), _rows_for(has_several)
    capacity = *moves(every_size, 1), (every_size, program["open"], -2 * room)
    minimum = *moves(with_minimum, -1), (with_minimum, program["open"], least)
    handled = several[depot_of_size[among_several]], program["handled"], 1
    twice_the_inflow = np.append(several, -1)[into], program["flow"], -2
    return (
        has_rows(program, "depot_capacity", sizes.height, -np.inf, 0, *capacity)
        and has_rows(program, "min_throughput", (least > 0).sum(), -np.inf, 0, *minimum)
        and has_rows(program, "one_size", has_several.sum(), -np.inf, 1, (several[depot_of_size], program["open"], 1))
        and has_rows(program, "moves_by_size", has_several.sum(), 0, 0, handled, twice_the_inflow)
    )


def _numbers(names: pl.Series, among: pl.Series) -> np.ndarray:
    """Returns each name's position, or −1 if it is not there."""
    return names.replace_strict(among, range(len(among)), default=-1, return_dtype=pl.Int64).to_numpy()


def _rows_for(has_row: np.ndarray) -> np.ndarray:
    """Numbers the items that have a row from 0, and gives the other items −1."""
    return np.where(has_row, has_row.cumsum() - 1, -1)
