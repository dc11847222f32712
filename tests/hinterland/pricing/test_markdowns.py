"""Checks the pricing model's markdowns, including against published figures and a case worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hinterland.loading import load_study
from tests.support.studies import EXAMPLES, Solved, refusal, solve, study, unaudited

SHOP = {"shelf_life": 10, "price": 5, "demand_rate": 15, "stock": 300}


@pytest.mark.slow
def test_the_grocer_meets_the_published_values():
    """The figures are from Adenso-Díaz, Lozano and Palacio (2017). The second revenue is printed as 1136.2."""
    plans = Solved(load_study(EXAMPLES / "grocer")).plans
    published = [
        plan for plan in plans if (plan["elasticity"], plan["age_sensitivity"], plan["markdown_speed"]) == (1, 2, 0.5)
    ]
    assert len(plans) == 7 * 3 * 21 * 3
    assert [plan["sales"] for plan in published] == approx([234.6, 290.2, 297.7], rel=0.0025)
    assert [plan["revenue"] for plan in published] == approx([940.7, 1164.0, 1246.4], rel=0.0025)
    assert [plan["mean_age_sold"] for plan in published] == approx([5.09, 5.16, 4.79], rel=0.0025)
    assert [plan["waste"] for plan in published] == approx([65.4, 9.8, 2.3], abs=0.0025 * 300)


@pytest.mark.slow
@given(st.floats(0.2, 4), st.floats(0.5, 8), st.floats(0.5, 200), st.lists(st.integers(1, 9), min_size=2, max_size=5))
def test_stock_is_sold_or_wasted_and_waste_never_rises_with_the_markdown(elasticity, sensitivity, rate, densities):
    own = [{"profile": "own", "age": 2 * n, "density": density} for n, density in enumerate(densities)]
    settings = SHOP | {
        "demand_rate": rate,
        "elasticities": elasticity,
        "age_sensitivities": sensitivity,
        "markdown_steps": 5,
    }
    plans = solve({"pricing": settings}, age_profiles=own).plans
    assert [plan["sales"] + plan["waste"] for plan in plans] == approx([300] * 5)
    assert np.diff([plan["waste"] for plan in plans]).max() <= 1e-9


def test_the_deepest_markdown_worked_out_on_paper():
    """At γ = 1/α all ages sell 15 a day. A cohort of 30 needs two days, so the last two days' worth is half wasted."""
    solved = solve({"pricing": SHOP | {"profiles": "uniform", "markdown_speeds": 1}})
    assert solved["markdown"]["waste"] == approx(30, rel=1e-4)
    by_time = solved.frames["pricing_curves"].filter(axis="time")
    assert (by_time["sales"][0], by_time["sales"][4:].sum()) == approx((15 * (10 * 0.5 - 0.5**2 / 2), 0), rel=1e-4)


def test_the_halving_speed_halves_the_waste():
    settings = SHOP | {"profiles": "uniform"}
    first = solve({"pricing": settings}).plans[0]
    halved = solve({"pricing": settings | {"markdown_speeds": first["halving_speed"]}})["markdown"]
    assert (halved["waste"], first["revenue"] - halved["revenue"]) == approx(
        (first["waste"] / 2, first["halving_revenue_loss"])
    )


@pytest.mark.parametrize(
    ("settings", "profiles", "message"),
    [
        ({"shelf_life": 0}, "", "pricing.shelf_life: 0 should be greater than 0"),
        ({"markdown_speeds": 0.6, "elasticities": 2}, "", "0.6 is above 1/α = 0.5"),
        ({"profiles": "unifrom"}, "", 'Did you mean "uniform"?'),
        ({}, "profile,age,density\na,0,1\na,12,1", "line 2, age: 12 is beyond the shelf_life"),
        ({}, "profile,age,density\na,0,0\na,5,0", '"a" holds no stock'),
    ],
)
def test_impossible_values_are_refused(settings, profiles, message):
    assert message in refusal({"pricing": SHOP | settings}, age_profiles=profiles)


def test_the_audit_rejects_a_tampered_result():
    [solution, *_], audit = unaudited(study({"pricing": SHOP}))
    assert audit(solution) == []
    assert audit(replace(solution, parameters={**solution.parameters, "markdown_speed": 0.1}))
    assert audit(replace(solution, kpis={**solution.kpis, "waste": 0.0}))
