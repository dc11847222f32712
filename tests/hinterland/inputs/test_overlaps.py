"""Files of one table that hold the same boxes, and files that only seem to. All figures are made up."""

import random

import pytest

from tests.support.demand_layouts import MONTHS, line, read

HEAD = "customer,period,imports,exports\n"
BOXES = [100, 103, 107, 97, 111, 92, 96, 99, 102, 101, 98, 94]
ONE_ROW = "customer,imports,exports\nA,10,0\n"


def year(months=12, customer="A", times=1, number=2025, boxes=BOXES):
    return HEAD + "".join(line(customer, f"{number}-{n + 1:02}", boxes[n] * times, 0) for n in range(months))


def shipments(seed):
    """Single boxes on most days of January."""
    draw = random.Random(seed)
    days = ((customer, day) for customer in "AB" for day in range(1, 32))
    return HEAD + "".join(line(who, f"2025-01-{day:02}", 1, 0) * draw.randrange(3) for who, day in days)


def by_day():
    halves = ((n, day, boxes) for n in range(12) for day, boxes in ((13, 50), (20, BOXES[n] - 50)))
    return HEAD + "".join(line("A", f"2025-{n + 1:02}-{day}", boxes, 0) for n, day, boxes in halves)


def in_region(name):
    return "".join(f"{row},{name if n else 'Region'}\n" for n, row in enumerate(year().splitlines()))


def folder(files):
    return {f"demand/{name}.csv": text for name, text in files.items()}


@pytest.mark.parametrize(
    ("files", "is_refused"),
    [
        ({"2025-11": year(11), "2025-12": year()}, True),
        ({"2025": year(), "2025 (1)": year()}, True),
        ({"2025": year(), "2025 corrected": year().replace("107", "117")}, True),
        ({"ledger": year(), "extract": year().replace("107", "117")}, False),
        ({"2025-11": year(11, boxes=[100] * 12), "2025-12": year(boxes=[100] * 12)}, False),
        ({"2025-11": year(11), "2025-12": year(times=2)}, False),
        ({"volumes": year(), "volumes_v2": year(times=2)}, False),
        ({"days": by_day(), "months": year()}, False),
        ({"one": shipments(1), "other": shipments(1)}, False),
        ({"one": ONE_ROW, "other": ONE_ROW}, False),
    ],
    ids=range(10),
)
def test_an_overlap_is_named(tmp_path, files, is_refused):
    rows, said = read(tmp_path, folder(files))
    assert "this overlaps demand/" in said and (rows is None) == is_refused


@pytest.mark.parametrize(
    "files",
    [
        {"north": year(), "south": year(times=2)},
        {"port 1 2025": year(), "port 2 2025": year(times=2)},
        {"north": year(), "south": year(customer="B")},
        {"north": in_region("North"), "south": in_region("South")},
        {"north": shipments(1), "south": shipments(2)},
        {"2024": year(number=2024), "2025": year()},
        dict.fromkeys(MONTHS, ONE_ROW),
    ],
    ids=range(7),
)
def test_files_that_add_up_raise_no_question(tmp_path, files):
    rows, said = read(tmp_path, folder(files))
    assert rows is not None and "overlaps" not in said


@pytest.mark.slow
@pytest.mark.parametrize("select", ["SELECT", "SELECT DISTINCT"])
def test_raw_files_that_overlap(tmp_path, select):
    files = {"demand.sql": f"{select} * FROM ledger", "raw/ledger/nov.csv": year(11), "raw/ledger/dec.csv": year()}
    assert ("overlaps" in read(tmp_path, files)[1]) == (select == "SELECT")


def stretch(first, last, times=1.0):
    return HEAD + "".join(line("A", f"2025-{n:02}", round(BOXES[n - 1] * times), 0) for n in range(first, last + 1))


@pytest.mark.parametrize(
    ("files", "when"),
    [
        ({"ledger": stretch(1, 9), "extract": stretch(7, 12, 1.03)}, "from 2025-07-01 to 2025-09-01"),
        ({"ledger": stretch(1, 9), "extract": stretch(7, 12, 1.4)}, "from 2025-07-01 to 2025-09-01"),
        ({"ledger": stretch(1, 7), "extract": stretch(7, 12, 1.03)}, "for 2025-07-01"),
        ({"export-a": stretch(1, 12), "export-b": stretch(7, 12, 0.97)}, "from 2025-07-01 to 2025-12-01"),
        ({"actual": stretch(1, 12), "budget": stretch(1, 12, 1.3)}, "from 2025-01-01 to 2025-12-01"),
    ],
    ids=range(5),
)
def test_shared_months_with_revised_figures_are_named(tmp_path, files, when):
    rows, said = read(tmp_path, folder(files))
    assert rows is not None and "this overlaps demand/" in said and when in said


@pytest.mark.parametrize(
    "files",
    [
        {"hamburg": stretch(1, 11), "bremen": stretch(2, 12, 1.5)},
        {"hamburg": stretch(1, 12), "bremen": stretch(7, 12, 0.5)},
        {"north": stretch(1, 9), "south": stretch(7, 12, 1.03)},
        {"first": stretch(1, 6) + "A,2025-07,48,0\n", "second": stretch(8, 12) + "A,2025-07,51,0\n"},
    ],
    ids=range(4),
)
def test_other_ports_and_a_split_month_are_no_revisions(tmp_path, files):
    rows, said = read(tmp_path, folder(files))
    assert rows is not None and "overlaps" not in said
