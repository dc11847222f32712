"""Dates fall on the day on which they were written, and a week, a quarter or a few days are not a month."""

import io
import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from warnings import catch_warnings

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hinterland.api import study_from
from hinterland.errors import Findings, Topic
from hinterland.inputs.cells.date_formats import possible_dates
from hinterland.inputs.cells.dates import parse_periods
from tests.support.input_files import workbook
from tests.support.studies import TINY, Solved, examine, frame, posed, refusal, study, warnings_of, write

SITES = "id,kind,flow_capacity,storage_capacity\nP,seaport,,\nW,depot,1e6,\nH,dry_port,,1e6\nC,customer,,"
LANES = "origin,destination,cost,lead_time\nP,W,1,0\nW,C,1,0\nP,C,1,0"


def parsed(texts, day_first=None, **options):
    rows = pl.DataFrame({"period": texts}).with_columns(_file=pl.lit("f"), _sheet=None, _line=1, _column=None)
    return parse_periods(rows, day_first, findings := Findings(), **options), findings


def tables(periods, boxes=10):
    demand = [{"customer": "C", "period": period, "imports": boxes, "exports": 0} for period in periods]
    return {"sites": SITES, "distances": LANES, "demand": demand}


def problem(model, periods, boxes=10, /, **settings):
    return posed(study({model: settings}, **tables(periods, boxes)))[1]


def days(first, count, step=1):
    return [str(date.fromisoformat(first) + timedelta(step * n)) for n in range(count)]


def weeks(year, last):
    return [f"{year}-W{week:02}" for week in range(1, last + 1)]


def pickups(periods, **settings):
    return dict(problem("repositioning", periods, **settings).pickups["period", "boxes"].rows())


@pytest.mark.parametrize(
    ("span", "first", "texts"),
    [
        ("month", "2026-01-01", ["Jan 2026", "Jan-26", "2026-01", "Jan'26", "JAN26", "enero de 2026", "2026M01", "2026年1月", "01.2026", "Jan.\xa02026", "202601"]),
        ("week", "2026-01-12", ["2026-W03", "2026W3", "W03 2026", "KW 3/2026", "Week 3, 2026", "wk03-26", "2026 CW03"]),
        ("quarter", "2026-04-01", ["2026Q2", "Q2 2026", "2026-Q2", "Q2-26", "2Q26", "T2 2026", "2. Quartal 2026", "Q2'26"]),
        (None, "2026-01-14", ["2026-W03-3", "Wed, 14 Jan 2026", "2026年1月14日", "14. 1. 2026.", "46036"]),
    ],
)  # fmt: skip
def test_spellings(span, first, texts):
    values, findings = parsed(texts)
    assert findings.errors == []
    assert (set(values["date"]), set(values["_span"])) == ({datetime.fromisoformat(first)}, {span})


@given(st.lists(st.dates(date(1990, 1, 1), date(2090, 1, 1)), min_size=1))
def test_weeks_are_those_of_the_standard_library(dates):
    texts = pl.Series([f"{day:%G-W%V}" for day in dates])
    assert possible_dates(texts)["by_day"].dt.date().to_list() == [day - timedelta(day.weekday()) for day in dates]


@pytest.mark.parametrize("text", ["2025-W53", "2026-W00", "2026Q5", "FY26 Q1", "W03"])
def test_what_the_calendar_does_not_have_is_refused(text):
    assert "is not a period or a date" in parsed([text])[1].errors[0].message


@pytest.mark.parametrize("day_first", [True, False])
def test_day_first_holds_for_every_spelling(day_first):
    texts = ["02.03.2026", "2.3.26", "02-03-26", "2/3/2026 06:00", "02.03.2026 6:00 pm", "02 03 2026"]
    assert set(parsed(texts, day_first)[0]["date"].dt.date()) == {date(2026, 3, 2) if day_first else date(2026, 2, 3)}


def test_dots_put_the_day_first_unless_the_file_says_otherwise():
    assert parsed(["03.04.2026", "03.25.2026"])[0]["date"][0] == datetime(2026, 3, 4)
    assert "could be 03 April or 04 March" in parsed(["03.04.2026", "03/25/2026"])[1].errors[0].message


@pytest.mark.parametrize(
    "converted", [["2026-04-01", "2026-05-01 00:00:00"], ["46113", "46143"], ["1-Apr-26", "1-May-26"]]
)
@pytest.mark.parametrize("day_first", [None, True])
def test_half_converted_dates_are_refused(converted, day_first):
    assert "swapped day and month" in parsed([*converted, "20/01/2026"], day_first)[1].errors[0].message


def test_dates_that_fit_better_as_they_stand_are_only_warned_of():
    findings = parsed(["2026-04-01", "2026-05-01", "15/06/2026"])[1]
    assert not findings.errors and "swapped" in findings.warnings[0].message
    findings = parsed(["2026-04-01", "2026-05-13", "15/06/2026"])[1]
    assert findings.errors + findings.warnings == []


def test_serial_dates_keep_their_time_and_are_noted():
    values, findings = parsed(["46027", "46027,25"])
    assert values["date"].to_list() == [datetime(2026, 1, 5), datetime(2026, 1, 5, 6)]
    assert [each.topic for each in findings.readings] == [Topic.DATES] and "serial" in findings.warnings[0].message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("periods", "settings", "boxes"),
    [
        (days("2025-01-01", 368), {}, 3650),
        (days("2024-12-29", 371), {}, 3650),
        (days("2025-01-15", 365), {}, 3650),
        (days("2025-01-15", 372), {}, 3650),
        (days("2025-01-20", 45), {}, 3650),
        (days("2025-01-01", 62), {"start": date(2025, 1, 1), "periods": 2}, 590 * 6),
        ([day for day in days("2023-01-01", 365) if date.fromisoformat(day).weekday() < 5], {}, 2600),
        ([f"2025-{month:02}-{day}" for month in range(1, 13) for day in ("01", "15")], {}, 240),
        *(([f"2025-{month:02}-{day}" for month in (1, 2, 3)], {}, 120) for day in ("01", "15", "28")),
        (days("2026-01-05", 52, 7), {}, 520),
        (days("2026-01-05", 54, 7), {}, 520),
        (days("2026-01-05", 6, 7), {}, 520),
        *((weeks(2026, last), {}, 520) for last in (1, 13, 52, 53)),
        ([f"2026{week:02}" for week in range(1, 53)], {}, 520),
        ([f"2026{month:02}" for month in range(1, 7)], {}, 120),
        (["2026Q1"], {}, 40),
        (["2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31"], {}, 40),
        (["Q4 2025", "Q1 2026", "Q2 2026", "Q3 2026", "Q4 2026"], {}, 40),
        ([f"2026-{month:02}-01T00:00+01:00" for month in range(1, 13)], {"start": "2026-01-01T00:00+01:00"}, 120),
    ],
)
def test_a_year_of_depots(periods, settings, boxes):
    assert problem("depots", periods, **settings).boxes == approx(boxes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("periods", "boxes", "settings", "months"),
    [
        (days("2026-01-01", 62), 1, {}, [31, 28]),
        (days("2026-01-30", 55), 1, {}, [28, 31]),
        (days("2026-01-10", 50), 1, {}, [31, 28]),
        (days("2026-01-30", 33), 1, {"start": date(2026, 1, 1), "periods": 3}, [31, 28, 31]),
        (days("2026-01-10", 3), 1, {}, [31]),
        (weeks(2026, 13), 7, {}, [31, 28, 31]),
        (["2026Q1", "2026Q2"], 30, {}, [10] * 6),
        (["2026-01-15", "2026-02-15"], 30, {}, [30, 30]),
    ],
)
def test_the_months_of_dry_ports(periods, boxes, settings, months):
    assert problem("dry_ports", periods, boxes, **settings).forecast[0, 0].tolist() == approx(months)


def test_a_row_of_zeros_makes_a_month_whole_as_advised():
    given = tables(days("2026-01-01", 40))
    [edge] = re.findall(r"zeros dated (\S+)\.", warnings_of({"depots": {}}, **given))
    given["demand"].append({"customer": "C", "period": edge, "imports": 0, "exports": 0})
    assert posed(study({"depots": {}}, **given))[1].boxes == approx(400 * 6)


SPRING = ["2026-03-28T00:00+01:00", "2026-03-29T00:00+01:00", "2026-03-30T00:00+02:00"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("periods", "settings", "numbers"),
    [
        (SPRING, {}, [1, 2, 3]),
        (SPRING, {"start": date(2026, 3, 28)}, [1, 2, 3]),
        (SPRING, {"start": "2026-03-27T00:00-05:00"}, [2, 3, 4]),
        (SPRING, {"period_hours": 12}, [1, 3, 5]),
        (SPRING, {"period_hours": 1}, [1, 25, 48]),
        (["2026-03-01 18:00", "2026-03-02 06:00"], {}, [1, 2]),
        (["2026-03-01 18:00", "2026-03-02 06:00"], {"period_hours": 2}, [1, 7]),
        (["2026-03-01 18:00", "2026-03-03 05:00"], {"start": datetime(2026, 3, 1, 6)}, [1, 2]),
        (["202552", "202601", "202603"], {"period_hours": 168}, [1, 2, 4]),
        (["202601", "202603"], {"period_hours": 168}, [1, 3]),
    ],
)
def test_periods_of_hours(periods, settings, numbers):
    assert pickups(periods, **settings) == dict.fromkeys(numbers, 10)


def test_a_quarter_is_no_period_of_hours_and_a_week_no_day():
    assert "a quarter is too long" in refusal({"repositioning": {}}, **tables(["2026Q1"]))
    assert "Set period_hours = 168" in warnings_of({"repositioning": {}}, **tables(["2026-W03"]))


def test_numbered_weeks_are_not_months(tiny):
    write(tiny, {"demand.csv": "customer,Week,imports,exports\nA,1,1,0\nA,2,1,0"})
    assert "numbered periods are months here" in examine(tiny, "tables.demand.columns.period=Week")[1].errors[0].message


def test_frames_and_parquet_keep_their_time_zone(tiny):
    demand = pl.DataFrame({"customer": "A", "period": [datetime(2026, 4, 1)], "imports": 1, "exports": 0})
    demand = demand.with_columns(pl.col("period").dt.replace_time_zone("Europe/Madrid"))
    demand.write_parquet(content := io.BytesIO())
    (tiny / "demand.csv").unlink()
    read, _ = examine(write(tiny, {"demand.parquet": content.getvalue()}))
    with catch_warnings(action="ignore"):
        framed = study_from({"depots": {}}, sites=frame(TINY["sites.csv"]), demand=demand)
    assert read.tables["demand"]["date"][0] == framed.tables["demand"]["date"][0] == datetime(2026, 4, 1)


@pytest.mark.parametrize("stored_start", [None, datetime(2026, 3, 1, 5)])
def test_replanning_keeps_the_stored_clock_be_it_local_or_utc(stored_start):
    given = tables([f"2026-03-0{day}T00:00-05:00" for day in (1, 2, 3, 4)])
    frames = Solved(study({"repositioning": {}}, **given)).frames
    stored = {name: frames[name].cast({"solution_id": pl.String}) for name in ("windows", "opening_boxes", "flows")}
    if stored_start:
        stored["windows"] = stored["windows"].with_columns(clock_start=stored_start)
    later = study({"repositioning": {"from_period": "2026-03-03T00:00-05:00"}}, **given)
    replanned = posed(replace(later, earlier=stored))[1]
    assert (replanned.first, sorted(replanned.pickups["period"])) == (3, [3, 4])


@pytest.mark.slow
@pytest.mark.parametrize("in_workbook", [False, True])
@pytest.mark.parametrize(
    ("cell", "model", "meant"),
    [
        ("02/03/2026", "depots", datetime(2026, 3, 2)),
        ("202603", "repositioning", datetime(2026, 1, 12)),
        ("2026-14", "depots", datetime(2026, 3, 30)),
    ],
)
def test_the_advice_names_the_studys_own_table_and_mends_the_error(tmp_path, cell, model, meant, in_workbook):
    rows = [["customer", "period", "imports", "exports"], ["C", cell, "1", "0"]]
    orders = {"study.xlsx": workbook(orders=rows)} if in_workbook else {"orders.csv": "\n".join(map(",".join, rows))}
    settings = f'[{model}]\ndemand = "orders"\n'
    write(tmp_path, {"study.toml": settings, "sites.csv": SITES, "distances.csv": LANES, **orders})
    [error] = examine(tmp_path)[1].errors
    setting, section = re.search(r"[Ss]et (\w+ = true).* under (\[tables\.orders\])", error.message).groups()
    read, _ = examine(write(tmp_path, {"study.toml": f"{settings}{section}\n{setting}\n"}))
    assert read.tables["orders"]["date"].to_list() == [meant]
