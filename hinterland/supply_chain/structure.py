"""Describes how the supply-chain model decomposes by facility, with one knapsack for each item that it sends."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.solving.benders_subproblem import Structure, continuous_knapsack
from hinterland.solving.program import Program
from hinterland.supply_chain.formulation import sending_capacities
from hinterland.supply_chain.problem import SupplyChainProblem


@dataclass(frozen=True)
class Knapsacks:
    """Finds the best use of each facility. Called with the columns' prices, it returns each facility's least cost."""

    columns: np.ndarray
    """Each row holds the columns of the arcs on which one facility sends one item, padded with −1."""
    sizes: np.ndarray
    room: np.ndarray
    facility: np.ndarray
    facilities: int

    def __call__(self, prices: np.ndarray) -> np.ndarray:
        gains = np.minimum(prices[self.columns], 0)
        return np.bincount(
            self.facility, (gains * continuous_knapsack(gains, self.sizes, self.room)).sum(axis=1), self.facilities
        )


def structure(problem: SupplyChainProblem, program: Program) -> Structure:
    """Tells the Benders method which columns and rows belong to each facility, and how to find its best use."""
    number, most = {site: place for place, site in enumerate(problem.facilities["id"])}, sending_capacities(problem)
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
