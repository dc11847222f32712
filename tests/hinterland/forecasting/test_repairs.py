"""Forecasts from made-up histories with blank, missing and stray periods, spikes and steps, whose future is known."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hinterland.errors import Findings
from hinterland.forecasting import forecast
from hinterland.forecasting.noise import bridged
from tests.support.studies import warnings_of

SEASON = np.array([0.8, 0.9, 1, 1.1, 1.3, 1.2, 1, 0.5, 1, 1.2, 1.1, 0.9])
WEEKDAYS = np.array([1, 1.1, 1, 1, 0.9, 0, 0])
AHEAD = 12
PERIODS = pytest.mark.parametrize(
    ("hours", "pattern", "length"),
    [(None, [1], 14), (None, SEASON, 36), (168, [1], 30), (24, WEEKDAYS, 33)],
    ids=["short", "seasonal", "weekly", "daily"],
)


def rate(length, pattern=(1,)):
    """The expected boxes of the history and of the periods ahead."""
    return 100.0 * np.resize(pattern, length + AHEAD)


def shipped(rates, customers=1):
    return (rates[:-AHEAD] * np.random.default_rng(0).normal(1, 0.02, (customers, len(rates) - AHEAD))).round()


def made(boxes, hours=None, **options):
    """The forecast, and all that was said."""
    count, length = boxes.shape
    names, periods = np.repeat([f"C{n}" for n in range(count)], length), np.tile(np.arange(length) + 1, count)
    rows = pl.DataFrame({"customer": names, "period": periods, "imports": boxes.ravel() * 1.0, "exports": 0.0})
    result = forecast(rows, AHEAD, period_hours=hours, findings=(findings := Findings()), **options)
    return result, "\n".join(map(str, findings.warnings))


def assert_follows(result, rates, customers=1, within=0.06):
    expected = customers * rates[result.history.length :][:AHEAD]
    assert abs(result.mean.sum(axis=0) - expected).sum() < within * expected.sum()


@PERIODS
def test_a_clean_history_is_left_alone(hours, pattern, length):
    boxes = shipped(rate(length, pattern), 3)
    result, said = made(boxes, hours)
    assert not said and result.mean == approx(made(boxes, hours, repair=False)[0].mean, rel=0.02)


@PERIODS
def test_blank_periods_at_the_end_are_left_out(hours, pattern, length):
    boxes = shipped(rates := rate(length, pattern), 2)
    boxes[:, -4:] = 0
    result, said = made(boxes, hours)
    assert result.history.length == length - 4 and f"from period {length - 3} on" in said and "blank" in said
    assert_follows(result, rates, 2)


@PERIODS
def test_missing_periods_are_estimated_but_not_stored_as_shipped(hours, pattern, length):
    boxes = shipped(rates := rate(length, pattern), 2)
    boxes[:, -4:-1] = 0
    result, said = made(boxes, hours)
    assert f"period {length - 3} to period {length - 1}, so data seems to be missing" in said
    assert result.actuals()["boxes"].sum() == boxes.sum()
    assert_follows(result, rates, 2)


@PERIODS
@pytest.mark.parametrize("factor", [3, 0.4])
def test_the_forecast_stays_at_the_level_after_a_step(hours, pattern, length, factor):
    rates = rate(length, pattern)
    rates[length - 9 :] *= factor
    result, said = made(shipped(rates), hours)
    assert f"step {'up' if factor > 1 else 'down'}" in said and "spike" not in said
    assert "level shift" in result.methods[0]
    assert_follows(result, rates)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(8, 26), st.integers(0, 25), st.integers(3, 50))
def test_one_spike_changes_nothing_wherever_it_is(length, back, factor):
    boxes = shipped(rates := rate(length))
    boxes[0, -1 - back % length] *= factor
    result, said = made(boxes)
    assert f'"C0" in period {length - back % length} are {boxes.max():,.0f} boxes' in said and "spike" in said
    assert_follows(result, rates)


@pytest.mark.parametrize(("hours", "pattern"), [(168, [1]), (24, WEEKDAYS)])
def test_a_spike_in_the_last_week_or_day_is_no_trend(hours, pattern):
    boxes = shipped(rates := rate(26, pattern))
    boxes[0, -1] *= 6
    result, said = made(boxes, hours)
    assert "spike" in said
    assert_follows(result, rates)


@pytest.mark.parametrize("length", [13, 24, 36])
@pytest.mark.parametrize("factor", [6, 0], ids=["peak", "shutdown"])
def test_what_happens_every_year_is_a_season_even_in_the_last_month(length, factor):
    rates = rate(length)
    rates[(length - 1) % 12 :: 12] *= factor
    result, said = made(shipped(rates))
    assert not said and result.history.length == length
    assert_follows(result, rates)


@pytest.mark.parametrize("pattern", [[1], SEASON], ids=["plain", "seasonal"])
def test_steady_growth_is_no_step(pattern):
    rates = rate(24, pattern) * 1.02 ** np.arange(36)
    result, said = made(boxes := shipped(rates))
    assert not said and result.mean.sum() > 1.05 * boxes[:, -12:].sum()


def test_a_step_at_the_turn_of_the_year_is_told_from_seasonal_growth():
    rates = rate(24, SEASON)
    rates[12:] *= 3
    assert_follows(made(shipped(rates))[0], rates)


@pytest.mark.parametrize("changes", [{12: 2, 24: 1.5}, {26: 3, 31: 1 / 3}, {20: 2, 21: 1.5}])
def test_several_steps(changes):
    rates = rate(36)
    for period, factor in changes.items():
        rates[period:] *= factor
    assert_follows(made(shipped(rates))[0], rates)


def test_a_step_and_a_spike_that_hundreds_of_small_customers_share():
    rates = rate(30) / 100
    rates[18:] *= 2
    boxes = np.random.default_rng(1).poisson(rates[:-AHEAD] * np.r_[np.ones(29), 2], (300, 30))
    result, said = made(boxes)
    assert "step up" in said and "in period 30" in said
    assert_follows(result, rates, 300)


def test_one_customers_missing_months_are_estimated():
    boxes = shipped(rates := rate(30), 3)
    boxes[0, -6:-2] = boxes[1, -1] = 0
    result, said = made(boxes)
    assert '"C0" in period 25 to period 28 are 0 boxes' in said and '"C1" in period 30 are 0 boxes' in said
    assert_follows(result, rates, 3)


def test_the_empty_months_of_rare_orders_are_not_missing():
    result, said = made(np.array([[0, 40, 0, 0, 0, 40, 0, 40, 0, 0, 0, 0, 40, 0, 0] * 2]))
    assert result.history.length == 30 and not result.history.missing and "missing" not in said


@pytest.mark.parametrize(
    ("cells", "reason"),
    [(slice(24, None), '"C0" have stopped'), (slice(None, 26), '"C0" began only lately')],
)
def test_a_forecast_far_from_its_history_is_named_with_the_reason(cells, reason):
    boxes = shipped(rate(30), 2)
    boxes[0, cells] = 0
    assert "far from their recent level" in (said := made(boxes)[1]) and reason in said


def test_without_repair_a_spike_is_drawn_out_and_the_forecast_is_named():
    boxes = shipped(rate(24))
    boxes[0, -1] = 900
    result, said = made(boxes, repair=False)
    assert result.mean.mean() > 200 and "carries on a recent rise" in said
    rows = [{"customer": "A", "period": n + 1, "imports": each, "exports": 0} for n, each in enumerate(boxes[0])]
    assert "spike" in warnings_of({"forecast": {}}, shipments=rows)
    assert "spike" not in warnings_of({"forecast": {"repair": False}}, shipments=rows)


def test_the_backtest_does_not_know_of_a_step_before_it_has_lasted():
    rates = rate(24)
    rates[18:] *= 3
    past = made(shipped(rates))[0].backtest
    first_month = dict(zip(past.origins, past.forecasts[:, 0, 0], strict=True))
    assert [first_month[origin] for origin in (18, 20, 21)] == approx([100, 100, 300], rel=0.05)


def dated(days, boxes, customers="AB"):
    rows = [(name, datetime(*day.timetuple()[:3]), float(boxes), 0.0) for day in days for name in customers]
    return pl.DataFrame(rows, ["customer", "date", "imports", "exports"], orient="row")


def months(first, end):
    return [date(2024 + month // 12, month % 12 + 1, 1) for month in range(first, end)]


@pytest.mark.parametrize(
    ("stray", "words"),
    [
        (dated(months(18, 19), 5, "A"), "may be incomplete"),
        (dated(months(18, 22), 5, "A"), "may be incomplete"),
        (dated([*months(23, 24), date(2052, 1, 1)], 100, "A"), "6 months after the rest"),
        (dated([date(2014, 5, 1)], 100, "A"), "long before the rest"),
    ],
)
def test_stray_rows_are_left_out(stray, words):
    result = forecast(pl.concat([dated(months(0, 18), 100), stray]), 3, findings=(findings := Findings()))
    assert result.calendar["date"][0] == datetime(2025, 7, 1) and result.mean == approx(100)
    assert [words in warning.message for warning in findings.warnings] == [True]


def test_blank_months_before_as_of_are_estimated_so_that_the_forecast_begins_there():
    result = forecast(pl.concat([dated(months(0, 20), 100), dated(months(20, 24), 0)]), 3, as_of=datetime(2026, 1, 1))
    assert result.calendar["date"][0] == datetime(2026, 1, 1) and result.mean == approx(100)


def test_a_stray_row_does_not_hide_that_the_last_month_is_only_a_part():
    days = [day for n in range(598) if (day := date(2024, 1, 1) + timedelta(n)).weekday() < 5]
    result = forecast(pl.concat([dated(days, 10), dated([date(2025, 12, 3)], 5, "A")]), 1)
    assert days[-1] == date(2025, 8, 20) and result.calendar["date"][0] == datetime(2025, 8, 1)


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.integers(0, 3), min_size=6, max_size=6).filter(any), min_size=1, max_size=4))
def test_a_zero_is_bridged_by_its_smaller_neighbour(rows):
    def by_hand(row, at):
        return min([each for each in row[: at + 1] if each][-1:] + [each for each in row[at:] if each][:1])

    assert bridged(np.array(rows, float)).tolist() == [[by_hand(row, at) for at in range(6)] for row in rows]
