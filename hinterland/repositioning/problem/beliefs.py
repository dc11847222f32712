"""Assigns beliefs about uncertain costs and capacities to sites and lanes, and turns them into numbers for a case."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.core.lanes import ROUNDING
from hinterland.errors import Findings, Row, fault_at
from hinterland.inputs.beliefs import Belief, parse_belief
from hinterland.inputs.settings.inputs import Mode
from hinterland.inputs.tables import BELIEF_PARAMETERS

KEYS = ("site", "origin", "destination", "mode", "period")


@dataclass(frozen=True)
class Beliefs:
    """Holds a study's beliefs, and records which of them applies to each site or lane in each period."""

    beliefs: tuple[Belief, ...]
    choice: dict[str, np.ndarray]
    """For each parameter, this gives the position of the belief that applies, or −1, by site or lane and by period."""
    empty_cost_factors: np.ndarray
    """On each lane, an empty box pays this multiple of the lane's cost, whether that cost is stated or believed."""


@dataclass(frozen=True)
class Values:
    """Holds the costs and capacities that one case plans with.

    Each array has a row for each site or lane, and a column for each period. An unlimited capacity is infinity.
    """

    lane_cost: np.ndarray
    lane_capacity: np.ndarray
    holding_cost: np.ndarray
    storage_capacity: np.ndarray
    shortage_cost: np.ndarray
    lane_handling: np.ndarray | float = 0.0
    """This is what a box on the lane pays for handling, at both ends together."""

    @property
    def move_cost(self) -> np.ndarray:
        """Returns all that a box pays for taking a lane, including handling."""
        return self.lane_cost + self.lane_handling


def resolve(
    rows: pl.DataFrame,
    sites: pl.DataFrame,
    lanes: pl.DataFrame,
    modes: Mapping[str, Mode],
    periods: range,
    findings: Findings,
) -> Beliefs:
    """Assigns to each cost and capacity the most specific row of the beliefs table that matches it.

    Two equally specific rows for one value are an error, and a row that matches nothing gets a warning.
    """
    rows = rows.with_row_index("number").with_columns(keys=pl.sum_horizontal(pl.col(KEYS).is_not_null()))
    choice = {}
    for parameter in BELIEF_PARAMETERS:
        owners = (
            lanes.select("origin", "destination", "mode") if parameter.startswith("lane") else sites.select(site="id")
        )
        own = rows.filter(parameter=parameter).sort("keys", descending=True, maintain_order=True)
        choice[parameter] = _choose(own, owners, periods, findings)
    by_mode = {name: mode.empty_cost_factor for name, mode in modes.items()}
    factors = [by_mode.get(mode, 1.0) for mode in lanes["mode"]]
    return Beliefs(tuple(parse_belief(text) for text in rows["belief"]), choice, np.array(factors))


def _choose(rows: pl.DataFrame, owners: pl.DataFrame, periods: range, findings: Findings) -> np.ndarray:
    """Returns the belief for each owner and period. Rows must come most specific first, as the first match is kept."""
    chosen = np.full((owners.height, len(periods)), -1, np.int32)
    places = {key: owners.with_row_index().group_by(key).agg("index") for key in owners.columns}
    index = {key: dict(groups.rows()) for key, groups in places.items()}
    idle = []
    earlier: dict[int, Row] = {}
    for row in rows.iter_rows(named=True):
        matching = np.arange(owners.height)
        for key in (key for key in index if row[key] is not None):
            matching = np.intersect1d(matching, np.array(index[key].get(row[key], ()), int), assume_unique=True)
        when = (
            range(len(periods))
            if row["period"] is None
            else [row["period"] - periods.start] * (row["period"] in periods)
        )
        cells = np.ix_(matching, np.array(when, int))
        if not chosen[cells].size:
            idle.append(row["number"])
        holders = (earlier[number] for number in np.unique(chosen[cells]) if number >= 0)
        if rival := next((holder for holder in holders if holder["keys"] == row["keys"]), None):
            message = (
                f"this row and line {rival['_line']} are equally specific about the same value, so neither overrides "
                "the other. Delete one row, or fill in more of its site, origin, destination, mode and period."
            )
            findings.add(fault_at(row, "belief", message))
        chosen[cells] = np.where(chosen[cells] < 0, row["number"], chosen[cells])
        earlier[row["number"]] = row
    unused = rows.filter(pl.col("number").is_in(idle))
    message = (
        "this belief matches no site or lane in use in the periods planned, so it has no effect. "
        "Check its site, origin, destination, mode and period."
    )
    findings.flag(unused, None, message, warning=True)
    return chosen


def values_for(beliefs: Beliefs, sites: pl.DataFrame, lanes: pl.DataFrame, case: Mapping[str, float]) -> Values:
    """Returns the costs and capacities for a case, with each belief read at the case's risk or confidence level.

    Capacities are rounded down to whole boxes.
    """

    def planned(parameter: str, stated: pl.Series, risk: str) -> np.ndarray:
        believed = np.array([*(belief.inverse(1 - case[risk]) for belief in beliefs.beliefs), np.nan])
        choice, is_capacity = beliefs.choice[parameter], parameter.endswith("capacity")
        values = np.where(
            choice < 0, stated.fill_null(np.inf if is_capacity else 0).to_numpy()[:, None], believed[choice]
        )
        return np.floor(values + ROUNDING) if is_capacity else values

    # A belief replaces the tariff, and an empty box pays a share of that. Neither touches the price of its carbon.
    carbon = lanes["carbon_cost"] if "carbon_cost" in lanes.columns else pl.zeros(lanes.height, eager=True)
    tariff = planned("lane_cost", lanes["cost"] - carbon, "budget_risk") * beliefs.empty_cost_factors[:, None]
    handling = handling_at(sites, lanes["origin"]) + handling_at(sites, lanes["destination"])
    return Values(
        tariff + carbon.to_numpy()[:, None],
        planned("lane_capacity", lanes["capacity"], "lane_confidence"),
        planned("holding_cost", sites["holding_cost"], "budget_risk"),
        planned("storage_capacity", sites["storage_capacity"], "storage_confidence"),
        planned("shortage_cost", sites["shortage_cost"], "budget_risk"),
        np.broadcast_to(handling[:, None], tariff.shape),
    )


def handling_at(sites: pl.DataFrame, ids: pl.Series) -> np.ndarray:
    """Returns what a box pays to enter or leave each of the given sites."""
    return sites["handling_cost"].to_numpy()[ids.cast(pl.Enum(sites["id"])).to_physical().to_numpy()]
