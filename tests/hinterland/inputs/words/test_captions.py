"""Notes, names, headers and unused columns, which may say as much about a table's numbers as its title does."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hinterland.inputs.cells.titles import units_in_cells, units_in_title
from hinterland.inputs.cells.words.clauses import mentions_in
from hinterland.inputs.cells.words.mentions import Caption, Place
from hinterland.inputs.cells.words.time_spans import find_spans, total_length
from hinterland.inputs.tables import DISTANCES, IMPORTS
from tests.support.captioned_tables import DAILY, DEMAND, DRY_PORTS, SITES, SUPPLY_CHAIN, made_of, titled
from tests.support.input_files import workbook

THOUSANDS = {"imports": 1000, "exports": 1000}
LANES = "From,To,Distance\nP,W,10\n"
MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"


def beside(header, *cells):
    return f"customer,imports,exports,{header}\nA,10,1,{cells[0]}\nB,20,2,{cells[-1]}\n"


def book(table, **sheets):
    return {f"{table}.xlsx": workbook(**{n: [r.split(",") for r in text.splitlines()] for n, text in sheets.items()})}


def folder(names, title=""):
    return {f"demand/{name}.csv": titled(title, DEMAND) if title else DEMAND for name in names.split()}


@pytest.mark.parametrize(
    ("table", "files"),
    [
        ("demand", DEMAND + "Source: weekly volumes database\nPrinted March 2026\n"),
        ("demand", beside("Unit", "boxes")),
        ("demand", beside("Unit", "North", "South")),
        ("demand", beside("State", "MI", "NM")),
        ("demand", beside("Customer since", "2019-03-01", "2023-05-07")),
        ("demand", beside("Contract", "Q3 2027")),
        ("demand", beside("Notes", "call Jan", "weekly service")),
        ("demand", beside("TEU", "20")),
        ("demand", beside("Multiplier", "1")),
        ("demand", titled("Weight in tonnes", beside("Weight", "5"))),
        ("demand", titled("Revenue in thousands", beside("Revenue", "5"))),
        ("demand", "customer,Ship date,imports,exports\nA,2026-01-05,1,1\nA,2026-12-15,1,1\n"),
        ("demand", "customer,Imports 2026,Exports 2026\nA,10,1\n"),
        *(("demand", {f"{name}.csv": DEMAND}) for name in ("demand_2027", "demand_1000", "demand_m", "d_20260312")),
        *(("demand", book("demand", **{name: DEMAND})) for name in ("FY26", "M", "1000", "12 March", "Annual")),
        *(("demand", folder(names)) for names in ("north south", "Q1 Q2 Q3 Q4", "H1 H2", "10 100 1000", MONTHS)),
        ("demand", folder("north_2026-03-12 south_2026-03-14")),
        ("demand", folder("a b c d", "Boxes per quarter")),
        ("demand", folder(MONTHS, "Monthly demand")),
        ("demand", book("demand", Data=DEMAND, Notes="Data refreshed weekly\nRevenue is in kEUR")),
        ("distances", "Distances and times (min)\nFrom,To,Distance,Time\nP,W,10,12\n"),
        ("distances", "Distances in km and miles\nFrom,To,km,Miles\nP,W,10,6\n"),
        ("distances", "From,To,Rate\nP,W,€10\n"),
        ("distances", "Lead times in days\nFrom,To,km,lead_time\nP,W,10,2\n"),
        ("sites", book("sites", Q1=SITES)),
    ],
    ids=lambda value: value if isinstance(value, str) else " ".join(value),
)
def test_what_says_nothing_of_the_numbers_raises_no_question(table, files):
    outcome = made_of(table, files)
    assert (outcome.said, outcome.factors) == ("", {})


@pytest.mark.parametrize(
    ("table", "files", "factors"),
    [
        ("demand", DEMAND + "Note: volumes x 1000\n", THOUSANDS),
        ("demand", "Unit,thousands\n" + DEMAND, THOUSANDS),
        ("demand", beside("Scale", "1000"), THOUSANDS),
        ("demand", "Volumes in thousands\ncustomer,Imports p.a.,Exports p.a.\nA,1,1\n", THOUSANDS),
        ("demand", "customer,Imports (lakh),exports\nA,1,1\n", {"imports": 100_000}),
        ("sites", titled("Costs in kEUR", SITES.replace("handling_cost", "Handling cost (EUR)")), {"fixed_cost": 1000}),
        ("distances", book("distances", **{"Rail miles": ",P,W\nP,,10\nW,,"}), {"km": 1.609344}),
    ],
    ids=range(7),
)
def test_a_unit_is_applied_wherever_it_is_stated(table, files, factors):
    outcome = made_of(table, files)
    assert (outcome.said, outcome.factors) == ("", approx(factors))


@pytest.mark.parametrize(
    ("table", "files", "words"),
    [
        ("demand", DEMAND + "Volumes are for the first half of the year\n", "line 4: a note says"),
        ("demand", "customer,imports,exports\nA,1,1\nFigures in thousands\nB,2,2\n", "line 3: a remark says"),
        ("demand", beside("UoM", "pallets"), 'the column "UoM" says "pallets"'),
        ("demand", beside("Basis", "monthly"), "units.imports = 12"),
        ("demand", beside("Per", "week"), "units.imports = 52"),
        ("demand", beside("KPI", "TEU"), '"TEU" does not fit imports and exports'),
        ("demand", beside("Notes", "", "in TEU"), 'the column "Notes" says "in TEU"'),
        ("demand", beside("Unit", "boxes", "thousands"), '"boxes or thousands", row by row'),
        ("demand", beside("Weeks covered", "26"), "units.imports = 2 "),
        ("demand", beside("Multiplier", "52"), '"multiplier 52"'),
        ("demand", beside("Zeitraum", "Jan-Jun"), "6 months"),
        ("demand", beside("All figures in TEU", ""), '"TEU" does not fit'),
        ("demand", "customer,Ship date,imports,exports\nA,2024-01-05,1,1\nA,2026-01-05,1,1\n", 'period = "Ship date"'),
        ("demand", "customer,Imports 2025,Exports 2026\nA,10,1\n", '"Imports 2025" and "Exports 2026" name different'),
        ("demand", "Volumes in thousands\ncustomer,Imports (boxes),Exports (boxes)\nA,1,1\n", "it is not clear"),
        ("demand", {"demand_weekly.csv": DEMAND}, 'the file\'s name says "demand_weekly"'),
        ("demand", book("demand", TEU=DEMAND), 'the sheet\'s name says "TEU"'),
        ("demand", book("demand", **{"Jan 2026": DEMAND}), "units.imports = 12"),
        ("demand", book("demand", Data=DEMAND, Notes="All volumes are in TEU"), "a sheet of notes says"),
        ("demand", folder("Q1 Q2"), "are for 6 months"),
        ("demand", folder("2025 2026"), 'units.imports = "1/2"'),
        ("demand", folder("acme_2026-01 acme_2026-02 acme_2026-03"), "units.imports = 4"),
        ("demand", folder("north south_weekly") | folder("weekly"), "would change the table's other files"),
        ("distances", "Distances in miles\norigin,destination,km\nP,W,10\n", 'but the header says "km"'),
        ("distances", book("distances", Miles="Distances in km\n" + LANES), 'but the title says "Distances in km"'),
        ("distances", book("distances", Miles=LANES), "read as miles, only because the sheet's name"),
        ("distances", {"distances/miles.csv": LANES}, "read as miles, only because the file's name"),
        ("distances", "From,To,km,Unit\nP,W,10,miles\n", 'says "miles", but the header says "km"'),
        ("distances", "From,To,Rate\nP,W,10 HUF\n", 'the column "Rate" says "10 HUF"'),
        ("distances", "Rates in USD\nFrom,To,Rate (EUR)\nP,W,10\n", 'but the header says "Rate (EUR)"'),
    ],
    ids=lambda value: "" if isinstance(value, dict) or "\n" in value else value,
)
def test_the_question_says_where_the_words_stand(table, files, words):
    assert words in made_of(table, files).said


@pytest.mark.parametrize(
    ("table", "text", "readers", "words"),
    [
        ("sites", titled("Monthly rent", SITES), DRY_PORTS, "all the planned periods together"),
        ("sites", titled("Monthly rent", SITES), SUPPLY_CHAIN, None),
        ("routes", "CO2 per km\norigin,destination,cost,co2_kg\nP,W,1,1\n", SUPPLY_CHAIN, "does not fit co2_kg"),
        ("routes", "CO2 in tonnes\norigin,destination,co2_kg\nP,W,1\n", SUPPLY_CHAIN, 'the header says "co2_kg"'),
        ("product_demand", "Quantities in tonnes\ncustomer,product,quantity\nA,x,1\n", SUPPLY_CHAIN, None),
        ("targets", "Penalty per week\nsite,container_type,boxes,cost\nW,40HC,1,7\n", DAILY, 'units.cost = "52/365"'),
        ("beliefs", "Costs in kEUR\nparameter,belief\nlane_cost,2\n", DAILY, "beliefs are read as they stand"),
    ],
    ids=range(7),
)
def test_the_model_decides_what_a_column_is_read_as(table, text, readers, words):
    said = made_of(table, text, readers).said
    assert words in said if words else not said


@pytest.mark.parametrize(
    ("header", "factors", "is_asked"),
    [("Rent kEUR", {"fixed_cost": 1000}, False), ("Annual rent", {}, False), ("Monthly rent", {}, True)],
)
def test_a_header_that_the_settings_name_is_read_too(header, factors, is_asked):
    outcome = made_of("sites", SITES.replace("fixed_cost", header), columns={"fixed_cost": header})
    assert (outcome.factors, bool(outcome.errors)) == (factors, is_asked)


def test_a_named_scale_does_not_answer_a_question_about_time():
    text = titled("Boxes per week", DEMAND)
    assert "units.imports = 52000" in made_of("demand", text, units=dict.fromkeys(THOUSANDS, "thousands")).said


@given(st.sets(st.integers(0, 11), min_size=1), st.sets(st.integers(0, 3)))
@settings(max_examples=40, derandomize=True, deadline=None)
def test_overlapping_spans_count_once(months, quarters):
    names = [*(f"{MONTHS.split()[month]} 2026" for month in months), *(f"Q{each + 1} 2026" for each in quarters)]
    covered = months | {3 * quarter + month for quarter in quarters for month in range(3)}
    assert total_length(find_spans(name)[0][0][0] for name in names) == approx(len(covered) / 12)


PIECES = (
    "in per x / ( ) - , : ' to Q1 H2 Jan mai 2026 26 12 31 0 000 1000 1. 13.13. 2026-13-45 week wochen monats annual "
    "p.a. half year ytd first miles m k TEU € İ ß ³ 千 箱 {are} costs volumes and not 9M FY T1 KW"
)


@given(st.lists(st.sampled_from(PIECES.split()), max_size=8), st.sampled_from([" ", ""]))
@settings(max_examples=400, derandomize=True, deadline=None)
def test_any_words_can_be_read(words, gap):
    caption = Caption(gap.join(words), Place.TITLE)
    lengths = [each.span.length for each in mentions_in(caption) if each.span]
    assert all(length is None or length > 0 for length in lengths)


def test_programs_can_ask_for_the_unit_of_a_title_or_a_column():
    assert units_in_title("Volumes in thousands", IMPORTS) == "thousands"
    assert units_in_title("Volumes in TEU", IMPORTS) == "TEU"
    assert units_in_title("Top 1000 customers", IMPORTS) == ""
    assert units_in_cells(["mi"], DISTANCES["km"]) == "miles"
