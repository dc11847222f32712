"""Presents the reasons behind a design: the next best designs, each site's value, and the cost of losing a site."""

import polars as pl

from warehouse.reports.blocks import Block, Row, amount, is_proven, outcome, percent
from warehouse.reports.charts import DOWNWARD, Chart, bars
from warehouse.reports.presenters import design_terms, presenter
from warehouse.reports.run import Run

_NO_FIGURE = {"infeasible": "no plan exists", "no_plan": "none found in time", "failed": "the solver failed"}


def explanations(run: Run, model: str) -> list[Chart | Block]:
    """Returns all the tables and charts that explain a model's design. Those that the study did not ask for are
    empty.
    """
    if (terms := presenter(model).DESIGN_TERMS) is None:
        return []
    return [alternatives(run, model), *_site_values(run, model), _outages(run, model), *terms.further_tables(run)]


def _figure(run: Run, model: str, title: str) -> str:
    """Adds the model's unit of money to a column's title."""
    return run.in_money(title, design_terms(model).per)


def alternatives(run: Run, model: str) -> Block:
    """Tabulates the next best designs, with what each opens, closes or resizes compared with the best."""
    ranked = run.rows("alternatives", f"model = '{model}' AND objective IS NOT NULL", "rank").to_dicts()
    if not ranked:
        return Block("")
    first, terms = ranked[0], design_terms(model)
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
        _figure(run, model, terms.price_column.title()): lambda plan: amount(plan["objective"]),
        "More": lambda plan: "" if plan is first else amount(plan["extra_cost"]),
        "%": share,
        **{verb.title(): lambda plan, verb=verb: differs(plan, verb) for verb in ("opens", "closes", "resizes")},
        "Status": lambda plan: "" if is_proven(plan) else outcome(plan),
    }
    note = f"Each has another set of open sites. The changes are from {terms.explained_design}."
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
    explained = design_terms(model).explained_design
    note = f"Each site is forced the other way than in {explained}, and the rest are chosen again."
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
    terms = design_terms(model)
    notes = [f"Each open site of {terms.explained_design} is lost, its fixed cost runs on, and no other opens."]
    if terms.unserved_boxes_are_free and any(row["boxes_unserved"] > 0.001 for row in outages):
        notes.append("Unserved boxes cost nothing here, so the extra cost understates such a loss and can be negative.")
    if lapses:
        notes.append(
            "Minimums and single sourcing lapse, which saves money by itself. The last column leaves that out."
        )
    return Block.of("If a site is lost", outages, columns, notes if outages else [])
