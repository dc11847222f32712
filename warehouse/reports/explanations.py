"""The reasons behind a design: the next best ones, each site's value and loss, and the customers' costs."""

import polars as pl

from warehouse.reports.blocks import Block, Row, amount, is_proven, outcome, percent
from warehouse.reports.charts import DOWNWARD, Chart, bars
from warehouse.reports.run import Plan, Run, presenter

DEAREST_CUSTOMERS = 15
_NO_FIGURE = {"infeasible": "no plan exists", "no_plan": "none found in time"}


def explanations(run: Run, model: str) -> list[Chart | Block]:
    return [alternatives(run, model), *_site_values(run, model), _outages(run, model), *_customer_costs(run, model)]


def _explained(model: str) -> str:
    return (
        "the cheapest design"
        if model == "depots"
        else "the best design at the recommended risk weight and rejection cost"
    )


def _figure(run: Run, model: str, title: str) -> str:
    return run.in_money(title, "a year" * (model == "depots"))


def alternatives(run: Run, model: str) -> Block:
    ranked = run.rows("alternatives", f"model = '{model}' AND objective IS NOT NULL", "rank").to_dicts()
    if not ranked:
        return Block("")
    first = ranked[0]
    usual = run.sizes(first["solution_id"])

    def differs(plan: Row, verb: str) -> str:
        own = run.sizes(plan["solution_id"])
        if verb == "closes":
            return ", ".join(run.site_name(site) for site in sorted(usual.keys() - own.keys()))
        changed = [
            site for site in sorted(own) if (site in usual) == (verb == "resizes") and usual.get(site, "") != own[site]
        ]
        return ", ".join(run.site_name(site, own[site]) for site in changed)

    def share(plan: Row) -> str:
        is_dearer = plan is not first and first["objective"]
        return percent(plan["extra_cost"] / first["objective"], signed=True, digits=2) if is_dearer else ""

    columns = {
        "Rank": lambda plan: plan["rank"],
        _figure(run, model, "Cost" if model == "depots" else "Objective"): lambda plan: amount(plan["objective"]),
        "More": lambda plan: "" if plan is first else amount(plan["extra_cost"]),
        "%": share,
        **{verb.title(): lambda plan, verb=verb: differs(plan, verb) for verb in ("opens", "closes", "resizes")},
        "Status": lambda plan: "" if is_proven(plan) else outcome(plan),
    }
    note = f"Each has another set of open sites. The changes are from {_explained(model)}."
    return Block.of("The next best designs", ranked, columns, [note], in_brief=True)


def _site_values(run: Run, model: str) -> list[Chart | Block]:
    values = run.rows("site_values", f"model = '{model}'", "open DESC, extra_cost DESC NULLS FIRST, site")
    if not values.height:
        return []

    def doubt(row: Row) -> str:
        if row["flipped_status"] == "feasible":
            return "unproven" + ("" if row["flipped_bound"] is None else f", at least {amount(row['flipped_bound'])}")
        return _NO_FIGURE.get(row["flipped_status"], "")

    extra = _figure(run, model, "Extra cost")
    columns = {
        "Site": lambda row: run.site_name(row["site"]),
        "Forced": lambda row: "closed" if row["open"] else "open",
        "Cost then": lambda row: amount(row["cost_if_flipped"]),
        extra: lambda row: amount(row["extra_cost"]),
        "Status": doubt,
        "Open then": lambda row: run.site_list(row["flipped_sites"]),
    }
    note = f"Each site is forced the other way than in {_explained(model)}, and the rest are chosen again."
    priced = values.drop_nulls("extra_cost").with_columns(
        name=pl.col("site").map_elements(run.site_name, pl.String),
        way=pl.when("open").then(pl.lit("Forced closed")).otherwise(pl.lit("Forced open")),
    )
    traces = bars(priced, "extra_cost", "name", "way", orientation="h")
    layout = {"height": 160 + 22 * priced.height, "yaxis": DOWNWARD}
    close_calls = "A short bar is a close call."
    chart = Chart(
        "What each decision is worth", extra, "", traces, close_calls, layout | {"barmode": "overlay"}, wide=True
    )
    return [*[chart] * (priced.height > 1), Block.of("Each site the other way", values.to_dicts(), columns, [note])]


def _outages(run: Run, model: str) -> Block:
    outages = run.rows("outages", f"model = '{model}'", "round(boxes_unserved) DESC, extra_cost DESC, site").to_dicts()
    lapses = any(amount(row["cost_of_loss"]) != amount(row["extra_cost"]) for row in outages)
    columns = {
        "Site lost": lambda row: run.site_name(row["site"]),
        "Boxes unserved": lambda row: amount(row["boxes_unserved"] and round(row["boxes_unserved"], 3)),
        _figure(run, model, "Extra cost"): lambda row: amount(row["extra_cost"]),
        "From the loss alone": lambda row: amount(row["cost_of_loss"]) if lapses else "",
    }
    notes = [f"Each open site of {_explained(model)} is lost, its fixed cost runs on, and no other opens."]
    if model == "depots" and any(row["boxes_unserved"] > 0.001 for row in outages):
        notes.append("Unserved boxes cost nothing here, so the extra cost understates such a loss and can be negative.")
    if lapses:
        notes.append(
            "Minimums and single sourcing lapse, which saves money by itself. The last column leaves that out."
        )
    return Block.of("If a site is lost", outages, columns, notes if outages else [])


def _costed_plan(run: Run, model: str) -> tuple[Plan, str] | None:
    """A point of a front has no costs by customer, so the cheapest plan stands in for it."""
    recommended = presenter(model).choose(run).recommended
    cheapest = next((plan for plan in run.plans(model) if plan["label"] == "min_cost"), None)
    for plan, name in ((recommended, "the recommended plan"), (cheapest, "the case min_cost")):
        if plan and run.of_plan("customer_costs", plan["solution_id"]).height:
            return plan, name
    return None


def _customer_costs(run: Run, model: str) -> list[Block]:
    if not (costed := _costed_plan(run, model)):
        return []
    costs = run.of_plan("customer_costs", costed[0]["solution_id"])
    customers = costs.drop_nulls("customer").sort("cost", "customer", descending=[True, False])
    columns = {
        "Customer": lambda row: run.site_name(row["customer"]),
        "Boxes": lambda row: amount(row["boxes"], 3),
        "Own lanes": lambda row: amount(row["lane_cost"], 3),
        "Share of depots": lambda row: amount(row["shared_cost"], 3),
        _figure(run, model, "Cost"): lambda row: amount(row["cost"]),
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
