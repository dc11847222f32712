"""Warns about a timetable that can be planned, but perhaps not in the way that its author meant."""

from collections.abc import Mapping

import polars as pl

from hinterland.errors import Findings, listed, quoted
from hinterland.inputs.columns import PLACE
from hinterland.inputs.settings.inputs import Mode

_MEANT_FOR_LANES = {"cost": ("cost_per_move", "cost_per_km", "cost_per_hour"), "capacity": ("capacity",)}
"""For each column of `sailings`, these are the settings of a mode that a planner may expect to fill its blanks."""


def warn_of_disorder(calls: pl.DataFrame, findings: Findings) -> None:
    """Warns if a voyage's call numbers disagree with its periods, or if only some calls of a period are numbered.

    Calls are ordered by period first, which may give a voyage other legs than its numbers say. A number may fall
    without a warning where a round trip begins again. It may also fall if the numbers count each period's calls, so
    that one number names several sites.
    """
    call = pl.col("call")
    numbered = calls.drop_nulls("call").with_columns(_before=call.shift().over("voyage"))
    name_one_site = (pl.col("site").n_unique().over("voyage", "call") == 1).alias("_name_one_site")
    is_new_round = (call == call.min()) & (pl.col("_before") == call.max()) & call.is_duplicated().any()
    falls = numbered.with_columns(name_one_site).filter(
        pl.col("_name_one_site").all().over("voyage"), call < pl.col("_before"), ~is_new_round.over("voyage")
    )
    findings.flag(
        falls.unique("voyage", keep="first", maintain_order=True),
        "call",
        lambda row: (
            f"call {row['call']:.0f} of {quoted(row['voyage'])} is in a later period than call {row['_before']:.0f}, "
            "so the calls are planned in the order of their periods, not of their numbers. Give all dates in one time "
            "zone, and give each ship's voyage a name of its own."
        ),
        warning=True,
    )
    unnumbered = calls.filter(call.is_null(), call.count().over("voyage", "period") > 0)
    message = "this call has no number, so it follows the numbered calls of its period. Number it if it comes earlier."
    findings.flag(unnumbered, "call", message, warning=True)


def warn_of_blanks(legs: pl.DataFrame, modes: Mapping[str, Mode], findings: Findings) -> None:
    """Warns about a blank cost or capacity if other legs have one, or if the leg's mode sets one for lanes.

    Such a blank may be a slip, as when a leg's figures are written on the row of the call that the leg reaches.
    """
    for column, meaning in (("capacity", "has no limit"), ("cost", "is free")):
        blanks = legs.filter(pl.col(column).is_null())
        unused = [
            f"modes.{name}.{setting}"
            for name in sorted(modes.keys() & set(blanks["mode"]))
            for setting in _MEANT_FOR_LANES[column]
            if getattr(modes[name], setting) is not None
        ]
        if unused or blanks.height < legs.height:
            message = f"this is blank, so the leg that leaves this call {meaning} ({blanks.height:,} such in all)."
            message += f" Only lanes take {listed(unused)}." * bool(unused)
            message += f" If the leg has a {column}, write it on this row."
            findings.flag(blanks.head(1), column, message, warning=True)


def warn_of_unpriced_carbon(legs: pl.DataFrame, findings: Findings) -> None:
    """Warns about legs that pay no carbon price because they have no distance or no emission rate.

    The column `_rate` must hold the CO₂ per km of each leg's mode.
    """
    unmeasured = legs.filter(pl.col("_rate") > 0, pl.col("km").is_null()).unique(PLACE, maintain_order=True)
    message = "the leg that leaves this call has no km, so it pays no carbon_price. Give its km."
    findings.flag(unmeasured, "km", message, warning=True)
    if unrated := sorted(set(legs.filter(pl.col("_rate").is_null())["mode"])):
        sections = listed(f"[modes.{name}]" for name in unrated)
        message = f"carbon_price is not paid on sailings whose mode has no co2_kg_per_km. Set that under {sections}."
        findings.warn(message, "study.toml")
