"""Finds the rows at the end of a table of demand that do not stand for periods whose data is in.

A sheet for the year may have columns to December and be filled to August. An export may hold one early booking for next
month, or one row with a mistyped year. Read as they stand, all of these say that demand has collapsed.
"""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import polars as pl

from hinterland.core import quiet_periods
from hinterland.core.months import MONTHLY_GAP_DAYS, guess_date_range, split_into_months
from hinterland.core.periods import Clock, with_timing
from hinterland.core.quiet_periods import CHANCE, DAYS, MONTHS, WEEKS, lasting_periods, usual_before
from hinterland.errors import Findings
from hinterland.inputs.cells.date_formats import Span
from hinterland.inputs.settings.base import ContainerSection
from hinterland.inputs.settings.forecast import FORECAST

BRIEFLY_THIN, LASTINGLY_THIN = (0.5, 0.6), (0.1, 0.4)
"""The last periods are incomplete if they have at most these shares of the usual boxes and of the usual customers. The
second pair applies once they have gone on for long enough to be a new level of demand.
"""
LEAST_SHORTFALL = 15
"""A period that has some boxes is incomplete only if it lacks at least this many. Fewer may be chance."""
TOKEN = 0.1
"""A customer that has at most this share of its usual boxes, such as one early booking, counts as half a customer."""
LEAST_DAYS = 10
"""Where days are added up into months, fewer quiet days than this at the end are taken to be a holiday."""
LONGEST = 200_000
"""A table that spans more periods than this is not examined. The limit on the number of periods refuses it later."""

_BOXES = pl.col("imports") + pl.col("exports")


@dataclass(frozen=True)
class UnfilledEnd:
    """Holds a table's rows, split where its data really ends."""

    kept: pl.DataFrame
    left_out: pl.DataFrame
    finding: str
    """This says what is odd about the rows that are left out. It is a clause without a full stop."""

    def warn(self, findings: Findings, outcome: str) -> None:
        """Warns at the first row that is left out, or the first that has boxes. `outcome` says what follows from it."""
        place = self.left_out.sort(_BOXES == 0, "date", "period", maintain_order=True).head(1)
        findings.flag(place, "period", f"{self.finding}. {outcome}", warning=True)


@dataclass(frozen=True)
class _Steps:
    """Holds a table's rows, numbered from 0 in the column `_step` by the month, week or day that they stand for."""

    rows: pl.DataFrame
    cycles: tuple[int, ...]
    unit: str
    days: int | None = None
    """A step lasts this many days. It is None for months and for numbered periods."""

    def name(self, step: int) -> str:
        """Returns a step's name for a message."""
        if not self.rows["date"].count():
            return f"period {self.rows['period'].sort()[0] + step}"
        start = self.rows["date"].sort()[0]
        if self.days is None:
            return f"{Clock(start).month(step + 1):%B %Y}"
        return f"{start + timedelta(step * self.days):%d %B %Y}".lstrip("0")


def find_unfilled_end(rows: pl.DataFrame, period_hours: float | None = None) -> UnfilledEnd | None:
    """Returns the rows split where their data ends, or None if the last periods look like the others.

    Periods are months unless `period_hours` is set. Rows that have no period are kept.
    """
    rows = with_timing(rows)
    if not rows.select(_BOXES.filter(pl.col("date").is_not_null() | pl.col("period").is_not_null()).sum()).item():
        return None
    steps = _in_steps(rows, period_hours)
    if steps is None or (length := steps.rows.select(pl.col("_step").max()).item() + 1) > LONGEST:
        return None
    totals, customers = _by_step(steps, length)
    end = length
    while (earlier := _end_of_data(totals[:end], customers[:end], steps.cycles)) < end:
        end = earlier
    is_late = (pl.col("_step") >= end).fill_null(False)
    late = steps.rows.filter(is_late)
    if not late.height or (period_hours is None and _is_holiday(steps, late, length - end)):
        return None
    finding = _describe(steps, totals, end)
    return UnfilledEnd(steps.rows.filter(~is_late).drop("_step"), late.drop("_step"), finding)


def warn_of_unfilled_end(rows: pl.DataFrame, section: ContainerSection, findings: Findings) -> None:
    """Warns if a model is to plan for months at the end of its demand that seem to lack their data."""
    if section.demand == FORECAST:
        return
    if section.periods:
        numbered = Clock.over([rows], section.start).number(rows)
        rows = rows.filter(numbered["period"] <= section.periods)
    if end := find_unfilled_end(rows):
        end.warn(
            findings,
            "The plan takes these figures as they are. If the data is not complete, fill it in, or set `periods` so "
            "that the plan ends earlier.",
        )


def without_unfilled_end(rows: pl.DataFrame, section: ContainerSection, findings: Findings) -> pl.DataFrame:
    """Returns a model's demand without the last months if they seem to lack their data, and warns of them.

    The months stay if the setting `periods` asks for them. A forecast is always returned whole.
    """
    if section.periods or section.demand == FORECAST:
        warn_of_unfilled_end(rows, section, findings)
    elif end := find_unfilled_end(rows):
        end.warn(
            findings,
            "The plan leaves out the rows from then on. If they are right and complete, set `periods` to include them.",
        )
        return end.kept
    return rows


def _in_steps(rows: pl.DataFrame, period_hours: float | None) -> _Steps | None:
    """Numbers the rows by their own length of period. Returns None if they mix dates with numbered periods."""
    date, period = pl.col("date"), pl.col("period")
    if not rows["date"].count():
        cycle = quiet_periods.cycle_of(period_hours, rows["period"].n_unique())
        return _Steps(rows.with_columns(_step=period - period.min()), (cycle,), "period")
    if rows.filter(date.is_null(), period.is_not_null()).height:
        return None
    gap = rows.select(date.dt.date().unique().sort().diff().dt.total_days().quantile(0.5, "lower")).item() or 1
    is_monthly = gap >= MONTHLY_GAP_DAYS or (period_hours is None and guess_date_range(rows) is None)
    if is_monthly or rows["_span"].is_in([Span.MONTH, Span.QUARTER]).any():
        return _Steps(rows.with_columns(_step=Clock.over([rows], None).period_of(date) - 1), (MONTHS,), "month")
    days = 7 if rows["_span"].count() else int(gap)
    numbered = rows.with_columns(_step=(date.dt.date() - date.dt.date().min()).dt.total_days() // days)
    steps = _Steps(numbered, (1,), "period", days)
    if days == 1:
        # A forecast by the day knows no yearly season, so it would take a yearly shutdown for the end of trade.
        return replace(steps, cycles=(7,) if period_hours and period_hours < 7 * 24 else (7, DAYS), unit="day")
    return replace(steps, cycles=(WEEKS,), unit="week") if days == 7 else steps


def _by_step(steps: _Steps, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the boxes in each step, and the number of customers that have any."""
    rows = steps.rows.drop_nulls("_step")
    if steps.unit == "month":
        rows = split_into_months(rows).with_columns(_step=Clock.over([rows], None).period_of(pl.col("date")) - 1)
    busy = (
        rows.filter(_BOXES > 0, pl.col("_step") < length).group_by("_step", "customer").agg(boxes=_BOXES.sort().sum())
    )
    boxes = pl.col("boxes")
    busy = busy.with_columns(weight=pl.when(boxes <= TOKEN * boxes.median().over("customer")).then(0.5).otherwise(1.0))
    sums = busy.group_by("_step").agg(boxes.sort().sum(), pl.col("weight").sum()).to_numpy()
    figures = np.zeros((2, length))
    figures[:, sums[:, 0].astype(int)] = sums[:, 1:].T
    return figures[0], figures[1]


def _end_of_data(totals: np.ndarray, customers: np.ndarray, cycles: tuple[int, ...]) -> int:
    """Returns the number of periods that come before a blank, incomplete or stray end. That may be all of them."""
    periods, lasting = np.arange(len(totals)), lasting_periods(cycles[0])
    for first in _suspects(totals, customers, cycles[0]):
        suspect = periods >= first
        quiet = suspect | ((totals == 0) & (totals.cumsum() > 0))
        recurring = quiet_periods.recurs(totals, quiet, cycles)
        odd = np.flatnonzero(suspect & ~recurring)
        chance = quiet_periods.chance_of_quiet(totals[:first], customers[:first], quiet[:first], recurring[:first])
        most, usual = totals[suspect].max(), usual_before(totals, cycles[0])[first]
        is_thin = most <= max(min(BRIEFLY_THIN[0] * usual, usual - LEAST_SHORTFALL), 0)
        if len(odd) and chance ** len(odd) < CHANCE and (is_thin or len(odd) > lasting):
            return int(odd[0])
    return len(totals)


def _suspects(totals: np.ndarray, customers: np.ndarray, cycle: int) -> list[int]:
    """Returns each period from which on the data is blank or thin, or holds only one customer's row after a gap."""
    lasting, busy = lasting_periods(cycle), np.flatnonzero(totals)
    firsts, busy_before = busy + 1, np.arange(1, len(busy) + 1)
    busy_after = len(busy) - busy_before
    brief, lengthy, sudden = busy_after < lasting, busy_after <= busy_before, np.zeros(len(busy), bool)
    for values, briefly, lastingly in zip((totals, customers), BRIEFLY_THIN, LASTINGLY_THIN, strict=True):
        padded = np.append(values, 0)
        usual, most = usual_before(padded, cycle)[firsts], np.maximum.accumulate(padded[::-1])[::-1][firsts]
        brief &= most <= briefly * usual
        lengthy &= most <= lastingly * usual
        sudden |= briefly * values[busy] >= most
    stray = (busy_after == 1) & (busy_before >= lasting) & (busy[-1] - firsts >= lasting) & (customers[busy[-1]] <= 1)
    return [int(first) for first in firsts[((brief | lengthy) & sudden) | stray] if first < len(totals)]


def _is_holiday(steps: _Steps, late: pl.DataFrame, count: int) -> bool:
    """Returns whether the `late` rows are only a few quiet days, or a row of zeros that closes the month."""
    if steps.days is None:
        return False
    last_shipped = steps.rows.select(pl.col("date").filter(_BOXES > 0).max().dt.truncate("1mo")).item()
    closes_month = late.select(
        (_BOXES.sum() == 0)
        & (pl.col("date").n_unique() == 1)
        & (pl.col("date").max().dt.truncate("1mo") == last_shipped)
    ).item()
    return bool(steps.days < 7 and count * steps.days < LEAST_DAYS) or closes_month


def _describe(steps: _Steps, totals: np.ndarray, end: int) -> str:
    """Says what is odd about the steps from `end` on."""
    busy, since = end + np.flatnonzero(totals[end:]), steps.name(end)
    if not len(busy):
        return f"no customer has any boxes from {since} on, so the last periods may have been left blank"
    if busy[0] > end:
        return (
            f"this row lies {busy[0] - end + 1:,} {steps.unit}s after the rest of the data, which stops before "
            f"{since}, so its period may be mistyped"
        )
    recent = totals[np.flatnonzero(totals[:end])][-4 * lasting_periods(steps.cycles[0]) :]
    return (
        f"from {since} on there are far fewer boxes than usual, so the data may be incomplete: no more than "
        f"{totals[end:].max():,.0f} a {steps.unit}, against about {np.median(recent):,.0f} before"
    )
