"""How the supply-chain model falls apart by facility: one knapsack for each item that it sends."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.solving.goals import Space
from hinterland.solving.program import Program
from hinterland.solving.routing import Structure, fill
from hinterland.supply_chain.formulation import room
from hinterland.supply_chain.problem import SupplyChainProblem


@dataclass(frozen=True)
class Knapsacks:
    columns: np.ndarray
    """For each facility and item, its arcs' columns, padded with −1."""
    sizes: np.ndarray
    room: np.ndarray
    facility: np.ndarray
    facilities: int

    def __call__(self, prices: np.ndarray) -> np.ndarray:
        gains = np.minimum(prices[self.columns], 0)
        return np.bincount(self.facility, (gains * fill(gains, self.sizes, self.room)).sum(axis=1), self.facilities)


def structure(problem: SupplyChainProblem, program: Program) -> Structure:
    number, most = {site: place for place, site in enumerate(problem.facilities["id"])}, room(problem)
    gate = np.full(program.width, -1)
    gate[program["flow"]] = problem.arcs["origin"].replace_strict(number).to_numpy()
    groups = (
        problem.arcs.with_columns(column=program["flow"]).group_by("origin", "item", maintain_order=True).agg("column")
    )
    widest = groups.select(pl.col("column").list.len().max()).item()
    columns = np.array([own + [-1] * (widest - len(own)) for own in groups["column"].to_list()])
    knapsacks = Knapsacks(
        columns,
        np.where(columns >= 0, program.upper[columns], 0),
        np.array([most[key] for key in groups["origin", "item"].rows()]),
        groups["origin"].replace_strict(number).to_numpy(),
        len(number),
    )
    return Structure(gate, program.rows["capacity"].positions, knapsacks)


def cover_cuts(problem: SupplyChainProblem, space: Space) -> np.ndarray:
    """Cuts known in advance: the open facilities have room for each item, and routes enough for each order.

    Routing would find them too, but one at a time. Each also says how many facilities that takes at the least.
    """
    program, needs = space.program, problem.needs
    facility = {site: (place, kind) for place, (site, kind) in enumerate(problem.facilities["id", "kind"].rows())}
    due = {row[:2]: row[2] for row in problem.demand.rows()}
    offers: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(len(facility)))
    for (origin, *order), most in zip(program.columns["flow"].keys, program.upper[program["flow"]], strict=True):
        if tuple(order) in due:
            offers[order[0], order[1]][facility[origin][0]] = most / due[order[0], order[1]]
    by_echelon: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(len(facility)))
    for (site, item), most in room(problem).items():
        if needs.get(item):
            by_echelon[facility[site][1], item][facility[site][0]] = most / needs[item]
    shares = np.array([*offers.values(), *by_echelon.values()])
    fewest = 1 + (np.cumsum(-np.sort(-shares), axis=1) < 1 - 1e-9).sum(axis=1, keepdims=True)
    rows = np.unique(np.r_[shares, (shares > 0) / fewest], axis=0)
    return np.c_[-rows, np.zeros((len(rows), len(space.names))), np.full(len(rows), -1.0)]
