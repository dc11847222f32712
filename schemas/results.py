"""Gives each table of results its named Pandera schema, which the flow's publish step holds the table to.

The audits have already recomputed each plan. These schemas are the promise to those who query the warehouse: a row
always says what it is about, a count of boxes is never negative, and no figure is NaN, which would spoil every sum and
comparison in SQL. The columns' types are the warehouse's own, from its migrations.
"""

from collections.abc import Iterator

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

_ROUNDING = 1e-6
"""A solver may return this much less than zero where it means zero."""

_IS_A_NUMBER = pa.Check(lambda data: data.lazyframe.select(pl.col(data.key).is_not_nan()), error="is not a number")
_IS_AN_AMOUNT = pa.Check(
    lambda data: data.lazyframe.select((pl.col(data.key) >= -_ROUNDING) & pl.col(data.key).is_finite()),
    error="is negative or not a finite number",
)


def _result(name: str, *, keys: str = "", amounts: str = "", figures: str = "") -> pa.DataFrameSchema:
    """Builds a schema from lists of column names.

    `keys` are never empty, `amounts` are finite and not negative, and `figures` are any number but NaN.
    """
    columns = {key: pa.Column() for key in keys.split()}
    columns |= {amount: pa.Column(pl.Float64, _IS_AN_AMOUNT, nullable=True) for amount in amounts.split()}
    columns |= {figure: pa.Column(pl.Float64, _IS_A_NUMBER, nullable=True) for figure in figures.split()}
    return pa.DataFrameSchema(columns, name=name)


_SCHEMAS = (
    _result("solutions", keys="model variant label status", figures="objective bound gap seconds"),
    _result("kpis", keys="kpi", figures="value"),
    _result("open_sites", keys="site", amounts="throughput", figures="utilisation"),
    _result("flows", keys="origin destination", amounts="boxes km", figures="cost"),
    _result("fronts", figures="mean_design_distance lanes_used_share triangle_covered_share extremes_distance"),
    _result("site_values", keys="site", figures="cost_if_flipped flipped_bound"),
    _result("outages", keys="site", figures="extra_cost boxes_unserved cost_of_loss"),
    _result("customer_costs", amounts="boxes", figures="lane_cost shared_cost cost"),
    _result("links", keys="origin destination", amounts="boxes", figures="cost"),
    _result("scenario_flows", keys="scenario origin destination mode cargo period", amounts="boxes", figures="cost"),
    _result("scenario_kpis", keys="scenario kpi", amounts="probability", figures="value"),
    _result(
        "site_periods",
        keys="site period",
        figures="stock leased returned on_lease imported exported "
        "backlog_imports backlog_exports rejected_imports rejected_exports",
    ),
    _result("benders_iterations", keys="iteration", figures="lower_bound upper_bound"),
    _result("validation_rounds", keys="round", figures="lower_bound upper_bound statistical_gap"),
    _result("windows", keys="first_period last_period"),
    _result("opening_boxes", keys="site container_type condition", amounts="boxes"),
    _result("site_demand", keys="site period container_type", amounts="imports exports"),
    _result("stock_levels", keys="site period container_type condition", amounts="boxes", figures="cost"),
    _result("cleanings", keys="site period container_type", amounts="boxes"),
    _result("shortages", keys="customer period container_type", amounts="boxes", figures="cost"),
    _result("leases", keys="site period container_type action", amounts="boxes", figures="cost"),
    _result("substitutions", keys="site period ordered supplied", amounts="boxes", figures="cost"),
    _result("leg_loads", keys="voyage call origin destination", amounts="boxes teu", figures="slot_value"),
    _result("lifts", keys="voyage call site container_type", amounts="loaded discharged"),
    _result("target_levels", keys="site period container_type", amounts="target below", figures="cost"),
    _result("safety_stocks", keys="site container_type", amounts="boxes"),
    _result("box_values", keys="site period container_type", figures="value"),
    _result("pricing_curves", keys="axis", figures="bin_start bin_end sales revenue waste"),
    _result("criteria_weights", keys="impact criterion", amounts="weight"),
    _result("expert_weights", keys="impact expert criterion", amounts="weight"),
    _result("experts", keys="impact expert", figures="consistency_ratio similarity"),
    _result("panels", keys="impact", figures="consistency_ratio agreement disagreement"),
    _result("site_impacts", keys="site impact", amounts="value"),
    _result("forecasts", keys="customer way", amounts="mean p10 p90"),
    _result("forecast_totals", keys="way", amounts="mean p10 p90"),
    _result("forecast_history", keys="customer way", figures="boxes"),
    _result("forecast_backtests", keys="horizon", figures="actual excess missed"),
    _result("lanes", keys="origin destination mode", figures="km hours cost"),
    _result("lane_sources", keys="model mode source"),
    _result("places", keys="site", figures="lat lon"),
)
RESULT_SCHEMAS: dict[str, pa.DataFrameSchema] = {str(schema.name): schema for schema in _SCHEMAS}


def schema_violations(table: str, rows: pl.DataFrame) -> Iterator[str]:
    """Yields a phrase such as "flows.boxes is not a number in 3 rows" for each way that the rows break their schema."""
    try:
        RESULT_SCHEMAS[table].validate(rows, lazy=True)
    except SchemaErrors as errors:
        for (column, check), cases in errors.failure_cases.group_by("column", "check", maintain_order=True):
            fault = "is empty" if check == "not_nullable" else check
            yield f"{table}.{column} {fault} in {cases.height:,} row{'s' * (cases.height != 1)}"
