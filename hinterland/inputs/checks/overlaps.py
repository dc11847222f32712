"""Finds files or sheets of one table that hold the same boxes, such as two exports that both run from January.

Two ports' files may well list the same customers in the same months, so shared rows alone prove nothing. The evidence
is that the figures agree, that one file is named as another version of the other, or that one file takes over from the
other a few months too early.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import PurePosixPath

import polars as pl

from hinterland.errors import Fault, Findings
from hinterland.inputs.cells.period_names import period_named
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.cells.units import words_of
from hinterland.inputs.checks.corrections import added_columns, series_columns
from hinterland.inputs.checks.row_standing import standing_named
from hinterland.inputs.columns import Table

FEW_BOXES = 5
"""Figures up to this size often agree by chance, as in two lists of single shipments."""
_CONVINCING = 4
"""If two files agree on this many different figures above `FEW_BOXES`, that is no chance."""
_VERSION = re.compile(
    r"(?:v|ver|version|rev) ?\d*|copy|copia|copie|kopie|final|new|neu|old|alt|backup|bak|draft|latest|updated?|fixed"
    r"|corrected|korrigiert|revised|restated|amended|re|reexport|rerun|ytd|original"
)
_TRADE = re.compile(
    r"region|(?<![a-z])port|hafen|puerto|terminal|gateway|area|zone|branch|country|office|depot|carrier|division|trade"
)
_COMPASS = re.compile(r"north|south|east|west|nord|sud|sued|\b(?:ost|sur|norte|o?este?|ouest|noord|zuid|oost)\b")
_REVISION = 0.15
"""A revised figure is taken to lie within this share of the first one."""
_MOST_NAMED_ALIKE = 60
"""Names are compared pair by pair only in a table that has at most this many files."""
_REMEDY = "Keep the newer one, and delete the other or begin its name with _."


@dataclass(frozen=True)
class _Source:
    """Holds one file or sheet, with its figures added up by series and period."""

    file: str
    sheet: str | None
    figures: pl.DataFrame
    """The columns are `_series`, `_time`, and the `_figure`, which is never 0."""
    is_monthly: bool
    """This is true if all its dates are the first of a month."""

    @cached_property
    def times(self) -> tuple[int, int]:
        """Returns the first and the last time that has a figure."""
        return self.figures.select(first=pl.col("_time").min(), last=pl.col("_time").max()).row(0)

    def __str__(self) -> str:
        return f"the sheet {self.sheet} of {self.file}" if self.sheet else self.file

    @cached_property
    def words(self) -> list[str]:
        """Returns the words of its name. The number in a name such as "demand (1)" marks a copy."""
        name = " ".join([*PurePosixPath(self.file.removesuffix(".gz")).with_suffix("").parts, self.sheet or ""])
        return words_of(re.sub(r"\(\d\d?\)", " copy ", name))


def check_overlaps(rows: pl.DataFrame, sheets: Sequence[Sheet], table: Table, findings: Findings) -> None:
    """Reports the files or sheets whose rows repeat those of another, in a table whose rows add up.

    It is an error if the figures and the names leave no doubt, and otherwise a warning. `sheets` are those that the
    rows were parsed from.
    """
    if table.key or rows.select(pl.struct("_file", "_sheet").n_unique()).item() < 2:
        return
    reported: set[tuple[int, int]] = set()
    by_name = {(sheet.file, sheet.sheet): sheet for sheet in sheets}
    is_dated = "date" in rows and bool(rows["date"].count())
    for by_month in (False, True):  # A file of months may repeat what a file of days has.
        sources = _sources(rows, table, by_month)
        if not sources:
            return
        pairs = _pairs_with_equal_figures(sources) | (set() if by_month else _pairs_named_alike(sources))
        for pair in sorted((pairs | _pairs_with_shared_periods(sources)) - reported):
            one, other = (sources[index] for index in pair)
            if by_month and one.is_monthly == other.is_monthly:
                continue
            if _are_other_trades(by_name[one.file, one.sheet], by_name[other.file, other.sheet], table):
                continue
            if _report_overlap(one, other, is_dated, findings):
                reported.add(pair)
        if len({source.is_monthly for source in sources}) < 2:
            return


def warn_of_repeated_rows(sheets: Sequence[Sheet], findings: Findings) -> None:
    """Warns of the files in a folder of `raw/` that repeat most rows of another, whatever their columns are."""
    rows = [sheet.cells.select(_row=pl.struct(sorted(sheet.names)).hash()).unique() for sheet in sheets]
    numbered = pl.concat(own.with_columns(_source=index) for index, own in enumerate(rows))
    for before, index, count in _most_in_common(numbered, ["_row"]):
        if count >= max(_CONVINCING, 0.8 * min(rows[before].height, rows[index].height)):
            message = f"this overlaps {sheets[before].file}: it repeats {count:,} of its rows, which may count twice."
            findings.warn(f"{message} {_REMEDY} Or select only DISTINCT rows in the query.", sheets[index].file)


def _sources(rows: pl.DataFrame, table: Table, by_month: bool) -> list[_Source]:
    """Returns each file's figures. In a table without volumes, such as a timetable, a figure is a count of rows."""
    time, is_monthly = pl.lit(0), pl.lit(True)
    if "period" in table.names:
        date = pl.col("date").dt.truncate("1mo") if by_month else pl.col("date")
        time = pl.coalesce(date.dt.epoch("s"), "period", 0)
        is_monthly = (pl.col("date") == pl.col("date").dt.truncate("1mo")).all()
    volumes = {name: pl.col(name).sum() for name in added_columns(table)} or {"rows": pl.len()}
    series = pl.struct(series_columns(table)).hash()
    summed = rows.group_by("_file", "_sheet", _key=series, _time=time, maintain_order=True)
    figures = summed.agg(**volumes, _monthly=is_monthly)
    long = figures.unpivot(list(volumes), index=["_file", "_sheet", "_key", "_time", "_monthly"], value_name="_figure")
    long = long.with_columns(pl.col("_figure").cast(pl.Float64).round(6), _series=pl.struct("_key", "variable").hash())
    return [
        _Source(file, sheet, own.select("_series", "_time", "_figure"), own["_monthly"].all())
        for (file, sheet), own in long.filter(pl.col("_figure") != 0).group_by("_file", "_sheet", maintain_order=True)
    ]


def _pairs_with_equal_figures(sources: list[_Source]) -> set[tuple[int, int]]:
    figures = pl.concat(source.figures.with_columns(_source=index) for index, source in enumerate(sources))
    return {(before, index) for before, index, _ in _most_in_common(figures, ["_series", "_time", "_figure"])}


def _pairs_with_shared_periods(sources: list[_Source]) -> set[tuple[int, int]]:
    """Returns the sources that have figures for the same rows, but do not begin and end together."""
    figures = pl.concat(source.figures.with_columns(_source=index) for index, source in enumerate(sources))
    pairs = _most_in_common(figures, ["_series", "_time"])
    return {(before, index) for before, index, _ in pairs if sources[before].times != sources[index].times}


def _most_in_common(rows: pl.DataFrame, columns: list[str]) -> list[tuple[int, int, int]]:
    """Pairs each `_source` with the earlier one that it shares most rows with, and counts those rows.

    A row is credited only to the last source that had it, so that the work does not grow with the number of pairs.
    """
    paired = rows.select(pl.col("_source").shift().over(columns).alias("_before"), "_source").drop_nulls()
    counted = paired.group_by("_before", "_source").len().sort("len", "_before")
    return counted.unique("_source", keep="last").sort("_source").rows()


def _pairs_named_alike(sources: list[_Source]) -> set[tuple[int, int]]:
    if len(sources) > _MOST_NAMED_ALIKE:
        return set()
    return {
        (first, second)
        for (first, one), (second, other) in combinations(enumerate(sources), 2)
        if one.times[0] <= other.times[1]
        and other.times[0] <= one.times[1]
        and (_are_versions(one, other) or _differ_by_date(one, other))
    }


def _words_apart(one: _Source, other: _Source) -> set[str]:
    return {*one.words} ^ {*other.words}


def _are_versions(one: _Source, other: _Source) -> bool:
    """Returns whether the names differ only by words such as "v2", "copy", "corrected" or "budget"."""
    apart = _words_apart(one, other)
    words = [word for word in apart if not word.isdigit() and word != "of"]
    return bool(words) and all(_VERSION.fullmatch(word) or standing_named(word) for word in words)


def _differ_by_date(one: _Source, other: _Source) -> bool:
    """Returns whether the names differ only by a date, as do "2025-11" and "2025-12", or "Nov" and "Dec"."""

    def is_dated(source: _Source) -> bool:
        names = (period_named(word) for word in source.words)
        return any(name and name.span for name in names) or any(re.match(r"(?:fy)?20\d\d", w) for w in source.words)

    apart = _words_apart(one, other)
    are_dates = all(re.fullmatch(r"(?:fy)?\d+", word) or period_named(word) for word in apart)
    has_date = any(re.fullmatch(r"\D+|(?:fy|q|w)?\d{2,}|q\d", word) for word in apart)
    return are_dates and has_date and is_dated(one) and is_dated(other)


def _are_other_trades(one: Sheet, other: Sheet, table: Table) -> bool:
    """Returns whether a column that no model uses, such as "Region", has no value that is in both sheets."""
    shared = [name for name in one.names if name in other.names and name not in table.names and _TRADE.search(name)]
    return any({*one.cells[name].unique()}.isdisjoint(other.cells[name].unique()) for name in shared)


def _report_overlap(one: _Source, other: _Source, is_dated: bool, findings: Findings) -> bool:
    """Compares two sources over the periods that both cover, and returns whether an overlap was reported."""
    first, last = max(one.times[0], other.times[0]), min(one.times[1], other.times[1])
    if not (shared := one.figures.join(other.figures, on=["_series", "_time"])).height:
        return False
    fewer = min(int(source.figures["_time"].is_between(first, last).sum()) for source in (one, other))
    equal = shared.filter(pl.col("_figure") == pl.col("_figure_right"))["_figure"]
    large, share = equal.filter(equal.abs() > FEW_BOXES), len(equal) / fewer
    when = _describe_times(first, last, is_dated)
    is_clear = share >= 0.5 and large.n_unique() >= _CONVINCING
    if not last and _differ_by_date(one, other) and not is_clear:  # The names give the periods that the rows lack.
        return False
    if is_clear or (share > 0.5 and 2 * len(large) >= len(equal)) or (share >= 0.9 and len(equal) > 1):
        is_certain = is_clear and (_are_versions(one, other) or _differ_by_date(one, other))
        repeated = "every figure" if len(equal) == fewer else f"{len(equal):,} of the {fewer:,} figures"
        problem = f"this overlaps {one}: it repeats {repeated} there{when}"
        outcome = (
            "so those boxes would count twice"
            if is_certain
            else "so those boxes may count twice, as the rows of both count"
        )
        message = f"{problem}, {outcome}. {_REMEDY} If the two do add up, put their rows in one file."
        findings.add(Fault(message, other.file, other.sheet), warning=not is_certain)
        return True
    are_exports = _differ_by_date(one, other) and shared["_time"].n_unique() > 2
    if shared.height >= 0.8 * fewer and (_are_versions(one, other) or are_exports):
        message = (
            f"this overlaps {one}: it has other figures for the same rows{when}, and is named like another version "
            f"of it. The rows of both count, so boxes may count twice. {_REMEDY} If the two do add up, name them apart."
        )
        findings.warn(message, other.file, sheet=other.sheet)
        return True
    if shared.height >= 0.8 * fewer and _is_revision(one, other, shared):
        message = (
            f"this overlaps {one}: both have figures for the same rows{when}. The rows of both count, so those boxes "
            "may count twice. Delete those periods from the older file. If the two do add up, put their rows in one "
            "file."
        )
        findings.warn(message, other.file, sheet=other.sheet)
        return True
    return False


def are_close(one: pl.Expr, other: pl.Expr) -> pl.Expr:
    """Returns an expression that is true where one figure could be a revision of the other."""
    return (one - other).abs() <= _REVISION * pl.max_horizontal(one.abs(), other.abs())


def _is_revision(one: _Source, other: _Source, shared: pl.DataFrame) -> bool:
    """Returns whether two sources that cover different stretches of time seem to hold the same boxes where they meet.

    That is so if their figures are close, or if one follows on from the other at about the same level.
    """
    apart = " ".join(_words_apart(one, other))
    if one.times == other.times or not (one.times[0] and other.times[0]):
        return False
    if _COMPASS.search(apart) or _TRADE.search(apart):
        return False
    if 2 * (shared["_figure"] > FEW_BOXES).sum() < shared.height:
        return False
    times = shared["_time"].unique().implode()
    totals = [source.figures.group_by("_time").agg(pl.col("_figure").sum()) for source in (one, other)]
    inside = [own.filter(pl.col("_time").is_in(times))["_figure"].to_numpy() for own in totals]
    outside = [own.filter(~pl.col("_time").is_in(times))["_figure"].to_numpy() for own in totals]
    # An export that ends in the middle of a week or month rightly shares that one period with the next export.
    usual = min((own.mean() for own in outside if len(own)), default=0)
    if len(inside[0]) == 1 and inside[0][0] + inside[1][0] < 1.4 * usual:
        return False
    if shared.select(are_close(pl.col("_figure"), pl.col("_figure_right")).mean()).item() >= 0.7:
        return True
    earlier, later = sorted((one.times, other.times))
    follows_on = earlier[0] < later[0] and earlier[1] < later[1] and len(inside[0]) <= max(map(len, outside))
    return follows_on and bool(0.5 < inside[0].sum() / (inside[1].sum() or 1) < 2)


def _describe_times(first: int, last: int, is_dated: bool) -> str:
    if not first:
        return ""
    begins, ends = (
        f"{pl.select(pl.from_epoch(pl.lit(time))).item():%Y-%m-%d}" if is_dated else f"period {time}"
        for time in (first, last)
    )
    return f" for {begins}" if begins == ends else f" from {begins} to {ends}"
