"""Turns rows of past shipments into time series of boxes, using whole periods only."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from hinterland.core.months import DAY, IF_IDLE, guess_date_range, guess_quarters, month_end, split_into_months
from hinterland.core.periods import Clock, check_times, warn_of_missing_periods, with_timing
from hinterland.core.quiet_periods import cycle_of, spells
from hinterland.core.unfilled_end import find_unfilled_end
from hinterland.errors import Findings, StudyError, fault_at, listed
from hinterland.forecasting import gaps
from hinterland.inputs import limits
from hinterland.inputs.cells.date_formats import Span
from hinterland.inputs.cells.typed import empty
from hinterland.inputs.cells.year_weeks import DAY_HOURS, WEEK_HOURS
from hinterland.inputs.columns import PLACE
from hinterland.inputs.tables import DEMAND

KEYS = ("customer", "container_type", "seaport")
SERIES = (*KEYS, "way")
"""These columns identify a series. Its `way` is either "imports" or "exports"."""
WAYS = ("imports", "exports")
FIRST_YEAR = 1900
"""Period numbers that start at this value or above look like years, and are refused unless `period_hours` is set."""
LONGEST_GAP = 12
"""If the last period with rows follows a gap of more than this many periods, and that gap is over three times as long
as any other, its dates are refused as mistyped.
"""
AS_GIVEN = "To take the history as it is, set repair = false under [forecast]."
"""This advice ends each warning about a repair."""


@dataclass(frozen=True)
class History:
    """Holds past shipments as one time series for each customer, container type, seaport and way."""

    series: pl.DataFrame
    """Each row has a series' `SERIES` columns, and the file and line of one of its input rows, for use in messages.
    Series that never had a box are left out.
    """
    boxes: np.ndarray
    """The boxes shipped are indexed by series and period."""
    first: int
    """This is the number of the period in the first column of `boxes`."""
    clock: Clock
    """The clock converts between dates and period numbers. It has no start if the history gives numbers instead of
    dates.
    """
    missing: tuple[int, ...] = ()
    """The data seems to be missing for these columns of `boxes`, which hold zeros."""
    with_incomplete: "History | None" = None
    """If the last periods were left out as incomplete, this is the history that still has them."""

    @property
    def length(self) -> int:
        """Returns the number of periods."""
        return int(self.boxes.shape[1])

    @property
    def last(self) -> int:
        """Returns the number that the last period has on the clock."""
        return self.first + self.length - 1

    @property
    def season(self) -> int:
        """Returns the number of periods in one seasonal cycle, or 1 if no cycle fits."""
        return cycle_of(self.clock.hours, self.length)

    @cached_property
    def estimated(self) -> np.ndarray:
        """Returns `boxes` with an estimate in each missing period."""
        return gaps.with_estimates(self.boxes, np.isin(np.arange(self.length), self.missing), self.season)

    @property
    def unit(self) -> str:
        """Returns the word for one period."""
        units: dict[float | None, str] = {None: "month", DAY_HOURS: "day", WEEK_HOURS: "week"}
        return units.get(self.clock.hours, "period")

    def counted(self, periods: int) -> str:
        """Returns a number of periods in words, such as "3 months"."""
        return f"{periods:,} {self.unit}{'s' * (periods != 1)}"

    def name_of(self, columns: range) -> str:
        """Returns the name of a run of columns of `boxes`, such as "October 2025" or "period 7 to period 9"."""
        names = []
        for period, date in self.calendar(self.first + columns.start, len(columns))[[0, -1]].rows():
            forms = {"month": "%B %Y", "week": "the week from %Y-%m-%d", "day": "%Y-%m-%d"}
            names.append(f"{date:{forms.get(self.unit, '%Y-%m-%d %H:%M')}}" if date else f"period {period}")
        return " to ".join(dict.fromkeys(names))

    def warn(self, findings: Findings, series: int, column: str, message: str) -> None:
        """Adds a warning that names the file of a series, or its folder if the history has a file for each period."""
        row = self.series.row(series, named=True)
        folder = (row["_file"] or "").rpartition("/")[0]
        findings.warn(message, folder or row["_file"], sheet=None if folder else row["_sheet"], column=column)

    def calendar(self, first: int, count: int) -> pl.DataFrame:
        """Returns the `period` number and starting `date` of `count` periods, from period `first` on."""
        periods = pl.DataFrame({"period": range(first, first + count)}, {"period": pl.Int64})
        return periods.with_columns(date=_begins(self.clock, pl.col("period")))

    @classmethod
    def of(
        cls,
        rows: pl.DataFrame,
        findings: Findings,
        as_of: int | datetime | None = None,
        period_hours: float | None = None,
        start: datetime | None = None,
        *,
        repair: bool = True,
    ) -> "History":
        """Builds a history from `rows`, which have the columns of a demand table.

        Periods are months unless `period_hours` is set, and period 1 begins at `start` if that is given. Rows from
        `as_of` on are ignored. A partly covered period at either end is left out with a warning. With `repair`, so are
        blank or incomplete periods at the end and stray rows, and the periods whose data is missing are marked. Raises
        StudyError if the rows' periods are unusable, or if no boxes remain.
        """
        absent = [pl.lit(None, column.dtype).alias(column.name) for column in empty(DEMAND) if column.name not in rows]
        given = with_timing(rows.with_columns(absent))
        _check_periods(given, as_of, start)
        clock = Clock.over([given], start, period_hours)
        if period_hours:
            check_times(given, clock, start, findings)
            clock = clock if start or given["_span"].count() else _aligned_clock(clock, as_of)
        end = _period_at(clock, as_of) if isinstance(as_of, datetime) else as_of
        known = given if end is None else _before(given, clock, end)
        unfilled = find_unfilled_end(known, period_hours) if repair else None
        rows = _in_periods(unfilled.kept if unfilled else known, clock, end, findings)
        if not rows.height:
            before = "" if as_of is None else " before `as_of`"
            raise _refusal(given, f"the history has no whole period{before}, so there is nothing to forecast from.")
        first, last = rows["period"].sort()[[0, -1]]
        if period_hours is None and first >= FIRST_YEAR and not rows["date"].count():
            raise _refusal(rows, "this looks like a year, but a history needs months or shorter periods.")
        untrimmed = _in_periods(known, clock, end, Findings()) if unfilled else rows
        if unfilled:
            unfilled.warn(findings, f"The forecast leaves out the rows from then on. {AS_GIVEN}")
        reaches_as_of = end is not None and untrimmed["period"].max() == end - 1
        last = end - 1 if end and reaches_as_of and unfilled else _last_period(rows, last, end, findings)
        limits.PERIODS.enforce(last - first + 1, rows["_file"][0])
        history = cls(*_as_series(rows, first, last), first, clock)
        if unfilled and _has_boxes(untrimmed.filter(period=(after := rows["period"].sort()[-1] + 1))):
            incomplete = cls(*_as_series(untrimmed.filter(pl.col("period") <= after), first, after), first, clock)
            history = replace(history, with_incomplete=incomplete)
        if repair:
            return _with_gaps_marked(history, rows, findings)
        _warn_of_empty_periods(history, rows, findings)
        return history


def _has_boxes(rows: pl.DataFrame) -> bool:
    return any(rows[way].sum() for way in WAYS)


def _with_gaps_marked(history: History, rows: pl.DataFrame, findings: Findings) -> History:
    """Returns the history with its missing periods marked and without a stray first row, and warns of both."""
    missing, by_chance = gaps.find_gaps(history.boxes, history.season)
    if dropped := gaps.stray_start(history.boxes, missing, history.series["customer"].to_numpy(), history.season):
        first = history.first + dropped
        message = (
            f"this row lies long before the rest of the history, which begins with "
            f"{history.name_of(range(dropped, dropped + 1))}, so its period may be mistyped. The forecast leaves it "
            f"out. {AS_GIVEN}"
        )
        stray = rows.filter(pl.col("period") < first, pl.col("imports") + pl.col("exports") > 0)
        findings.flag(stray.head(1), "period", message, warning=True)
        rows = rows.filter(pl.col("period") >= first)
        series, boxes = _as_series(rows, first, history.last)
        return _with_gaps_marked(replace(history, series=series, boxes=boxes, first=first), rows, findings)
    if missing.any():
        message = (
            f"there are no boxes at all for {listed(map(history.name_of, spells(missing)))}, so data seems to be "
            f"missing. The forecast estimates those boxes from the other {history.unit}s. Add the missing rows if you "
            f"have them. {AS_GIVEN}"
        )
        history.warn(findings, 0, "period", message)
    elif by_chance.any():
        _warn_of_empty_periods(history, rows, findings)
    return replace(history, missing=tuple(np.flatnonzero(missing).tolist()))


def _warn_of_empty_periods(history: History, rows: pl.DataFrame, findings: Findings) -> None:
    """Warns of periods without rows that count as periods without boxes."""
    if history.clock.hours is None:
        warn_of_missing_periods(rows, history.first, history.last, findings)
    else:
        warn_of_gaps(rows, history.clock.hours, findings)


def _in_periods(rows: pl.DataFrame, clock: Clock, end: int | None, findings: Findings) -> pl.DataFrame:
    """Returns the rows with their period's number, without a period at either end that they cover only in part."""
    if not rows["date"].count():
        return rows
    if clock.hours:
        return _whole_periods(clock.number(rows), clock, findings)
    return _whole_months(rows, clock, end, findings)


def _refusal(rows: pl.DataFrame, message: str) -> StudyError:
    return StudyError(fault_at(rows.row(0, named=True), "period", message) if rows.height else message)


def _check_periods(rows: pl.DataFrame, as_of: int | datetime | None, start: datetime | None) -> None:
    timeless = rows.filter(pl.col("period").is_null(), pl.col("date").is_null())
    if timeless.height:
        raise _refusal(timeless, "the period is missing. A history needs one for every row.")
    if rows["date"].count() and (numbered := rows.filter(pl.col("date").is_null())).height:
        raise _refusal(numbered, "this is a number, but other rows of the history have dates. Give every row a date.")
    if isinstance(as_of, datetime) and not (rows["date"].count() or start):
        raise _refusal(rows, "the history has numbered periods, so `as_of` must be a number too.")


def _begins(clock: Clock, period: pl.Expr) -> pl.Expr:
    if clock.start is None or clock.hours:
        return clock.begins(period)
    return pl.lit(datetime.combine(clock.month(1), time())).dt.offset_by(pl.format("{}mo", period - 1))


def _period_at(clock: Clock, moment: datetime) -> int:
    return int(pl.select(clock.period_of(pl.lit(clock.time_of(moment)))).item())


def _aligned_clock(clock: Clock, as_of: int | datetime | None) -> Clock:
    """Returns the clock with its start moved back by less than one period, so that a period begins at `as_of`."""
    if not (isinstance(as_of, datetime) and clock.start and clock.hours):
        return clock
    return replace(clock, start=clock.start - (clock.start - clock.time_of(as_of)) % timedelta(hours=clock.hours))


def _before(rows: pl.DataFrame, clock: Clock, end: int) -> pl.DataFrame:
    """Returns the rows that end before period `end`. A week or quarter that runs into that period is left out
    entirely.
    """
    rest = pl.col("_span").replace_strict({Span.WEEK: "6d", Span.QUARTER: "2mo"}, default="0d")
    closing = clock.number(rows.with_columns(pl.col("date").dt.offset_by(rest)))["period"]
    return rows.filter(closing < end)


def _whole_months(rows: pl.DataFrame, clock: Clock, end: int | None, findings: Findings) -> pl.DataFrame:
    """Assigns dated rows to months, and drops the first or last month, with a warning, if it is only partly covered."""
    rows = guess_quarters(rows, findings)
    rows = rows if end is None else _before(rows, clock, end)
    cover, rows = guess_date_range(rows), clock.number(split_into_months(rows))
    if cover is None:
        return rows
    parts = [(cover.first, cover.first.replace(day=1))] * cover.starts_late
    parts += [(cover.last, month_end(cover.last))] * cover.ends_early
    for day, edge in parts:
        inside = pl.col("period") == clock.period_at(day)
        message = (
            f"the rows cover only a part of {day:%B %Y}, which the forecast leaves out. {IF_IDLE.format(day=edge)}"
        )
        findings.flag(rows.filter(inside).head(1), "period", message, warning=True)
        rows = rows.filter(~inside)
    return rows if end is None else rows.filter(pl.col("period") < end)


def _whole_periods(rows: pl.DataFrame, clock: Clock, findings: Findings) -> pl.DataFrame:
    """Drops the first or last period, with a warning, if the rows cover only part of it.

    A period counts as whole if the part that is missing is no longer than the usual gap between the rows' dates.
    """
    assert clock.hours
    length, times = timedelta(hours=clock.hours), rows["date"].unique().sort()
    gaps = times.diff().drop_nulls().sort()
    usual_gap = gaps[int(0.95 * len(gaps))] if len(gaps) else DAY
    if clock.in_utc or usual_gap >= length:
        return rows
    edges = rows.select(first=pl.col("period").min(), last=pl.col("period").max())
    opens, closes = edges.select(clock.begins(pl.col("first")).alias("opens"), clock.begins(pl.col("last") + 1)).row(0)
    parts = [edges["first"][0]] * (times[0] - opens >= usual_gap) + [edges["last"][0]] * (
        closes - times[-1] > usual_gap
    )
    for period in parts:
        message = "the rows cover only a part of this period, which the forecast leaves out."
        findings.flag(rows.filter(period=period).head(1), "period", message, warning=True)
    return rows.filter(~pl.col("period").is_in(parts))


def _last_period(rows: pl.DataFrame, last: int, end: int | None, findings: Findings) -> int:
    """Returns the number of the history's last period. Raises StudyError if the last rows' dates look mistyped.

    If the rows stop before period `end`, the empty periods in between count as having no boxes, provided that the
    history already has a gap at least as long. Otherwise the history ends with its last row, and the planner is warned.
    """
    periods = rows["period"].unique().sort().to_numpy()
    silences = np.diff(periods) - 1
    if len(periods) > 2 and silences[-1] > max(LONGEST_GAP, 3 * silences[:-1].max()):
        message = (
            f"this row lies {silences[-1] + 1:,} periods after the rest of the history, so its period may be mistyped. "
            "Correct it, or set `as_of` to leave it out."
        )
        raise _refusal(rows.filter(period=last), message)
    if end is None or end - 1 - last <= silences.max(initial=0):
        return last if end is None else end - 1
    gap = end - 1 - last
    message = (
        f"the history's whole periods end {gap:,} period{'s' * (gap > 1)} before as_of, so the forecast begins where "
        "the history ends. Add the missing shipments, or set an earlier as_of."
    )
    findings.warn(message, "study.toml", column="forecast.as_of")
    return last


def warn_of_gaps(rows: pl.DataFrame, period_hours: float, findings: Findings) -> None:
    """Warns of each gap in the rows that suggests a forgotten file: over a week, and much longer than the usual
    gaps.
    """
    firsts = rows.unique("period", keep="first").sort("period").with_columns(_silence=pl.col("period").diff() - 1)
    usual = firsts["_silence"].quantile(0.9, "lower") or 0
    findings.flag(
        firsts.filter(pl.col("_silence") > max(WEEK_HOURS / period_hours, 3 * usual)),
        "period",
        lambda row: f"the {row['_silence']:,} periods before this have no rows, and so no boxes. Is a file missing?",
        warning=True,
    )


def _as_series(rows: pl.DataFrame, first: int, last: int) -> tuple[pl.DataFrame, np.ndarray]:
    """Returns the table of series, and their boxes by series and period.

    Rows and series are sorted by their boxes, so that floating-point sums depend neither on ids nor on the order of
    rows.
    """
    long = rows.unpivot(WAYS, index=[*KEYS, "period", *PLACE], variable_name="way", value_name="boxes")
    long = long.filter(pl.col("boxes") > 0)
    if not long.height:
        raise _refusal(rows, "the history has no boxes, so there is nothing to forecast from.")
    series = long.unique(SERIES, keep="last").select(*SERIES, *PLACE).sort("way", *KEYS)
    limits.SCENARIO_CELLS.enforce(series.height * (last - first + 1), rows["_file"][0])
    cells = long.join(series.select(SERIES).with_row_index(), on=SERIES, nulls_equal=True).sort("boxes")
    boxes = np.zeros((series.height, last - first + 1))
    np.add.at(boxes, (cells["index"].to_numpy(), cells["period"].to_numpy() - first), cells["boxes"].to_numpy())
    order = np.lexsort(boxes.T)
    return series[order], boxes[order]
