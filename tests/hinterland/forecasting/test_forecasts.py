"""Forecasts, against series whose future is known, and the demand that the models get from them."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from hinterland.agenda import derive
from hinterland.errors import Findings
from hinterland.forecasting import forecast, whole_boxes
from hinterland.forecasting.methods import DAMPED
from tests.support.studies import Solved, refusal, study, warnings_of

SEASON = np.array([0.8, 0.9, 1, 1.1, 1.3, 1.2, 1, 0.5, 1, 1.2, 1.1, 0.9])
SITES = """id,kind,lat,lon,storage_capacity,flow_capacity
    P,seaport,39.4,-0.3,,
    D,{kind},39.5,-0.6,9000,90000
    A,customer,39.6,-0.7,,
    B,customer,39.7,-0.9,,"""
ROAD = {"modes": {"road": {"cost_per_km": 1, "detour": 1.2, "lead_time": 0}}}


def history(**imports):
    rows = [
        {"customer": name, "period": number + 1, "imports": float(boxes), "exports": float(boxes // 2)}
        for name, own in imports.items()
        for number, boxes in enumerate(own)
    ]
    return pl.DataFrame(rows)


def mixed(months=36):
    random, season = np.random.default_rng(1), np.resize(SEASON, months)
    return history(**{f"C{n}": random.poisson(rate * season) for n, rate in enumerate([900, 40, 9, 1, 0.5, 0.3, 0.2])})


def table(rows, periods=6, **options):
    return forecast(rows, periods, **options).frames()["forecasts"]


def imports_of(rows, customer):
    return rows.filter(customer=customer, way="imports")


def test_a_smoother_gives_what_the_library_gives_on_the_series_itself():
    from statsmodels.tsa.holtwinters import Holt

    boxes = np.random.default_rng(0).poisson(50 + np.arange(30)).astype(float)
    model = Holt(
        boxes, damped_trend=True, initialization_method="known", initial_level=boxes[:6].mean(), initial_trend=0
    )
    assert DAMPED.forecast(boxes[None], 5)[0] == approx(
        model.fit(0.3, 0.1, damping_trend=0.9, optimized=False).forecast(5)
    )


def test_seasons_newcomers_leavers_and_rare_orders():
    citrus = np.resize([90, 80, 60, 0, 0, 0, 0, 0, 0, 0, 70, 100], 44)
    rows = history(
        flat=[50] * 44,
        citrus=citrus,
        gone=[30] * 38 + [0] * 6,
        rare=[0, 0, 4, 0, 0, 0, 4, 0, 4, 0, 0, 0, 0, 4, 0, 0, 0, 4, 0, 0] * 2 + [4, 0, 0, 0],
    )
    made = table(rows)
    assert imports_of(made, "flat")["mean"].to_list() == approx([50] * 6, rel=0.02)
    assert imports_of(made, "citrus")["mean"].to_list() == approx([0, 0, 70, 100, 90, 80], abs=3)
    assert imports_of(made, "gone")["mean", "p90", "method"].unique().rows() == [(0, 0, "stopped")]
    assert imports_of(made, "rare")["mean"].mean() == approx(1, abs=0.5)
    assert made.select(((pl.col("p10") >= 0) & pl.col("mean").is_between("p10", "p90")).all()).item()
    newcomer = table(history(old=[50] * 30, new=[0] * 26 + [200] * 4))
    assert imports_of(newcomer, "new")["mean"].to_list() == approx([200] * 6, rel=0.1)


def test_intervals_cover_what_comes_and_the_parts_add_up():
    random = np.random.default_rng(2)
    rows = history(
        **{
            f"C{n}": random.poisson(random.uniform(30, 300) * np.resize(SEASON, 54) * random.gamma(50, 0.02, 54))
            for n in range(60)
        }
    )
    frames = forecast(rows, 6, as_of=49).frames()
    came = frames["forecasts"].filter(way="imports").join(rows, on=["customer", "period"])
    assert came.select(pl.col("imports").is_between("p10", "p90").mean()).item() == approx(0.8, abs=0.07)
    assert frames["forecast_totals"]["mean"].sum() == approx(frames["forecasts"]["mean"].sum())
    tested = frames["forecast_backtests"].sum().row(0, named=True)
    assert tested["missed"] < min(tested["missed_by_last_value"], tested["missed_by_last_season"])


def test_nothing_leaks_from_later_actuals():
    rows = mixed()
    later = pl.col("period") >= 30
    changed = pl.concat(
        [
            rows.with_columns(pl.when(later).then(pl.col("imports") * 9 + 1).otherwise("imports").alias("imports")),
            history(new=[0] * 29 + [70] * 12),
        ]
    )
    assert_frame_equal(table(rows, as_of=30), table(changed, as_of=30), check_exact=True)
    assert_frame_equal(table(rows, as_of=30), table(rows.filter(~later)), check_exact=True)
    whole, early = forecast(rows, 6), forecast(rows, 6, as_of=30)
    then = whole.backtest.forecasts[whole.backtest.origins == 29][0]
    assert_frame_equal(
        *(made.series.with_columns(boxes=boxes.sum(axis=1)) for made, boxes in ((whole, then), (early, early.mean))),
        check_row_order=False,
    )


def test_neither_ids_nor_the_order_of_rows_matter():
    rows, names = mixed(), {f"C{n}": f"Z{9 - n}" for n in range(7)}
    first, second = forecast(rows, 6), forecast(rows.with_columns(pl.col("customer").replace(names)).reverse(), 6)
    assert first.series["customer"].replace(names).to_list() == second.series["customer"].to_list()
    assert (
        (first.mean == second.mean).all()
        and (first.bounds == second.bounds).all()
        and (first.whole_boxes() == second.whole_boxes()).all()
    )


@pytest.mark.parametrize("months", [1, 2, 5, 13])
def test_a_short_history_gets_something_simple_and_says_so(months):
    rows = history(A=[40] * months)
    assert imports_of(table(rows), "A")["mean"].to_list() == approx([40] * 6)
    assert "short history" in table(rows)["method"][0]
    assert "no seasons, which need 24" in str(warnings_of({"forecast": {}}, shipments=rows.to_dicts()))


def daily(first, last):
    days = pl.datetime_range(first, last, "1d", eager=True)
    return pl.DataFrame({"customer": "A", "date": days, "imports": 10.0, "exports": 0.0})


def test_the_noise_of_a_few_days_is_not_drawn_out_as_a_trend():
    """Made up: 8 boxes a day throughout. With the trends that suit months, three weeks' mean misses by 18%."""
    rows = pl.DataFrame({"customer": np.repeat(range(200), 120).astype(str), "period": np.tile(range(1, 121), 200)})
    rows = rows.with_columns(imports=0.0, exports=np.random.default_rng(0).poisson(8, rows.height).astype(float))
    assert forecast(rows, 21, period_hours=24).mean.mean(axis=1).std() < 0.15 * 8


def test_only_whole_periods_count():
    rows = daily(datetime(2025, 1, 20), datetime(2025, 6, 10))
    months = forecast(rows, 1)
    assert months.history.boxes.tolist() == [[280, 310, 300, 310]] and months.calendar["date"][0] == datetime(
        2025, 6, 1
    )
    assert forecast(rows, 1, as_of=datetime(2025, 5, 15)).history.boxes.tolist() == [[280, 310, 300]]
    weeks = forecast(rows, 2, period_hours=168)
    assert weeks.mean[0] == approx([70, 70]) and weeks.calendar["date"][0] == datetime(2025, 6, 9)
    in_step = forecast(rows, 1, period_hours=168, as_of=datetime(2025, 5, 1))
    assert (in_step.history.boxes == 70).all() and in_step.calendar["date"][0] == datetime(2025, 5, 1)


def test_whole_boxes_keep_running_totals():
    mean = np.random.default_rng(3).exponential(0.4, (30, 20))
    whole = whole_boxes(mean)
    assert np.abs(whole - mean).max() < 1
    assert np.abs((whole - mean).sum(axis=0).cumsum()).max() <= 0.5
    assert np.abs((whole - mean).sum(axis=1)).max() < 1.5


def dated(months):
    random = np.random.default_rng(4)
    market = random.lognormal(0, 0.2, months)
    month = pl.format(
        "{}-{}", 2020 + (pl.col("period") - 1) // 12, ((pl.col("period") - 1) % 12 + 1).cast(pl.String).str.zfill(2)
    )
    return history(A=random.poisson(400 * market), B=random.poisson(200 * market)).with_columns(period=month).to_dicts()


def test_depots_plan_on_the_mean_in_each_variant_unless_the_study_has_its_own_forecast():
    settings = ROAD | {
        "forecast": {"periods": 18},
        "depots": {"demand": "forecast"},
        "variants": {"more": {"scale": {"demand": 1.5}}},
    }
    tables = {"sites": SITES.format(kind="depot"), "shipments": dated(30)}
    solved = Solved(study(settings, **tables))
    year = (
        solved.frames["forecasts"]
        .filter(pl.col("horizon") <= 12)
        .pivot("way", index="customer", values="mean", aggregate_function="sum")
    )
    by_hand = Solved(study(settings, forecast=year.to_dicts(), **tables | {"shipments": dated(3)}))
    assert [plan["cost"] for plan in solved.labelled("min_cost")] == approx(
        [plan["cost"] for plan in by_hand.labelled("min_cost")]
    )


def test_dry_ports_draw_whole_stretches_of_errors():
    settings = ROAD | {
        "forecast": {"periods": 3},
        "dry_ports": {"demand": "forecast", "validation": {"scenarios": 10, "max_rounds": 1, "replications": 2}},
    }
    sites = SITES.format(kind="dry_port")
    checked = study(settings, sites=sites, shipments=dated(36))
    problem = derive(checked, Findings()).problems[0].problem
    demand = problem.scenarios.demand
    assert demand.shape == (36 - 12 - 3 + 1, 2, 2, 3) and demand.min() >= 0
    assert demand.mean(axis=0) == approx(problem.forecast, rel=0.05)
    assert np.corrcoef(demand[:, 0, 0, 0], demand[:, 0, 1, 0])[0, 1] > 0.7
    assert all(any((drawn == each).all() for each in demand) for drawn in problem.sample(5, [1]).demand)
    assert Solved(checked).frames["validation_rounds"].height == 1
    assert "needs 26 whole months of history, and there are 25" in str(
        refusal(settings, sites=sites, shipments=dated(25))
    )


def test_repositioning_plans_on_whole_boxes_in_its_own_periods():
    days = [date(2025, 3, 1) + timedelta(day) for day in range(40)]
    shipments = [
        {"customer": "A", "period": str(day), "imports": 0, "exports": 1 + number % 2}
        for number, day in enumerate(days)
    ]
    settings = ROAD | {
        "forecast": {"periods": 10, "period_hours": 24},
        "repositioning": {"demand": "forecast", "shortage_cost": 500},
    }
    tables = {"sites": SITES.format(kind="depot"), "shipments": shipments}
    checked = study(settings, **tables)
    problem = derive(checked, Findings()).problems[0].problem
    assert (problem.clock.start, problem.last) == (datetime(2025, 4, 10), 10)
    assert (
        problem.orders["boxes"].sum() == round(Solved(checked).frames["forecasts"]["mean"].sum()) == approx(15, abs=1)
    )
    assert "Set period_hours = 24" in str(refusal(settings | {"forecast": {}}, **tables))
