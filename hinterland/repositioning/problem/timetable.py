"""Reads the timetable as each voyage's port calls in order, with the leg that leaves each call."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import polars as pl

from hinterland import geo
from hinterland.core.lanes import KG_IN_A_TONNE
from hinterland.errors import Findings, quoted
from hinterland.inputs.settings.inputs import SEA, Mode
from hinterland.repositioning.problem.timetable_checks import warn_of_blanks, warn_of_disorder, warn_of_unpriced_carbon

USUAL_MODE = "sea"

CALLS = {
    "voyage": pl.String,
    "call": pl.Int64,
    "site": pl.String,
    "period": pl.Int64,
    "mode": pl.String,
    "destination": pl.String,
    "arrival_period": pl.Int64,
    **dict.fromkeys(("capacity", "cost", "km", "co2_kg", "carbon_cost"), pl.Float64),
}
"""These are the columns of a call. Those from `destination` on describe the leg to the next row, and are null at a
voyage's last call.

`capacity` is in TEU and `cost` is for one TEU, while `co2_kg` and `carbon_cost` are for one box.
"""


def in_order(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Returns all calls in sailing order, including those outside the horizon, and drops repeated rows.

    A voyage keeps the planner's call numbers if those rise. Otherwise its calls are numbered from 1.
    """
    rows = rows.sort("voyage", "period", "call", "date", nulls_last=True, maintain_order=True)
    stated = pl.struct("voyage", "site", "period", "date", "call", "capacity", "cost", "km", "mode")
    is_repeat = stated.eq_missing(stated.shift())
    findings.flag(rows.filter(is_repeat), "voyage", "this call is listed twice; it counts once.", warning=True)
    rows = rows.filter(~is_repeat)
    warn_of_disorder(rows, findings)
    rises = (pl.col("call").is_not_null() & (pl.col("call").diff().fill_null(1) > 0)).all()
    return rows.with_columns(
        call=pl.when(rises).then("call").otherwise(pl.int_range(pl.len()) + 1).over("voyage").cast(pl.Int64),
        mode=pl.col("mode").forward_fill().backward_fill().over("voyage").fill_null(USUAL_MODE),
    )


def with_sea_km(timetable: pl.DataFrame, sites: pl.DataFrame, modes: Mapping[str, Mode]) -> pl.DataFrame:
    """Fills in a leg's missing km from the sea routes, if its mode is routed by sea and its ports lie on them."""
    by_sea = {name: mode for name, mode in modes.items() if mode.route == SEA}
    if not by_sea or not timetable["km"].has_nulls() or not geo.available():
        return timetable
    from hinterland.geo import sea

    located, km = sites.drop_nulls("lat"), timetable["km"].to_numpy().copy()
    number = pl.col("site").replace_strict(located["id"], range(located.height), default=None, return_dtype=pl.Int64)
    legs = timetable.with_row_index().with_columns(start=number, end=number.shift(-1).over("voyage"))
    for name, mode in by_sea.items():
        if (own := legs.filter(pl.col("km").is_null(), mode=name).drop_nulls(["start", "end"])).height:
            km[own["index"]] = sea.routes(
                located["lon", "lat"].to_numpy(), own["start", "end"].to_numpy(), mode.avoid
            ).km
    return timetable.with_columns(km=pl.Series(np.where(np.isfinite(km), km, np.nan)).fill_nan(None))


def calls_within(
    timetable: pl.DataFrame,
    periods: range,
    laden: Collection[str],
    modes: Mapping[str, Mode],
    carbon_price: float,
    findings: Findings,
) -> pl.DataFrame:
    """Returns the calls in the horizon, each with the leg that leaves it.

    A voyage is kept if it has a leg in the horizon, or if it is `laden` with an earlier plan's boxes.
    """
    carries = (pl.len().over("voyage") > 1) | pl.col("voyage").is_in([*laden])
    calls = timetable.filter(pl.col("period").is_between(periods[0], periods[-1])).filter(carries)
    if timetable.height and not calls.height:
        message = (
            f"no voyage has two calls in periods {periods[0]} to {periods[-1]}, so nothing sails. The calls run from "
            f"period {timetable['period'].min()!s} to {timetable['period'].max()!s}."
        )
        findings.warn(message, timetable["_file"][0], sheet=timetable["_sheet"][0], column="period")
    lone = timetable.filter(~carries, pl.col("period").is_between(periods[0] + 1, periods[-1] - 1))
    findings.flag(
        lone,
        "voyage",
        lambda row: f"{quoted(row['voyage'])} has only this call, so it carries nothing. Is the name misspelt?",
        warning=True,
    )
    rates = {name: mode.co2_kg_per_km for name, mode in modes.items()}
    rate = pl.col("mode").replace_strict(rates, default=None, return_dtype=pl.Float64)
    calls = calls.with_columns(
        destination=pl.col("site").shift(-1).over("voyage"),
        arrival_period=pl.col("period").shift(-1).over("voyage"),
        co2_kg=pl.when(rate.is_null()).then(0.0).otherwise(rate * pl.col("km")),
        _rate=rate,
    )
    warn_of_blanks(legs := calls.drop_nulls("destination"), modes, findings)
    if carbon_price:
        warn_of_unpriced_carbon(legs, findings)
    calls = calls.with_columns(
        pl.col("cost").fill_null(0), carbon_cost=carbon_price * pl.col("co2_kg").fill_null(0) / KG_IN_A_TONNE
    )
    of_leg = pl.col("capacity", "cost", "km", "co2_kg", "carbon_cost")
    return calls.with_columns(pl.when(pl.col("destination").is_not_null()).then(of_leg)).select(*CALLS)


def stays_aboard(calls: pl.DataFrame, opening: pl.DataFrame) -> Iterator[tuple[range, int | None, str, str, int]]:
    """Yields each lot that an earlier plan left aboard, as its legs, call of discharge, type, condition and boxes.

    Legs and calls are row numbers in `calls`. The call of discharge is None if it is not among those rows.
    """
    aboard = opening.drop_nulls("voyage")
    voyages = calls.with_row_index("row").partition_by("voyage", as_dict=True) if aboard.height else {}
    for lot in aboard.iter_rows(named=True):
        if (own := voyages.get((lot["voyage"],))) is not None:
            off = next(iter(own.filter(site=lot["site"], period=lot["arrival_period"])["row"]), None)
            legs = range(own["row"][0], own["row"][-1] if off is None else off)
            yield legs, off, lot["container_type"], lot["condition"], lot["boxes"]
