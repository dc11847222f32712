"""Presents dry-port design: the grid of risk weights and rejection costs, the advice and the report's charts."""

import polars as pl

from hinterland.dry_ports.recommendation import DESIGN, by_votes, point_of
from hinterland.errors import listed
from warehouse.reports.blocks import Block, amount, brief, counted, is_proven, outcome, percent, span
from warehouse.reports.charts import CATEGORIES, PERCENT, Chart, bars, heat_map, line
from warehouse.reports.designs import DesignLetters, all_optimal, open_sites
from warehouse.reports.keep_or_change import keep_or_change
from warehouse.reports.presenters import DesignTerms, MapContents
from warehouse.reports.recommendation import (
    NAMED,
    Choice,
    all_proven,
    case_name,
    choose_among,
    has_plan,
    is_recommendable,
    messages,
)
from warehouse.reports.run import Advice, Plan, Run
from warehouse.reports.side_by_side import (
    BOX_KM,
    CO2,
    NOTICEABLE,
    RECOMMENDED,
    Figure,
    estimates,
    side_by_side,
    trade_off_sentence,
)

TITLE = "Dry ports"
MODEL = "dry_ports"
HEADLINE_KPI = "cost"
IS_OPTIMISED = True
HAS_FIXED_NETWORK = False
MAP: MapContents | None = MapContents(site_kinds=("seaport", "dry_port", "customer"), unit="boxes")
DESIGN_TERMS: DesignTerms | None = DesignTerms(
    site_kind="dry_port",
    explained_design="the best design at the recommended risk weight and rejection cost",
    price_column="objective",  # It counts risk as well as expected cost.
    per="",
    has_links=True,
    unserved_boxes_are_free=False,
    is_cheapest_case=lambda plan, previous: plan["label"] == DESIGN and point_of(plan) == point_of(previous),
    further_tables=lambda run: [],
)
MANY_REJECTED = 0.05
"""If a plan turns away this share of imports or of exports, the advice says so in an alert and not in a caveat."""
_ON_GRID = f"label = '{DESIGN}'"
_AXES = (("rejection_cost", "Cost of turning a box away"), ("risk_weight", "Risk weight"))
_COMPONENTS = {
    "fixed_cost": "Dry ports",
    "opening_cost": "Opening",
    "closing_cost": "Closing",
    "link_cost": "Links",
    "transport_cost": "Transport",
    "handling_cost": "Handling",
    "holding_cost": "Holding",
    "backorder_cost": "Backlog",
    "rejection_penalty": "Rejection",
    "lease_cost": "Leasing",
    "import_export_cost": "Import and export",
}


def _grid(run: Run) -> list[Plan]:
    """Returns the cases of the grid, without the next best designs and the previous design."""
    return [plan for plan in run.plans(MODEL) if plan["label"] == DESIGN]


def _is_uncertain(run: Run) -> bool:
    """Tells whether there are several scenarios. With only one, reports do not speak of expectation, spread or risk."""
    planned = [plan["solution_id"] for plan in run.plans(MODEL) if has_plan(plan)]
    return bool(planned) and run.of_plan("scenario_kpis", planned[0])["scenario"].n_unique() > 1


def _cost_title(run: Run) -> str:
    return "Expected cost" if _is_uncertain(run) else "Cost"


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
    """Returns the table of the grid's cases, and the dry ports that each design opens."""
    uncertain, plans = _is_uncertain(run), run.rows("dry_port_plans", _ON_GRID, "rejection_cost, risk_weight")
    has_risk = uncertain or plans["risk_weight"].n_unique() > 1
    rows = plans.to_dicts()
    designs, proven = DesignLetters(run, rows), all(map(is_proven, rows))
    figures = {
        "Rejection cost": lambda row: amount(row["rejection_cost"]),
        _cost_title(run): lambda row: amount(row["cost"]),
        "Spread": lambda row: amount(row["cost_deviation"]) if uncertain else "",
        "Service level": lambda row: percent(row["service_level"]),
        "Fill rate": lambda row: percent(row["fill_rate"]),
        "Turnover": lambda row: amount(row["inventory_turnover"], 2),
        "Validated from": lambda row: amount(row["validation_lower"]),
        "to": lambda row: amount(row["validation_upper"]),
        "Status": lambda row: "" if proven else outcome(row),
    }
    merged = designs.grouped(rows, lambda row: tuple(shown(row) for shown in figures.values()))
    columns = {
        "Sites": designs.letter,
        "Risk weight": lambda row: ", ".join(f"{each['risk_weight']:g}" for each in row["alike"]) * has_risk,
        **figures,
        "Stochastic value": lambda row: (
            span((each["stochastic_solution_value"] for each in row["alike"]), brief) * uncertain
        ),
    }
    notes = ["Spread is the mean absolute deviation of cost across scenarios."] * uncertain
    notes += [all_optimal(len(rows))] * proven
    if (plan := choose(run).recommended) and (plans.height > 1 or plan["label"] != DESIGN):
        notes.append(f"Recommended: {case_name(run, MODEL, plan)}.")
    title = TITLE + f" (cost in {run.currency})" * bool(run.currency)
    return [Block.of(title, merged, columns, notes), designs.key("dry ports")]


def _ports(run: Run) -> dict[str, str | None]:
    return dict(run.rows("dry_port_plans")["solution_id", "dry_ports"].rows())


def _explained(run: Run) -> set[str]:
    """Returns the ids of the grid's plans at which the explanations and the previous design were worked out."""
    others = {point_of(plan) for plan in run.plans(MODEL) if plan["label"] != DESIGN}
    views = (run.rows(view, f"model = '{MODEL}'") for view in ("site_values", "outages"))
    with_tables = {solution_id for rows in views for solution_id in rows["solution_id"]}
    return with_tables | {plan["solution_id"] for plan in _grid(run) if point_of(plan) in others}


def choose(run: Run) -> Choice:
    """Picks a point of the grid by a vote, among the points that `recommend` allows.

    Each point with a small enough gap votes for its set of dry ports. Among the points with the winning set, the
    highest rejection cost comes first, and then the lowest risk weight. The model holds the same vote while solving, to
    know which design to explain. A time limit can make the two votes differ, and then the model's vote stands.
    """
    ports, explained = _ports(run), _explained(run)

    def ranked(plans: list[Plan]) -> list[Plan]:
        if any(plan["label"] != DESIGN for plan in plans):
            return plans
        ballots = [ports[plan["solution_id"]] or "" if is_recommendable(plan) else None for plan in plans]
        in_order = [plans[place] for place in by_votes([point_of(plan) for plan in plans], ballots)]
        return sorted(in_order, key=lambda plan: plan["solution_id"] not in explained)

    return choose_among(run, MODEL, ranked)


def finding(run: Run) -> Advice | None:
    """Words the advice: which dry ports to open, how much of the grid agrees, and the cost and service to expect."""
    choice = choose(run)
    if not (plan := choice.recommended):
        return None
    grid, ports, uncertain = _grid(run), run.named(plan["solution_id"]), _is_uncertain(run)
    role = "Cheapest" if all_proven(grid) else "Cheapest found"
    cheapest = min([plan, *filter(has_plan, grid)], key=lambda each: float(f"{each['cost']:.9g}"))
    ours, theirs = (each | {"rejected": _rejected(run, each)} for each in (plan, cheapest))
    figures = [
        Figure("cost", run.in_money(_cost_title(run)), "cost"),
        Figure("rejected", "Boxes turned away", "rejection of boxes"),
        *[Figure("cost_deviation", run.in_money("Spread"), "spread of cost")] * uncertain,
        *[Figure("service_level", "Boxes served on time", "service level", is_share=True)]
        * (plan["service_level"] is not None),
        BOX_KM,
        CO2,
        Figure("open_dry_ports", "Open dry ports"),
    ]
    sentences = [
        f"Open {counted(len(ports), 'dry port')}: {listed(ports, 12)}." if ports else "Open no dry port.",
        *[NAMED] * choice.named,
        *_support(run, plan),
        _outlook(run, plan),
        *trade_off_sentence(run, ours, theirs, figures, role),
    ]
    if uncertain and (value := plan.get("stochastic_solution_value") or 0) >= 1:
        sentences.append(f"Planning for uncertainty saves {run.money(value)} against a design for mean demand.")
    rejected = {way: plan.get(f"rejected_share_{way}") or 0 for way in ("imports", "exports")}
    shares = [f"{percent(share)} of {way}" for way, share in rejected.items() if share >= NOTICEABLE]
    rejection = [f"This plan turns away {listed(shares)}, at {run.money(plan['rejection_cost'])} a box."] * bool(shares)
    is_grave = max(rejected.values()) >= MANY_REJECTED
    caveats = [*rejection * (not is_grave), *estimates(run, plan), *messages(plan)]
    if cheapest["rejection_cost"] != plan["rejection_cost"]:
        caveats.append(
            f"The {role.lower()} plan prices a rejected box at {run.money(cheapest['rejection_cost'])} and this one at "
            f"{run.money(plan['rejection_cost'])}, so their costs are not like for like."
        )
    plans = ({role: theirs} if len(grid) > 1 or plan["label"] != DESIGN else {}) | {RECOMMENDED: ours}
    return Advice(
        plan["solution_id"],
        sentences,
        [*choice.alerts, *_unsettled(grid, plan), *_explained_elsewhere(run, plan), *rejection * is_grave],
        side_by_side(plans, figures, lambda each: case_name(run, MODEL, each)),
        [*caveats, *_changes(run, plan)],
    )


def _rejected(run: Run, plan: Plan) -> float:
    sql = "SELECT coalesce(sum(rejected_imports), 0) + coalesce(sum(rejected_exports), 0) FROM site_periods"
    return round(float(run.query(f"{sql} WHERE solution_id = ?", plan["solution_id"]).item()), 6)


def _support(run: Run, plan: Plan) -> list[str]:
    """Says at how many points of the grid the plan's dry ports are chosen."""
    grid, ports = _grid(run), _ports(run)
    if plan["label"] != DESIGN:
        return []
    if len(grid) == 1:
        risk = ", allowing for risk" * (plan["risk_weight"] > 0 and _is_uncertain(run))
        return [f"That has the least {_cost_title(run).lower()}{risk}."] * is_proven(plan)
    votes = sum(is_recommendable(each) and ports[each["solution_id"]] == ports[plan["solution_id"]] for each in grid)
    axes = [name.replace("_", " ") for name, _ in reversed(_AXES) if len({each[name] for each in grid}) > 1]
    what = "the best choice" if all_proven(grid) else "the choice found"
    return [f"That is {what} at {votes} of the {len(grid)} settings of {listed(axes)}."]


def _outlook(run: Run, plan: Plan) -> str:
    setting, cost = (
        f"{run.money(plan['rejection_cost'])} for each box turned away",
        f"the cost is {run.money(plan['cost'])}",
    )
    if _is_uncertain(run):
        setting = f"a risk weight of {plan['risk_weight']:g} and {setting}"
        cost = f"the expected cost is {run.money(plan['cost'])}, give or take {run.money(plan['cost_deviation'])}"
    service = plan["service_level"]
    return f"At {setting}, {cost}{'' if service is None else f', and {percent(service)} of boxes are served on time'}."


def _unsettled(grid: list[Plan], plan: Plan) -> list[str]:
    count = sum(each is not plan and not all_proven([each]) for each in grid)
    alert = f"At {count} other of the {len(grid)} settings no plan is proven, and other dry ports may be better there."
    return [alert] * bool(count)


def _explained_elsewhere(run: Run, plan: Plan) -> list[str]:
    explained = _explained(run)
    return [
        f"The explanations and any previous design are for the case {case_name(run, MODEL, each)}, not for this plan."
        for each in _grid(run)
        if each["solution_id"] in explained and point_of(each) != point_of(plan)
    ]


def _changes(run: Run, plan: Plan) -> list[str]:
    """Says what the plan opens and closes compared with today's dry ports, if there are any."""
    today, opened = run.existing(MODEL), set(run.opened(plan["solution_id"]))
    verbs = (("opens", opened - today), ("closes", today - opened))
    changes = "; it ".join(f"{verb} {listed(map(run.site_name, sorted(sites)))}" for verb, sites in verbs if sites)
    return [f"Against today it {changes}. Today's dry ports are not costed as a case."] * bool(today and changes)


def exhibits(run: Run) -> list[Chart | Block]:
    """Returns the chosen plan's dry ports, heat maps of the grid, and charts of cost, convergence and validation."""
    if not (plan := (choice := choose(run)).plan):
        return []
    plans, chosen = run.rows("dry_port_plans", f"{_ON_GRID} AND cost IS NOT NULL"), plan["solution_id"]
    grids = (
        (_cost_title(run), "cost", ".4s", run.currency),
        ("Service level", "service_level", ".2%", "boxes on time"),
        ("Fill rate", "fill_rate", ".2%", "customer-periods in full"),
        ("Inventory turnover", "inventory_turnover", ".2f", "times in the horizon"),
    )
    shown: list[Chart | Block] = [
        heat_map(title, plans, _AXES, kpi, style, unit) for title, kpi, style, unit in grids if plans[kpi].count() > 1
    ]
    shown.insert(0, open_sites(run, plan, choice.title, "Moves", "Of storage, at the peak"))
    which = f"For {choice.title}."
    if _is_uncertain(run):
        own = run.of_plan("scenario_kpis", chosen).filter(kpi="cost").sort("value")
        spread = line("Cost", own["value"], own["probability"].cum_sum(), line={"shape": "hv"}, text=own["scenario"])
        axes = run.in_money("Cost"), "Chance of costing no more (%)"
        shown.append(Chart("Cost across scenarios", *axes, [spread], which, {"yaxis": PERCENT}, in_brief=True))
    if parts := [{"part": title, "cost": plan[name]} for name, title in _COMPONENTS.items() if plan.get(name)]:
        axes, traces = (
            ("Component", run.in_money(_cost_title(run))),
            bars(pl.DataFrame(parts).sort("cost", descending=True), "part", "cost"),
        )
        carbon = f" Transport includes {run.money(paid)} for carbon." if (paid := plan.get("carbon_cost")) else ""
        shown.append(
            Chart("What the cost is made of", *axes, traces, which + carbon, {"xaxis": CATEGORIES}, in_brief=True)
        )
    return [*shown, *_convergence(run, plans, chosen), *_confidence(run, chosen)]


def _convergence(run: Run, plans: pl.DataFrame, chosen: str) -> list[Chart]:
    """Charts the Benders bounds of the case with most iterations. The others start from its cuts, and show little."""
    steps = run.query(
        "SELECT * FROM benders_iterations WHERE solution_id IN (SELECT unnest(?)) ORDER BY ALL",
        plans["solution_id"].to_list(),
    )
    if steps["iteration"].n_unique() < 2:
        return []
    longest = plans.filter(solution_id=steps.sort("iteration", maintain_order=True)["solution_id"][-1]).row(
        0, named=True
    )
    own = steps.filter(solution_id=longest["solution_id"])
    traces = [
        line("Lower bound", own["iteration"], own["lower_bound"]),
        line("Best design", own["iteration"], own["upper_bound"]),
    ]
    case = f"a risk weight of {longest['risk_weight']:g} and a rejection cost of {longest['rejection_cost']:g}"
    note = f"For the case with most iterations, at {case}."
    return [Chart("Convergence", "Iteration (count)", run.in_money("Objective"), traces, note * (plans.height > 1))]


def _confidence(run: Run, chosen: str) -> list[Chart | Block]:
    rounds = run.of_plan("validation_rounds", chosen).sort("round")
    if rounds.height < 2:  # One round needs no chart, as the grid's table shows its bounds.
        return []
    traces = [
        line(f"{end.title()} bound", rounds["sample_size"], rounds[f"{end}_bound"], marker={"size": 10})
        for end in ("lower", "upper")
    ]
    note = (
        "Where the optimum lies under the true distribution of demand."
        + " With a risk weight above 0 both bounds are approximate." * rounds["approximate"][0]
    )
    return [
        Chart(
            "Confidence interval",
            "Scenarios in each sample (count)",
            run.in_money("Objective"),
            traces,
            note,
            {"xaxis": CATEGORIES},
        )
    ]
