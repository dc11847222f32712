"""A depot plan's rows as arrays, for its audit. Arrays by site hold the depots, the seaports, then the customers."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.core.audit import residual
from hinterland.core.memoize import once_for_each
from hinterland.depots.problem import DepotProblem

LANE = ("origin", "destination", "mode")
WAYS = ("imports", "exports")


class Unknown(Exception):
    """The plan names something that the problem does not have."""


class Atlas:
    """The problem's own data, by number."""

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
        """Rows of demand by way, site and type, counted at the customer and again at the seaport."""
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
            raise Unknown
        return self.by_key[found]

    def traffic(self, flows: pl.DataFrame, opened: pl.DataFrame) -> "Traffic":
        kinds = flows["container_type"].to_list() if self.problem.types else [None] * flows.height
        try:
            lanes = self._lane_numbers(flows)
            types = [self.type_number[kind or None] for kind in kinds]
            sizes = [self.size_number[size] for size in opened["site", "size"].rows()]
        except KeyError:
            raise Unknown from None
        places = [self.place[site] for site in opened["site"]]
        by_flow = flows["boxes"].to_numpy(), lanes, np.array(types, int)
        return Traffic(self, *by_flow, np.array(sizes, int), np.array(places, int), self.needs)


@once_for_each
def atlas_of(problem: DepotProblem) -> Atlas:
    return Atlas(problem)


@dataclass(frozen=True)
class Traffic:
    atlas: Atlas
    boxes: np.ndarray
    lanes: np.ndarray
    types: np.ndarray
    """Those three are by flow."""
    sizes: np.ndarray
    places: np.ndarray
    """Those two are by open depot."""
    needs: np.ndarray
    """The demand that it serves, by way, site and type."""

    @property
    def origins(self) -> np.ndarray:
        return np.asarray(self.atlas.origin[self.lanes])

    @property
    def destinations(self) -> np.ndarray:
        return np.asarray(self.atlas.destination[self.lanes])

    def goes(self, from_kind: str, to_kind: str) -> np.ndarray:
        """Which flows run between sites of these kinds."""
        kind = self.atlas.kind
        return np.asarray((kind == from_kind)[self.origins] & (kind == to_kind)[self.destinations])

    def sent(self, only: np.ndarray | bool = True) -> np.ndarray:
        """By site and type."""
        return self._summed(self.origins, only)

    def received(self, only: np.ndarray | bool = True) -> np.ndarray:
        return self._summed(self.destinations, only)

    def _summed(self, sites: np.ndarray, only: np.ndarray | bool) -> np.ndarray:
        count, types = self.needs.shape[1:]
        return np.bincount(sites * types + self.types, self.boxes * only, count * types).reshape(count, types)

    @property
    def moves(self) -> np.ndarray:
        """By open depot."""
        return np.asarray(2 * self.received().sum(axis=1)[self.places])

    def of_lanes(self, column: str) -> np.ndarray:
        return np.asarray(self.atlas.lanes[column][self.lanes])

    def of_sizes(self, column: str) -> np.ndarray:
        return np.asarray(self.atlas.sizes[column][self.sizes])


def _numbers(rows: pl.DataFrame) -> dict[str, np.ndarray]:
    return {name: rows[name].cast(pl.Float64).to_numpy() for name, kind in rows.schema.items() if kind != pl.String}
