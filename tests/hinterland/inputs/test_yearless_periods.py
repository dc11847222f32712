"""Months, quarters and weeks whose year stands elsewhere or nowhere, in made-up files."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hinterland.depots.annual_demand import latest_year
from hinterland.errors import Findings
from hinterland.inputs.cells.fiscal_years import first_month
from hinterland.inputs.cells.period_names import month_named, year_in
from hinterland.loading import read_study
from tests.support.demand_layouts import (
    APRIL_TO_MARCH,
    DRY_PORTS,
    MONTHS,
    REPOSITIONING,
    imports_by_period,
    laid_out,
    line,
    read,
)
from tests.support.input_files import workbook


def boxes(month):
    """January has 1 box, and December 12."""
    return MONTHS.index(month) + 1


def across(months):
    return line("Customer,Direction", months) + line("A,Import", [boxes(month) for month in months])


def down(months):
    return "Customer,Month,Imports,Exports\n" + "".join(line("A", month, boxes(month), 0) for month in months)


def a_year(folder, text):
    """The imports that the depot model plans for."""
    study = read_study(laid_out(folder, text), (), findings := Findings())
    findings.stop_on_errors()
    return latest_year(study.timed_rows("demand"), study.settings.depots, findings)["imports"].sum()


@given(st.integers(1, 12), st.integers(1, 12), st.booleans())
def test_months_in_a_row_begin_with_the_earliest(first, count, backwards):
    months = [(first - 1 + step) % 12 + 1 for step in range(count)]
    assert first_month(months[::-1] if backwards else months) == first


@pytest.mark.parametrize(
    ("text", "month"),
    [("Sept.", 9), ("März", 3), ("04 Apr", 4), ("août", 8), ("Margin", None), ("Decision", None), ("5 Apr", None)],
)
def test_names_of_months(text, month):
    assert month_named(text) == month


@pytest.mark.parametrize(
    ("title", "year"),
    [
        ("Volumes 2026", "2026"),
        ("Budget FY26", "FY2026"),
        ("FY 2025-26, printed 2026", "2025/26"),
        ("April 2025 to March 2026", "2025/26"),
        ("2025 against 2026", "None"),
    ],
)
def test_the_year_in_a_title(title, year):
    assert str(year_in(title)) == year


@pytest.mark.parametrize("layout", [across, down])
@pytest.mark.parametrize(
    ("written", "in_time"),
    [
        (APRIL_TO_MARCH, APRIL_TO_MARCH),
        (APRIL_TO_MARCH[::-1], APRIL_TO_MARCH),
        (sorted(MONTHS), MONTHS),
        (MONTHS[6:], MONTHS[6:]),
        (["Dec", "Jan", "Nov"], ["Nov", "Dec", "Jan"]),
    ],
)
def test_months_without_a_year_are_numbered_in_order_of_time(tmp_path, layout, written, in_time):
    rows, said = read(tmp_path, layout(written))
    assert (imports_by_period(rows), said) == ({n: boxes(month) for n, month in enumerate(in_time, 1)}, "")


def test_a_customer_with_few_months_does_not_decide_where_the_year_begins(tmp_path):
    text = down(MONTHS[5:]) + "".join(line("B", month, 0, 1) for month in MONTHS)
    assert imports_by_period(read(tmp_path, text)[0])[6] == boxes("Jun")


def by_year(header, years, months=MONTHS):
    """The first year has 1 box in each period, and the second has 2."""
    rows = (line("A", year, "Import", [count] * len(months)) for count, year in enumerate(years, 1))
    return line("Customer", header, "Direction", months) + "".join(rows)


def listed_by_year(header, years, months):
    rows = (line("A", year, month, count, 0) for count, year in enumerate(years, 1) for month in months)
    return line("Customer", header, "Imports,Exports") + "".join(rows)


def flat(count):
    return [["Customer", "Direction", *MONTHS], ["A", "Import", *[count] * 12]]


@pytest.mark.parametrize(
    ("files", "first", "doubt"),
    [
        (by_year("Year", [2024, 2025]), (2024, 1), ""),
        (by_year("Jahr", [24, 25], range(1, 13)), (2024, 1), ""),
        (by_year("Year", [2024, 2025, "Total"]), (2024, 1), "a row of totals"),
        (by_year("Fiscal year", ["2024/25", "2025/26"], APRIL_TO_MARCH), (2024, 4), ""),
        (by_year("Year", ["FY25", "FY26"], APRIL_TO_MARCH), (2024, 4), "FY2026 is read as April 2025 to March 2026"),
        (by_year("Year", [2024, 2025], APRIL_TO_MARCH), (2024, 4), "2025 is read as April 2025 to March 2026"),
        (listed_by_year("Year,Month", ["2024-25", "2025-26"], APRIL_TO_MARCH), (2024, 4), ""),
        (listed_by_year("FY,Month", ["24/25", "25/26"], [*range(4, 13), 1, 2, 3]), (2024, 4), ""),
        (listed_by_year("Year,period", [2024, 2025], range(1, 13)), (2024, 1), ""),
        (listed_by_year("Año,Mes", [2024, 2025], range(1, 13)), (2024, 1), ""),
        ({f"demand/{2023 + n}.csv": "".join(map(line, flat(n))) for n in (1, 2)}, (2024, 1), ""),
        ({"demand.xlsx": workbook(**{"2024": flat(1), "2025": flat(2)})}, (2024, 1), ""),
    ],
    ids=range(12),
)
def test_two_years_stay_apart(tmp_path, files, first, doubt):
    months = [divmod(first[0] * 12 + first[1] - 1 + step, 12) for step in range(24)]
    rows, said = read(tmp_path, files)
    assert imports_by_period(rows) == {f"{y}-{m + 1:02}": 1 + n // 12 for n, (y, m) in enumerate(months)}
    assert doubt in said and bool(said) == bool(doubt)


def test_blank_cells_show_that_years_are_calendar_years(tmp_path):
    text = line("Customer,Year,Direction", APRIL_TO_MARCH)
    text += line("A,2025,Import", [1] * 9, [""] * 3) + line("A,2026,Import", [""] * 9, [1] * 3)
    filled = sorted(period for period, count in imports_by_period(read(tmp_path, text)[0]).items() if count)
    assert (len(filled), filled[0], filled[-1]) == (12, "2025-04", "2026-03")


@pytest.mark.parametrize(
    ("text", "imports"),
    [
        (down(MONTHS[:3]), (1 + 2 + 3) * 4),
        ("Customer,Period,Imports,Exports\nA,Q1,30,0\nA,Q2,60,0\n", 180),
        ("Customer,Direction,Q1,Q2,Q3,Q4\nA,Import,1,2,3,4\n", 10),
        (line("Customer,Direction", MONTHS[:6], "Q3,Q4") + line("A,Import", [1] * 6, 30, 60), 96),
        (line("Customer,Direction", MONTHS[:3], "Q1,Total") + "A,Import,1,1,1,3,3\n", 12),
        (line("Customer,Direction", MONTHS, "Year") + line("A,Import", [168] * 12, 2016), 2016),
        (line("Customer,Direction", MONTHS, "Margin") + line("A,Import", [1] * 12, 50), 12),
        ("Volumes 2026\nCustomer,Direction,W2,W3\nA,Import,10,20\n", 15 * 52),
        ("Customer,Direction,Nov 2025,Dec,Jan\nA,Import,1,2,3\n", 24),
        ("customer,Peak month,imports,exports\nA,Mar,10,0\nB,Jul,10,0\n", 20),
        (down(MONTHS) + "B,,100,0\n", 178),
        (
            "Customer,Year,Quarter,Import 20,Import 40\nA,2024,Q1,9,9\n"
            + "".join(f"A,2025,Q{n},1,2\n" for n in "1234"),
            12,
        ),
        (by_year("FY", ["FY25", "FY26"], ["Q1", "Q2", "Q3", "Q4"]), 8),
        (line("Customer,Year,Way", MONTHS) + line("A,2024,In", [""] * 8, [5] * 4) + line("A,2025,In", [5] * 4), 60),
    ],
    ids=range(14),
)
def test_the_year_that_depots_plan_for(tmp_path, text, imports):
    assert a_year(tmp_path, text) == approx(imports)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (down(MONTHS + MONTHS), "[depots]", "line 14, period: the months begin again"),
        (by_year("Year", [2024, "", 2025]), "[depots]", "line 3, Year: which year is this row in?"),
        ("Customer,Quarter,Imports,Exports\nA,Q1,3,0\nA,Q2,6,0\n", "[depots]", "6 months, and are taken as a year"),
        (by_year("Year", ["Prior", "Current"]), "[depots]", "Current and Prior add up"),
        ("Customer,Direction,Unit,Jan,Feb\nA,Import,TEU,1,2\n", "[depots]", "TEU"),
        ("Customer,Direction,Week 1,Week 2\nA,Import,1,2\n", "[depots]", "numbered periods are months here"),
        ("customer,FY,imports,exports\nA,FY25,1,0\nA,FY26,1,0\n", "[depots]", "FY25 and FY26 add up"),
        (across(MONTHS), DRY_PORTS + "start = 2026-04-01", "January is period 1, but `start` is in April"),
        (across(MONTHS), REPOSITIONING + "period_hours = 24", "each month is one period"),
    ],
    ids=range(9),
)
def test_what_is_in_doubt_is_said(tmp_path, text, settings, message):
    assert message in read(tmp_path, text, settings)[1]


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        (by_year("Year", [2026], MONTHS[:2]), [1, 2]),
        ("Customer,Direction,Week 1,Week 2\nA,Import,1,2\n", [1, 2]),
        ("Customer,Imports 25,Imports 26\nA,1,2\n", [25, 26]),
        (line("Customer,Direction", range(1, 46)) + line("A,Import", [1] * 45), list(range(1, 46))),
    ],
    ids=range(4),
)
def test_repositioning_keeps_its_numbered_periods(tmp_path, text, periods):
    rows, said = read(tmp_path, text, REPOSITIONING)
    assert (rows["period"].to_list(), said) == (periods, "")


def weeknum(day):
    """A spreadsheet's WEEKNUM, in which weeks begin on Sunday and week 1 holds 1 January."""
    return int(f"{day:%U}") + (date(day.year, 1, 1).weekday() != 6)


@pytest.mark.parametrize("year", [2022, 2023, 2024, 2025, 2028])
def test_a_spreadsheets_weeks_make_exactly_a_year(tmp_path, year):
    days = [date(year, 1, 1) + timedelta(step) for step in range((date(year + 1, 1, 1) - date(year, 1, 1)).days)]
    text = "customer,year,week,imports,exports\n" + "".join(line("A", year, weeknum(day), 1, 0) for day in days)
    assert a_year(tmp_path, text) == approx(len(days))
    assert "WEEKNUM" in read(tmp_path, text)[1]


@pytest.mark.parametrize(
    ("weeks", "mondays"),
    [
        (["2025-W52", "2025-W53", "2026-W01"], ["2025-12-22", "2025-12-29", "2025-12-29"]),
        (["2026-W53", "2027-W53", "2027-W01"], ["2026-12-28", "2026-12-28", "2027-01-04"]),
    ],
)
def test_two_parts_of_a_week_share_a_weekly_period(tmp_path, weeks, mondays):
    text = "customer,period,imports,exports\n" + "".join(line("A", week, 1, 0) for week in weeks)
    rows, _ = read(tmp_path, text, REPOSITIONING + "period_hours = 168")
    assert [f"{day:%Y-%m-%d}" for day in rows["date"]] == mondays


@pytest.mark.parametrize(("count", "is_doubted"), [(13, True), (26, True), (14, False)])
def test_thirteen_periods_are_said_to_be_taken_as_months(tmp_path, count, is_doubted):
    text = line("Customer", "Direction", [f"P{n + 1}" for n in range(count)]) + line("A", "Import", [90] * count)
    study = read_study(laid_out(tmp_path, text), (), findings := Findings())
    assert latest_year(study.timed_rows("demand"), study.settings.depots, findings)["imports"].sum() == 12 * 90
    assert any("13 periods of four weeks" in fault.message for fault in findings.warnings) == is_doubted
