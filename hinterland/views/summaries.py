"""Builds the views that have one row for each plan and a column for each KPI, such as `depot_plans`."""

from collections.abc import Sequence

import polars as pl

from hinterland.results import BASELINE, PREVIOUS, Frames
from hinterland.views.columns import joined_by_plan, ratio, with_blank_columns, with_site_lists

# These are each view's columns after `solution_id` and `variant`, in the view's order. A name that is not a column of
# `solutions`, and that the view's own function does not add, is a KPI.
_COLUMNS = {
    "depot_plans": """
        label status gap site_weight impact_limit membership_floor depots open_depots cost fixed_cost transport_cost
        transport_impact site_impact impact satisfaction moves_above_capacity street_turns co2_kg cost_change
        transport_impact_change site_impact_change dominated_by box_km handling_cost opening_cost closing_cost
        carbon_cost sizes rank""",
    "dry_port_plans": """
        risk_weight rejection_cost status gap objective dry_ports open_dry_ports links_used cost cost_deviation padding
        service_level service_level_imports service_level_exports fill_rate fill_rate_imports fill_rate_exports
        backlog_share_imports backlog_share_exports rejected_share_imports rejected_share_exports inventory_turnover
        stochastic_solution_value validation_lower validation_upper box_km co2_kg label rank handling_cost opening_cost
        closing_cost carbon_cost""",
    "repositioning_plans": """
        budget_risk storage_confidence lane_confidence status gap first_period last_period period_hours clock_start
        continues cost transport_cost holding_cost shortage_cost shortages service_level boxes_moved boxes_cleaned
        co2_kg box_km handling_cost carbon_cost lease_cost substitution_cost target_cost boxes_on_hired boxes_off_hired
        boxes_substituted fill_rate inventory_turnover provisional_from""",
    "replays": """
        policy status bound first_period last_period period_hours clock_start cost service_level fill_rate
        inventory_turnover transport_cost handling_cost holding_cost shortage_cost lease_cost substitution_cost
        target_cost overflow_cost shortages boxes_moved reorder_below order_up_to""",
    "supply_chain_plans": "status gap impact_limit facilities open_facilities cost fixed_cost transport_cost co2_kg",
    "pricing_plans": """
        status profile elasticity age_sensitivity markdown_speed sales waste revenue mean_age_sold on_front
        halving_speed halving_revenue_loss""",
}
_WINDOW = {
    **dict.fromkeys(("first_period", "last_period", "firm_until"), pl.Int64),
    "period_hours": pl.Float64,
    "clock_start": pl.Datetime("us"),
    "continues": pl.String,
}
_OBJECTIVES = ("cost", "transport_impact", "site_impact")


def summaries(frames: Frames) -> Frames:
    """Returns the view of each model that the study has. A case with no plan has a row whose KPIs are null."""
    views = {}
    for (model,), plans in frames["solutions"].group_by("model", maintain_order=True):
        if model == "depots":
            views["depot_plans"] = _depot_plans(plans, frames)
        elif model == "dry_ports":
            views["dry_port_plans"] = with_site_lists(plans, frames, dry_ports=pl.col("site"))
        elif model == "supply_chain":
            views["supply_chain_plans"] = with_site_lists(plans, frames, facilities=pl.col("site"))
        elif model == "pricing":
            views["pricing_plans"] = plans
        elif model == "repositioning":
            views |= _repositioning_plans(plans, frames)
    columns = {name: ["solution_id", "variant", *_COLUMNS[name].split()] for name in views}
    return {name: _with_kpis(plans, frames, columns[name]).select(columns[name]) for name, plans in views.items()}


def _with_kpis(plans: pl.DataFrame, frames: Frames, columns: Sequence[str]) -> pl.DataFrame:
    """Adds each of these columns that the plans lack, as the KPI of that name."""
    wanted = [name for name in columns if name not in plans.columns]
    kpis = frames["kpis"].filter(pl.col("kpi").is_in(wanted))
    if kpis.height:
        plans = joined_by_plan(plans, kpis.pivot("kpi", index="solution_id", values="value"))
    return with_blank_columns(plans, dict.fromkeys(wanted, pl.Float64))


def _depot_plans(plans: pl.DataFrame, frames: Frames) -> pl.DataFrame:
    """Adds each plan's depots, its change from the baseline of its variant, and the first plan that dominates it."""
    plans = with_site_lists(plans, frames, depots=pl.col("site"), sizes=pl.col("site") + ":" + pl.col("size"))
    plans = _with_kpis(plans, frames, _OBJECTIVES)
    baselines = plans.filter(label=BASELINE).select("variant", *_OBJECTIVES)
    plans = plans.join(baselines, on="variant", how="left", suffix="_base", maintain_order="left")
    changes = {f"{name}_change": ratio(name, f"{name}_base") - 1 for name in _OBJECTIVES}
    return joined_by_plan(plans.with_columns(**changes), _dominated(plans))


def _dominated(plans: pl.DataFrame) -> pl.DataFrame:
    """Returns, for each plan that has one, the label of the first plan that is nowhere worse and somewhere better.

    The points of a Pareto front are not judged, and the previous design is compared only with the baseline.
    """
    plans = plans.select("solution_id", "variant", "label", *_OBJECTIVES).drop_nulls("cost")
    pairs = plans.filter(pl.col("label") != "pareto").join(plans, on="variant", suffix="_other")
    no_worse = ((pl.col(f"{name}_other") <= pl.col(name) * (1 + 1e-9)).fill_null(True) for name in _OBJECTIVES)
    better = (pl.col(f"{name}_other") < pl.col(name) * (1 - 1e-6) for name in _OBJECTIVES)
    is_compared = (pl.col("label_other") != PREVIOUS) | (pl.col("label") == BASELINE)
    beaten = pairs.filter(is_compared, pl.all_horizontal(no_worse), pl.any_horizontal(better))
    return beaten.sort("solution_id_other").group_by("solution_id").agg(dominated_by=pl.col("label_other").first())


def _repositioning_plans(plans: pl.DataFrame, frames: Frames) -> Frames:
    """Adds the periods that each plan covers, and parts the policies of a replay from the study's own plans."""
    if "windows" in frames:
        plans = joined_by_plan(plans, frames["windows"])
    plans = with_blank_columns(plans, _WINDOW | dict.fromkeys(("reorder_below", "order_up_to"), pl.Int64))
    firm_until = pl.col("firm_until")
    plans = plans.with_columns(provisional_from=pl.when(firm_until < pl.col("last_period")).then(firm_until + 1))
    views = {"repositioning_plans": plans.remove(label="replay"), "replays": plans.filter(label="replay")}
    return {name: rows for name, rows in views.items() if rows.height}
