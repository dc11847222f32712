"""Rows that were pasted twice or are of another standing, and rows that only seem so. All figures are made up."""

import random

import pytest

from tests.support.demand_layouts import MONTHS, line, read

HEAD = "customer,period,imports,exports\n"
BOXES = [100, 103, 107, 97, 111, 92, 96, 99, 102, 101, 98, 94]


def months(first=1, last=12, more=0, label=()):
    cells = ((who, month) for month in range(first, last + 1) for who in "AB")
    return "".join(line(who, f"2025-{n:02}", BOXES[n - 1] + more, 0, list(label)) for who, n in cells)


def labelled(header, *labels):
    return f"customer,imports,exports,{header}\n" + "".join(line("A", 100 + n, 0, x) for n, x in enumerate(labels))


def shipments(sizes, period):
    draw = random.Random(1)
    return HEAD + "".join(line(draw.choice("AB"), period(draw), draw.choice(sizes), 0) for _ in range(80))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + months() + months(10), "line 26: this row repeats line 20, and the same holds for 5 more rows."),
        (HEAD + months() * 2, "repeats line 2, and the same holds for 23 more rows"),
        (HEAD + months() + months(10, more=3), "repeats line 20 with slightly different figures"),
        ("customer,imports,exports\nA,1200,0\nB,600,0\nA,1200,0\n", "line 4: this row repeats line 2. "),
        (line("customer", "direction", MONTHS) + line("A", "Import", BOXES) * 2, "line 3: this row repeats line 2. "),
    ],
    ids=range(5),
)
def test_pasted_rows_are_named(tmp_path, text, words):
    rows, said = read(tmp_path, text)
    assert rows is not None and words in said


@pytest.mark.parametrize(
    "text",
    [
        shipments([1], lambda draw: f"2025-{draw.randint(1, 12):02}"),
        shipments([10, 20, 30], lambda draw: f"2025-{draw.randint(1, 12):02}"),
        shipments([10], lambda draw: f"2025-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}"),
        HEAD + months() + months(more=3),
        "customer,imports,exports,Booking\nA,20,0,K1\nA,20,0,K2\n",
        "customer,imports,exports\nA,20,0\nA,0,20\n",
        "customer,imports,exports\nA,20,0\nA,20,0\nA,-20,0\n",
    ],
    ids=range(7),
)
def test_rows_that_add_up_are_not_called_repeats(tmp_path, text):
    rows, said = read(tmp_path, text)
    assert rows is not None and "repeats" not in said


@pytest.mark.parametrize(
    ("text", "words", "is_refused"),
    [
        (labelled("Version", "Actual", "Budget"), 'line 3, Version: the rows that say "Actual" and "Budget"', True),
        (labelled("Wertart", "Ist", "Soll 2025"), "versions of the same boxes", True),
        (labelled("Nature", "Réel", "Prévision"), "versions of the same boxes", False),
        (labelled("Scenario", "Low", "High"), "versions of the same boxes", False),
        (labelled("Status", "Confirmed", "Cancelled"), 'the rows that say "Cancelled" count', False),
        (labelled("Estado", "", "Anulado"), 'the rows that say "Anulado" count', False),
        (labelled("Storniert", "nein", "ja"), 'the rows that say "ja" count', False),
        (
            line("customer", "direction", "Version", MONTHS)
            + line("A", "Import", "Actual", BOXES)
            + line("A", "Import", "Budget", [100] * 12),
            "versions of the same boxes",
            True,
        ),
    ],
    ids=range(8),
)
def test_rows_of_another_standing_are_named(tmp_path, text, words, is_refused):
    rows, said = read(tmp_path, text)
    assert words in said and (rows is None) == is_refused


@pytest.mark.parametrize(
    "text",
    [
        "customer,period,imports,exports,Version\n" + months(1, 8, label=["Actual"]) + months(9, label=["Forecast"]),
        labelled("Status", "Confirmed", "Delivered", "Not cancelled"),
        labelled("Version", "Budget", "Budget"),
        labelled("Consignee", "Budget Tyres", "Real Foods"),
        "customer,imports,exports,Status\nA,100,0,Booked\nA,-10,0,Cancelled\nB,0,0,Cancelled\n",
    ],
    ids=range(5),
)
def test_labels_that_leave_the_sum_right_raise_no_question(tmp_path, text):
    rows, said = read(tmp_path, text)
    assert rows is not None and "rows that say" not in said
