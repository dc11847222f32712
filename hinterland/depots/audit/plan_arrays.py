"""Holds a depot problem and a plan as arrays, for the audit.

An array by site lists the depots first, then the seaports, and then the customers.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.core.audit import residual
from hinterland.core.memoize import cached_per_problem
from hinterland.depots.problem import DepotProblem

LANE = ("origin", "destination", "mode")
WAYS = ("imports", "exports")


class UnknownName(Exception):
    """Is raised when a plan names a lane, depot, size or container type that the problem does not have."""


class SiteArrays:
    """Numbers the problem's sites, lanes, sizes and container types, and holds their data as arrays."""

    def __init__(self, problem: DepotProblem) -> None:
        self.problem, lanes = problem, problem.lanes
        kinds = (problem.depots, problem.seaports, problem.customers)
        self.place = {site: place for place, site in enumerate(site for sites in kinds for site in sites["id"])}
        self.at_depots, self.at_seaports, self.at_customers = np.split(
            np.arange(len(self.place)), np.cumsum([sites.height for sites in kinds[:2]])
        )
        self.kind = np.repeat(["depot", "seaport", "customer"], [sites.height for sites in kinds])
        self.mode_number = {mode: number for number, mode in enumerate(lanes["mode"].unique())}
        self.type_number = {kind or None: number for number, kind in enumerate(problem.types or [None])}
        self.size_number = {size: number for number, size in enumerate(problem.sizes["id", "size"].rows())}
        self.origin, self.destination, modes = (
            lanes[name].replace_strict(numbers, return_dtype=pl.Int64).to_numpy()
            for name, numbers in zip(LANE, (self.place, self.place, self.mode_number), strict=True)
        )
        keys = self._lane_keys(self.origin, self.destination, modes)
        self.by_key, self.sorted_keys = keys.argsort(), np.append(np.sort(keys), np.iinfo(int).max)
        self.lanes, self.sizes, self.depots, self.seaports = map(_numbers, (lanes, problem.sizes, *kinds[:2]))
        self.has_minimum = np.zeros(len(self.place), bool)
        self.has_minimum[[self.place[d] for d in problem.sizes.filter(pl.col("min_throughput") > 0)["id"]]] = True
        self.needs = self.by_site(problem.demand)
        self.slack = residual(problem.boxes)

    def by_site(self, demand: pl.DataFrame) -> np.ndarray:
        """Sums demand by direction, site and type. Each box counts at its customer and again at its seaport."""
        boxes = np.zeros((len(WAYS), len(self.place), len(self.type_number)))
        types = [self.type_number[kind or None] for kind in demand["container_type"]]
        for way, name in enumerate(WAYS):
            for column in ("customer", "seaport"):
                np.add.at(boxes[way], ([self.place[site] for site in demand[column]], types), demand[name].to_numpy())
        return boxes

    def _lane_keys(self, origins: np.ndarray, destinations: np.ndarray, modes: np.ndarray) -> np.ndarray:
        return (origins * len(self.place) + destinations) * len(self.mode_number) + modes

    def _lane_numbers(self, flows: pl.DataFrame) -> np.ndarray:
        numberings = zip(LANE, (self.place, self.place, self.mode_number), strict=True)
        keys = self._lane_keys(
            *(np.array([by[each] for each in flows[name].to_list()], int) for name, by in numberings)
        )
        found = self.sorted_keys.searchsorted(keys)
        if (self.sorted_keys[found] != keys).any():
            raise UnknownName
        return self.by_key[found]

    def traffic(self, flows: pl.DataFrame, opened: pl.DataFrame) -> "PlanArrays":
        """Converts a plan's flows and open depots to arrays, or raises `UnknownName` if they do not fit the problem."""
        kinds = flows["container_type"].to_list() if self.problem.types else [None] * flows.height
        try:
            lanes = self._lane_numbers(flows)
            types = [self.type_number[kind or None] for kind in kinds]
            sizes = [self.size_number[size] for size in opened["site", "size"].rows()]
        except KeyError:
            raise UnknownName from None
        places = [self.place[site] for site in opened["site"]]
        by_flow = flows["boxes"].to_numpy(), lanes, np.array(types, int)
        return PlanArrays(self, *by_flow, np.array(sizes, int), np.array(places, int), self.needs)


@cached_per_problem
def site_arrays_of(problem: DepotProblem) -> SiteArrays:
    """Returns the problem's arrays, which are built once for each problem."""
    return SiteArrays(problem)


@dataclass(frozen=True)
class PlanArrays:
    """Holds one plan's flows and open depots as arrays."""

    atlas: SiteArrays
    boxes: np.ndarray
    lanes: np.ndarray
    types: np.ndarray
    """`boxes`, `lanes` and `types` have an entry for each flow."""
    sizes: np.ndarray
    places: np.ndarray
    """`sizes` and `places` have an entry for each open depot: the number of its size and the number of its site."""
    needs: np.ndarray
    """This is the demand that the plan must serve, by direction (imports or exports), site and type."""

    @property
    def origins(self) -> np.ndarray:
        """Returns the number of the site at which each flow starts."""
        return np.asarray(self.atlas.origin[self.lanes])

    @property
    def destinations(self) -> np.ndarray:
        """Returns the number of the site at which each flow ends."""
        return np.asarray(self.atlas.destination[self.lanes])

    def goes(self, from_kind: str, to_kind: str) -> np.ndarray:
        """Marks the flows that run from a site of one kind to a site of the other."""
        kind = self.atlas.kind
        return np.asarray((kind == from_kind)[self.origins] & (kind == to_kind)[self.destinations])

    def sent(self, only: np.ndarray | bool = True) -> np.ndarray:
        """Returns the boxes sent, by site and type, on the flows that `only` marks."""
        return self._summed(self.origins, only)

    def received(self, only: np.ndarray | bool = True) -> np.ndarray:
        """Returns the boxes received, by site and type, on the flows that `only` marks."""
        return self._summed(self.destinations, only)

    def _summed(self, sites: np.ndarray, only: np.ndarray | bool) -> np.ndarray:
        count, types = self.needs.shape[1:]
        return np.bincount(sites * types + self.types, self.boxes * only, count * types).reshape(count, types)

    @property
    def moves(self) -> np.ndarray:
        """Returns each open depot's moves, which are twice the boxes that it receives."""
        return np.asarray(2 * self.received().sum(axis=1)[self.places])

    def of_lanes(self, column: str) -> np.ndarray:
        """Returns this column of the lanes, with an entry for each flow."""
        return np.asarray(self.atlas.lanes[column][self.lanes])

    def of_sizes(self, column: str) -> np.ndarray:
        """Returns this column of the sizes, with an entry for each open depot."""
        return np.asarray(self.atlas.sizes[column][self.sizes])


def _numbers(rows: pl.DataFrame) -> dict[str, np.ndarray]:
    return {name: rows[name].cast(pl.Float64).to_numpy() for name, kind in rows.schema.items() if kind != pl.String}
