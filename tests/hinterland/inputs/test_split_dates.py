"""A date over several columns, and rows that a planner has struck out."""

from datetime import datetime

import openpyxl
import pytest

from tests.support.studies import examine, write


@pytest.mark.slow
@pytest.mark.parametrize(
    ("headers", "cells", "date"),
    [
        ("Year,Month", "2026,3", "2026-03-01"),
        ("Monat,Jahr", "Mär,2026", "2026-03-01"),
        ("year,quarter,month", "2026,Q1,March", "2026-03-01"),
        ("Jahr,KW", "2026,KW 3", "2026-01-12"),
        ("year,quarter", "2026,Q2", "2026-04-01"),
        ("day,month,year", "4,3,2026", "2026-03-04"),
    ],
)
def test_the_parts_of_a_date_are_joined(tiny, headers, cells, date):
    write(tiny, {"demand.csv": f"customer,{headers},imports,exports\nA,{cells},10,0\n"})
    study, findings = examine(tiny)
    assert study.tables["demand"]["date"].to_list() == [datetime.fromisoformat(date)]
    assert "no model uses" not in " ".join(map(str, findings.warnings)) or "quarter,month" in headers


def test_a_row_that_is_struck_through_is_named(tiny):
    (tiny / "demand.csv").unlink()
    book = openpyxl.Workbook()
    for row in (["customer", "imports", "exports"], ["A", 10, 0], ["B", 0, 4]):
        book.active.append(row)
    book.active["C3"].font = openpyxl.styles.Font(strike=True)
    book.save(tiny / "demand.xlsx")
    assert "struck through are counted: line 3." in " ".join(map(str, examine(tiny)[1].warnings))
