"""Presents depot location: the table of cases and the report's charts. The advice is worded in `depot_advice`."""

import textwrap
from collections.abc import Callable
from functools import partial

import polars as pl

from hinterland.core.recommend_setting import CHEAPEST
from warehouse.reports.blocks import Block, Row, amount, brief, is_proven, outcome, percent
from warehouse.reports.charts import DOWNWARD, PALETTE, Chart, line, points, ranking
from warehouse.reports.designs import DesignLetters, all_optimal, open_sites
from warehouse.reports.experts import judgments
from warehouse.reports.fronts import front_table
from warehouse.reports.keep_or_change import keep_or_change
from warehouse.reports.models.depot_advice import MODEL, choose, finding, impacts_in
from warehouse.reports.presenters import DesignTerms, MapContents
from warehouse.reports.recommendation import case_name, has_plan
from warehouse.reports.run import Plan, Run

__all__ = [
    "DESIGN_TERMS",
    "HAS_FIXED_NETWORK",
    "HEADLINE_KPI",
    "IS_OPTIMISED",
    "MAP",
    "OBJECTIVES",
    "TITLE",
    "choose",
    "continued_plan",
    "decision",
    "exhibits",
    "finding",
    "first_answer",
    "summary",
]

TITLE = "Depots"
HEADLINE_KPI = "cost"
IS_OPTIMISED = True
HAS_FIXED_NETWORK = False
MAP: MapContents | None = MapContents(site_kinds=("seaport", "depot", "customer"), unit="boxes")
DESIGN_TERMS: DesignTerms | None = DesignTerms(
    site_kind="depot",
    explained_design="the cheapest design",
    price_column="cost",
    per="a year",
    has_links=False,
    unserved_boxes_are_free=True,
    is_cheapest_case=lambda plan, previous: plan["label"] == CHEAPEST,
    further_tables=lambda run: _customer_costs(run),
)
OBJECTIVES = {"cost": "Cost", "transport_impact": "Transport impact", "site_impact": "Site impact"}
FEW_CASES = 6
"""With more cases than this, the table rounds its figures to three digits."""
DEAREST_CUSTOMERS = 15
"""The table of cost to serve lists this many customers."""


def _cases(run: Run) -> pl.DataFrame:
    """Returns the named cases and the first plan of a compromise sweep, without fronts or next best designs."""
    return run.rows("depot_plans", "label NOT IN ('pareto', 'alternative')", "solution_id").unique(
        "label", keep="first", maintain_order=True
    )


def first_answer(run: Run) -> Block:
    """Says whether to keep the design that the last run recommended, if the study asks."""
    return keep_or_change(run, MODEL)


def decision(run: Run, solution_id: str) -> object:
    """Returns the open sites with their sizes. A design whose cost has merely changed is the same advice."""
    return run.sizes(solution_id)


def continued_plan(run: Run, solution_id: str) -> str | None:
    """Returns None, because every plan of this model starts afresh."""
    return None


def summary(run: Run) -> list[Block]:
    """Returns the table of cases, the depots that each design opens, and the table of Pareto fronts."""
    cases, chosen = _cases(run), choose(run).recommended
    if chosen and chosen["label"] in ("pareto", "alternative"):
        cases = pl.concat([cases, run.of_plan("depot_plans", chosen["solution_id"])])
    rows, proven = cases.to_dicts(), all(map(is_proven, cases.to_dicts()))
    designs, figures = DesignLetters(run, rows), _figures(run, cases)
    figures["Status"] = lambda row: "" if proven else outcome(row)
    merged = designs.grouped(rows, lambda row: tuple(shown(row) for shown in figures.values()))
    columns = {
        "Sites": designs.letter,
        "Case": lambda row: "\n".join(each["label"] for each in row["alike"]),
        **figures,
    }
    title = f"Depots (cost {f'in {run.currency} ' * bool(run.currency)}a year)"
    notes = [*_about_table(cases, designs, proven), *_dominance(run, cases), *_always_and_never(run, cases)]
    notes += [f"Recommended: {case_name(run, MODEL, chosen)}."] if chosen else []
    return [Block.of(title, merged, columns, notes), designs.key("depots"), front_table(run, MODEL)]


def _has_baseline(cases: pl.DataFrame) -> bool:
    return cases.filter(pl.col("label") != "baseline")["cost_change"].is_not_null().any()


def _figures(run: Run, cases: pl.DataFrame) -> dict[str, Callable[[Row], str]]:
    shown, room = brief if cases.height > FEW_CASES else amount, 7 * _has_baseline(cases)
    box_km = {plan["solution_id"]: plan.get("box_km") for plan in run.plans(MODEL)}

    def with_change(name: str, row: Row) -> str:
        change = percent(row[f"{name}_change"], signed=True, digits=0) if row["label"] != "baseline" else ""
        return "" if row[name] is None else shown(row[name]) + (f" ({change})" if change else "").rjust(room)

    figures: dict[str, Callable[[Row], str]] = {
        OBJECTIVES[name]: partial(with_change, name) for name in ("cost", *impacts_in(run))
    }
    return figures | {"Box-km": lambda row: shown(box_km[row["solution_id"]])}


def _about_table(cases: pl.DataFrame, designs: DesignLetters, proven: bool) -> list[str]:
    grouping = f"The {cases['cost'].count()} cases give {len(designs.letters)} designs, each with a letter."
    sentences = [
        *[grouping] * (1 < len(designs.letters) < cases["cost"].count()),
        *["Cases that agree to three digits share a row."] * (cases.height > FEW_CASES),
        *["Changes in brackets are from the baseline."] * _has_baseline(cases),
        *[all_optimal(cases.height)] * proven,
    ]
    return [" ".join(sentences)] * bool(sentences)


def _dominance(run: Run, cases: pl.DataFrame) -> list[str]:
    if not impacts_in(run):
        return []
    beaten = cases.drop_nulls("dominated_by").group_by("dominated_by", maintain_order=True).agg("label").rows()
    notes = [
        f"Dominated by {better}, which is better and in nothing worse: {'; '.join(own)}." for better, own in beaten
    ]
    return notes or ["No plan is dominated by another."] * (
        cases["cost"].count() > 1 and "pareto" not in cases["label"]
    )


def _always_and_never(run: Run, cases: pl.DataFrame) -> list[str]:
    shares, but = _open_shares(run), f" but {given}" if (given := _given(cases)) else ""
    lists = {word: run.site_list(shares.filter(share=share)["site"]) for word, share in (("Always", 1), ("Never", 0))}
    return [
        f"{word} open, over all plans{but}: {sites}." for word, sites in lists.items() if sites and _plan_count(run) > 1
    ]


def _given(cases: pl.DataFrame) -> str:
    """Names the plans whose depots were given and not chosen: the baseline and the previous design."""
    names = {"baseline": "the baseline", "previous": "the previous design"}
    return " and ".join(names[label] for label in cases.drop_nulls("cost")["label"] if label in names)


def _plan_count(run: Run) -> int:
    """Counts the plans, other than the baseline and the previous design."""
    return sum(has_plan(plan) and plan["label"] not in ("baseline", "previous") for plan in run.plans(MODEL))


def _open_shares(run: Run) -> pl.DataFrame:
    return run.query(
        """WITH plans AS (SELECT solution_id FROM solutions WHERE run_id = $1 AND variant = $2 AND model = 'depots'
                          AND label NOT IN ('baseline', 'previous') AND objective IS NOT NULL)
           SELECT id AS site, count(o.site) / count(*) AS share
           FROM (SELECT DISTINCT id FROM input_sites WHERE run_id = $1 AND kind = 'depot') CROSS JOIN plans
           LEFT JOIN open_sites AS o ON o.solution_id = plans.solution_id AND o.site = id GROUP BY id ORDER BY id""",
        *(run.run_id, run.variant),
    )


def exhibits(run: Run) -> list[Chart | Block]:
    """Returns the chosen plan's depots, and charts of the fronts, the cases, the depots' use and the criteria
    weights.
    """
    cases, choice = _cases(run).drop_nulls("cost"), choose(run)
    shown: list[Chart | Block] = [*_fronts(run, cases), *_side_by_side(run, cases)]
    if choice.plan:
        shown.insert(0, open_sites(run, choice.plan, choice.title, "Moves a year", "Of nominal capacity"))
    if _plan_count(run) > 1 and (shares := _open_shares(run))["share"].n_unique() > 1:
        note = f"Over {_plan_count(run):,} plans{f', {_given(cases)} aside' * bool(_given(cases))}."
        names = list(map(run.site_name, shares["site"]))
        shown.append(ranking("How often each depot opens", "Plans that open it", names, list(shares["share"]), note))
    return shown + judgments(run)


def _fronts(run: Run, cases: pl.DataFrame) -> list[Chart]:
    plans = run.rows("depot_plans", "label = 'pareto' AND cost IS NOT NULL", "site_weight, cost")
    named = {depots: textwrap.fill(run.site_list(depots), 50) for depots in plans["depots"].drop_nulls().unique()}
    plans = plans.with_columns(pl.col("depots").replace(named))
    fronts = run.rows("fronts", "model = 'depots'")
    if not (fronts["points"] > 1).any():
        return []
    traces = [
        line(
            f"Site weight {weight:g}",
            own["impact"],
            own["cost"],
            text=own["depots"],
            customdata=own["solution_id"],
            marker={"size": 3},
        )
        for (weight,), own in plans.group_by("site_weight", maintain_order=True)
    ]
    knees = fronts.filter(pl.col("points") > 2)["knee_solution_id"].to_list()
    chosen = [plan["solution_id"] for plan in filter(None, [choose(run).recommended])]
    for name, ids, symbol, colour in (("Knee", knees, "diamond", "black"), ("Recommended", chosen, "star", PALETTE[2])):
        if (own := plans.filter(pl.col("solution_id").is_in(ids))).height:
            about = {"text": own["depots"], "customdata": own["solution_id"]}
            traces.append(points(name, own["impact"], own["cost"], symbol, colour, 14, **about))
    for base in cases.filter(label="baseline").to_dicts():
        weights = fronts["site_weight"]
        impacts = (base["transport_impact"] or 0) + weights * (base["site_impact"] or 0)
        costs, text = [base["cost"]] * len(weights), [f"Site weight {w:g}" for w in weights]
        traces.append(points("Baseline", impacts, costs, "x", PALETTE[5], text=text))
    has_map = run.sites.filter(pl.col("kind").is_in(["seaport", "depot", "customer"]))["lat"].count() > 0
    note = "The front keeps to nominal capacity." + " Click a point to see its depots on the map." * has_map
    weight = f"{fronts['site_weight'][0]:g}" if fronts.height == 1 else "site weight"
    axes = f"Transport impact + {weight} × site impact", run.in_money("Cost", "a year")
    return [Chart("Cost against impact", *axes, traces, note, wide=True, in_brief=True)]


def _side_by_side(run: Run, cases: pl.DataFrame) -> list[Chart]:
    """Charts each case's objectives as multiples of the best. Cases with the same figures share a row."""
    present = {name: title for name, title in OBJECTIVES.items() if cases[name].count() and cases[name].min()}
    if len(present) < 2:
        return []
    ratios = cases.select(
        "label", *((pl.col(name) / pl.col(name).min()).round(2).alias(title) for name, title in present.items())
    )
    ratios = ratios.group_by(*present.values(), maintain_order=True).agg("label").sort(*present.values())
    names = [own[0] + f" (+{len(own) - 1})" * (len(own) > 1) for own in ratios["label"].to_list()]
    traces = [
        points(title, ratios[title], names, symbol, colour, 10)
        for title, symbol, colour in zip(present.values(), ("circle", "square", "diamond"), PALETTE, strict=False)
    ]
    layout = {"height": 130 + 22 * len(names), "yaxis": DOWNWARD}
    note = "A number in brackets counts further cases with the same figures." * (len(names) < cases.height)
    chart = Chart("The cases side by side", "Multiple of the best value (×)", "", traces, note, layout, wide=True)
    return [chart] * (len(names) > 1)


def _costed_plan(run: Run) -> tuple[Plan, str] | None:
    """Returns the plan whose costs by customer are shown, and its name. A front's point has none, so `min_cost` is
    used.
    """
    recommended = choose(run).recommended
    cheapest = next((plan for plan in run.plans(MODEL) if plan["label"] == "min_cost"), None)
    for plan, name in ((recommended, "the recommended plan"), (cheapest, "the case min_cost")):
        if plan and run.of_plan("customer_costs", plan["solution_id"]).height:
            return plan, name
    return None


def _customer_costs(run: Run) -> list[Block]:
    if not (costed := _costed_plan(run)):
        return []
    costs = run.of_plan("customer_costs", costed[0]["solution_id"])
    customers = costs.drop_nulls("customer").sort("cost", "customer", descending=[True, False])
    columns = {
        "Customer": lambda row: run.site_name(row["customer"]),
        "Boxes": lambda row: amount(row["boxes"], 3),
        "Own lanes": lambda row: amount(row["lane_cost"], 3),
        "Share of depots": lambda row: amount(row["shared_cost"], 3),
        run.in_money("Cost", "a year"): lambda row: amount(row["cost"]),
        "A box": lambda row: amount(row["cost_per_box"], 3),
    }
    notes = ["A depot's costs and its lanes to seaports are shared by the moves of its customers."]
    if customers.height > 1:
        mean, most = customers.select(pl.sum("cost") / pl.sum("boxes"), pl.max("cost_per_box")).row(0)
        notes.append(f"A box costs {run.money(mean)} on average, and at most {run.money(most)}.")
    if rest := float(costs.filter(pl.col("customer").is_null())["cost"].sum()):
        notes.append(f"No customer bears {run.money(rest)}: closing costs, and depots that serve none.")
    if customers.height > DEAREST_CUSTOMERS:
        notes.append(f"These are the dearest {DEAREST_CUSTOMERS} of {customers.height:,}; customer_costs has all.")
    return [Block.of(f"Cost to serve, in {costed[1]}", customers.head(DEAREST_CUSTOMERS).to_dicts(), columns, notes)]
