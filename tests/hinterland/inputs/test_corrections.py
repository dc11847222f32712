"""Negative rows that correct other rows, in made-up demand."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinterland.errors import Findings
from hinterland.inputs.cells.period_use import PeriodUse
from hinterland.inputs.cells.typed import empty
from hinterland.inputs.checks.corrections import with_corrections_applied
from hinterland.inputs.settings.depots import Depots
from hinterland.inputs.tables import DEMAND
from tests.support.demand_layouts import DRY_PORTS, REPOSITIONING, imports_by_period, read

HEAD = "customer,period,imports,exports\n"


@given(st.lists(st.tuples(st.sampled_from("AB"), st.integers(1, 3), st.integers(-9, 20)), min_size=1, max_size=12))
def test_totals_are_kept_and_only_a_negative_total_stays_negative(cells):
    written = pl.DataFrame(cells, {"customer": pl.String, "period": pl.Int64, "imports": pl.Float64}, orient="row")
    rows = pl.concat([empty(DEMAND), written], how="diagonal")
    netted = with_corrections_applied(rows, DEMAND, PeriodUse([Depots()]), Findings())
    for customer in "AB":
        totals = [sum(boxes for who, when, boxes in cells if (who, when) == (customer, n)) for n in (1, 2, 3)]
        own = netted.filter(customer=customer)
        assert own["imports"].sum() == sum(totals)
        assert (own["imports"] < 0).any() == (sum(totals) < 0)
        if min(totals) >= 0:
            assert [own.filter(period=n)["imports"].sum() for n in (1, 2, 3)] == totals


@pytest.mark.parametrize("written", ["-4", "(4)", "4-"])
def test_a_correction_on_another_day_stays_in_its_month(tmp_path, written):
    rows, said = read(tmp_path, HEAD + f"A,2026-01-30,10,0\nA,2026-02-01,{written},0\nA,2026-02-20,10,0\n", DRY_PORTS)
    assert (imports_by_period(rows), said) == ({"2026-01": 10, "2026-02": 6}, "")


def test_what_its_own_month_cannot_cover_comes_off_the_month_before(tmp_path):
    rows, said = read(tmp_path, HEAD + "A,1,10,0\nA,2,10,0\nA,3,2,0\nA,3,-5,0\nA,4,10,0\n")
    assert imports_by_period(rows) == {1: 10, 2: 7, 3: 0, 4: 10}
    assert "line 5, imports: -5 would make its period's total negative" in said


def test_a_cancellation_a_few_days_after_its_order(tmp_path):
    text = HEAD + "A,2026-01-05,0,10\nA,2026-01-07,0,-4\n"
    assert read(tmp_path, text, REPOSITIONING + "period_hours = 168")[0]["exports"].to_list() == [6, 0]


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("A,1,10,0\nB,1,-4,0\n", "[depots]"),
        ("A,1,0,10\nA,1,-4,0\n", "[depots]"),
        ("A,1,10,0\nA,2,-4,0\n", REPOSITIONING),
        ("A,1,10,0\nA,2,-4,0\n", DRY_PORTS),
    ],
)
def test_a_correction_with_nothing_to_correct_is_refused(tmp_path, text, settings):
    rows, said = read(tmp_path, HEAD + text, settings)
    assert rows is None and "line 3, imports: -4 is negative" in said
