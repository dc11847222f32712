"""Presents markdown pricing: a line for each case, the advice and the report's charts."""

import polars as pl

from warehouse.reports.blocks import Block, amount
from warehouse.reports.charts import Chart, bars, line
from warehouse.reports.presenters import DesignTerms, MapContents
from warehouse.reports.recommendation import Choice, asked_for, choose_among, has_plan
from warehouse.reports.run import Advice, Run

TITLE = "Markdown pricing"
MODEL = "pricing"
HEADLINE_KPI = "revenue"
IS_OPTIMISED = False
HAS_FIXED_NETWORK = False
MAP: MapContents | None = None
DESIGN_TERMS: DesignTerms | None = None
_CASE = ("profile", "elasticity", "age_sensitivity")


def _plans(run: Run) -> pl.DataFrame:
    return run.rows("pricing_plans", "revenue IS NOT NULL", "solution_id")


def first_answer(run: Run) -> Block:
    """Returns an empty block, because no question comes before the plan in this model."""
    return Block("")


def decision(run: Run, solution_id: str) -> object:
    """Returns the plan's markdown speed."""
    return run.of_plan("solutions", solution_id)["markdown_speed"][0]


def continued_plan(run: Run, solution_id: str) -> str | None:
    """Returns None, because every plan of this model starts afresh."""
    return None


def summary(run: Run) -> list[Block]:
    """Tabulates each profile, elasticity and age sensitivity, with the speeds that earn most and that halve waste."""
    richest = pl.col("revenue").arg_max()
    cases = (
        _plans(run)
        .group_by(_CASE, maintain_order=True)
        .agg(
            pl.col("markdown_speed", "revenue", "waste").get(richest),
            pl.col("halving_speed", "halving_revenue_loss").first(),
        )
    )
    columns = {
        "Profile": lambda row: row["profile"],
        "Elasticity": lambda row: amount(row["elasticity"], 3),
        "Age sensitivity": lambda row: amount(row["age_sensitivity"]),
        "Speed of most revenue" if _plans(run).height > cases.height else "Markdown speed": lambda row: (
            f"{row['markdown_speed']:.3f}"
        ),
        "Revenue": lambda row: f"{row['revenue']:,.1f}",
        "Waste": lambda row: f"{row['waste']:,.1f}",
        "Speed that halves waste": lambda row: f"{row['halving_speed']:.3f}" if row["halving_speed"] else "",
        "Revenue it costs": lambda row: f"{row['halving_revenue_loss']:,.1f}" if row["halving_speed"] else "",
    }
    where = "Where no speed is given, none" if cases["halving_speed"].count() else "No markdown speed"
    notes = [f"{where} up to 1 / elasticity halves the waste."] * cases["halving_speed"].is_null().any()
    return [Block.of(TITLE + f" (revenue in {run.currency})" * bool(run.currency), cases.to_dicts(), columns, notes)]


def _middle_case(run: Run) -> pl.DataFrame:
    """Returns the plans, one for each markdown speed, of the case that the advice is about.

    Among the cases that `recommend` allows, that is the first profile at the median elasticity and age sensitivity.
    """
    asked = [plan["solution_id"] for plan in asked_for(run, MODEL)]
    plans = _plans(run).filter(pl.col("solution_id").is_in(asked))
    plans = plans.filter(pl.col("profile") == pl.col("profile").first())
    for name in _CASE[1:]:
        plans = plans.filter(pl.col(name) == pl.col(name).quantile(0.5, "lower"))
    return plans


def choose(run: Run) -> Choice:
    """Picks the markdown speed that wastes least without earning less than the slowest speed does.

    Markdowns are evaluated and not optimised, so no gap is checked.
    """
    if not (plans := _middle_case(run)).height:
        return choose_among(run, MODEL)
    best = plans.filter(pl.col("revenue") >= plans["revenue"][0]).sort("waste", maintain_order=True)["solution_id"][0]
    plan = next(plan for plan in filter(has_plan, run.plans(MODEL)) if plan["solution_id"] == best)
    return Choice(plan, named=run.section(MODEL).recommend is not None)


def finding(run: Run) -> Advice | None:
    """Words the advice: the markdown speed, its revenue and waste, and what halving the waste would cost."""
    if not (plan := choose(run).recommended):
        return None
    slowest = (plans := _middle_case(run)).row(0, named=True)
    traits = f"an elasticity of {plan['elasticity']:.3g} and an age sensitivity of {plan['age_sensitivity']:g}"
    case = f"For the profile “{plan['profile']}” with {traits}"
    speed, waste, revenue = (
        f"a speed of {plan['markdown_speed']:.3g}",
        amount(plan["waste"], 3),
        run.money(plan["revenue"]),
    )
    sentences = [f"{case}, mark down at {speed}." if plan["markdown_speed"] else f"{case}, keep the full price."]
    if plan["solution_id"] == slowest["solution_id"]:
        rivals = "no faster markdown tried does better on both" if plans.height > 1 else "no other markdown was tried"
        sentences.append(f"That takes {revenue} and wastes {waste} units; {rivals}.")
    else:
        sentences.append(
            f"Of those tried, that wastes least without losing revenue: {waste} units and {revenue}, against "
            f"{amount(slowest['waste'], 3)} units and {run.money(slowest['revenue'])} at a speed of "
            f"{slowest['markdown_speed']:g}."
        )
    if plan["halving_speed"]:
        loss = plan["halving_revenue_loss"]
        sentences.append(
            f"Waste halves at a markdown speed of {plan['halving_speed']:.3g}, "
            f"which {'costs' if loss > 0 else 'gains'} {run.money(abs(loss))}."
        )
    return Advice(plan["solution_id"], sentences)


def exhibits(run: Run) -> list[Chart | Block]:
    """Returns charts of revenue and waste by markdown speed, and of the recommended plan's sales by age and by time."""
    if not (chosen := finding(run)):
        return []
    case = _middle_case(run).row(0, named=True)
    plans = _plans(run).filter(profile=case["profile"], age_sensitivity=case["age_sensitivity"])
    groups = [(f"Elasticity {alpha:.3g}", own) for (alpha,), own in plans.group_by("elasticity", maintain_order=True)]
    note, revenue = (
        f"Profile “{case['profile']}”, age sensitivity {case['age_sensitivity']:g}.",
        run.in_money("Revenue"),
    )
    curves = run.of_plan("pricing_curves", chosen.solution_id).with_columns(
        at=(pl.col("bin_start") + pl.col("bin_end")) / 2
    )
    curves = curves.unpivot(["sales", "waste"], index=["axis", "at"])
    by_speed = [
        Chart(
            "Revenue against waste, as the markdown quickens",
            "Waste (units)",
            revenue,
            [line(name, own["waste"], own["revenue"]) for name, own in groups],
            note,
            in_brief=True,
        ),
        Chart(
            "Waste by markdown speed",
            "Markdown speed",
            "Waste (units)",
            [line(name, own["markdown_speed"], own["waste"]) for name, own in groups],
            note,
            in_brief=True,
        ),
    ]
    return [
        *by_speed * (plans.height > len(groups)),
        *(
            Chart(
                f"Sales and waste by {axis}",
                f"{axis.title()} (unit of shelf life)",
                "Units",
                bars(curves.filter(axis=axis), "at", "value", "variable"),
                "For the recommended markdown.",
                {"barmode": "stack"},
            )
            for axis in ("age", "time")
        ),
    ]
