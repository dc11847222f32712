"""Made-up workbooks of demand with a sheet for each month."""

import pytest

from tests.support.demand_layouts import MONTHS, imports_by_period, read
from tests.support.input_files import workbook


def book(names, *more):
    sheets = {name: [["customer", "imports", "exports"], ["A", 10 + n, 0], ["B", 5, 0]] for n, name in enumerate(names)}
    return {"demand.xlsx": workbook(**{name: [*rows, *more] for name, rows in sheets.items()})}


@pytest.mark.parametrize(
    ("names", "periods"),
    [
        ([f"{month} 2025" for month in MONTHS], [f"2025-{n:02}" for n in range(1, 13)]),
        (["Nov", "Dec", "Jan"], [1, 2, 3]),
        (["2025-12", "2026_01"], ["2025-12", "2026-01"]),
        (["Dez 25", "Jan-26"], ["2025-12", "2026-01"]),
        (["Q1 2025", "Q2 2025"], ["2025-01", "2025-04"]),
    ],
    ids=range(5),
)
def test_each_sheet_is_the_period_that_it_is_named_for(tmp_path, names, periods):
    rows, said = read(tmp_path, book(names))
    assert not said
    assert imports_by_period(rows) == {period: 15 + n for n, period in enumerate(periods)}


def test_notes_under_each_month_are_left_out(tmp_path):
    rows, said = read(tmp_path, book(["Jan 2025", "Feb 2025"], ["Source: sales ledger"]))
    assert rows is not None, said
    assert imports_by_period(rows) == {"2025-01": 15, "2025-02": 16}


def test_a_sheet_of_totals_beside_the_months_is_not_added(tmp_path):
    rows, said = read(tmp_path, book(["Jan", "Feb", "Summary"]))
    assert rows is None and "put _ before Summary" in said
