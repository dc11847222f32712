"""Works out with which month a planner's year begins, and in which calendar year each of its months lies."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from hinterland.inputs.cells.period_names import Year

MONTHS = 12


def first_month(months: Sequence[int]) -> int:
    """Returns the month with which the year begins, given the distinct months in the order in which a file has them.

    April to March begins with April, and so does March back to April. November, December and January begin with
    November in any order. Twelve months in no order of time, such as the order of the alphabet, begin with January.
    """
    ordered = sorted(months)
    if list(months) in (ordered, ordered[::-1]):
        return ordered[0]
    gaps = {month: (month - before) % MONTHS for before, month in pairwise([ordered[-1], *ordered])}
    widest = [month for month, gap in gaps.items() if gap == max(gaps.values())]
    if len(widest) == 1 and gaps[widest[0]] > 2:  # A single month that is missing does not mark the end of a year.
        return widest[0]
    for run in (list(months), list(months)[::-1]):
        if run == sorted(run, key=lambda month: (month - run[0]) % MONTHS):
            return run[0]
    return ordered[0]


def calendar_year(year: Year, month: int, first: int) -> int:
    """Returns the calendar year of a month in a year that begins with the month `first`.

    If years run from April to March, then April 2025 opens "2025/26", "2025" and "FY2026". A label with "FY" usually
    names the year in which the fiscal year ends.
    """
    names_its_end = year.is_fiscal and not year.names_both_years and first > 1
    return year.number - names_its_end + (month < first)


def are_calendar_years(filled: Collection[tuple[Year, int]], first: int) -> bool:
    """Returns whether plain years are calendar years, although their months are listed from the month `first` on.

    `filled` holds each year and month that has figures. April to December of 2025 and January to March of 2026 are
    twelve months in a row as calendar years, but would lie a year apart as fiscal years.
    """

    def length(begins: int) -> int:
        months = [calendar_year(year, month, begins) * MONTHS + month for year, month in filled]
        return max(months, default=0) - min(months, default=0)

    return not any(year.is_fiscal for year, _ in filled) and length(1) < length(first)
