"""Builds a table's Pandera schema from its declaration, and reports the schema's failures in a planner's words."""

from collections.abc import Callable, Mapping
from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from hinterland.errors import Findings, Row, did_you_mean, quoted, use_one_of
from hinterland.inputs.cells.keywords import yes_or_no_advice
from hinterland.inputs.cells.typed import dtypes
from hinterland.inputs.checks.corrections import added_columns
from hinterland.inputs.columns import Column, Kind, Table

Schemas = Mapping[str, pa.DataFrameSchema]
"""This holds a Pandera schema for each kind of table, such as "sites"."""

_ROUNDING = 0.0051
"""A judgment of 1/9 may be written as 0.11, so the lowest ratio has this much leeway."""


@cache
def schema(table: Table) -> pa.DataFrameSchema:
    """Returns the Pandera schema that checks each column's type, range and allowed words."""
    types = dtypes(table)
    return pa.DataFrameSchema(
        {
            column.name: pa.Column(
                types[column.name], _checks(column), nullable=not column.required or column.kind is Kind.PERIOD
            )
            for column in table.columns
        },
        name=table.name,
    )


def check_values(rows: pl.DataFrame, table: Table, findings: Findings, schemas: Schemas | None = None) -> None:
    """Adds an error to `findings` for each cell that breaks the table's schema."""
    try:
        (schema(table) if schemas is None else schemas[table.name]).validate(rows, lazy=True)
    except SchemaErrors as errors:
        for (name, check), cases in errors.failure_cases.group_by("column", "check", maintain_order=True):
            failed = rows[cases["index"].cast(pl.Int64)]
            if check == "not_nullable":
                failed = failed.filter(~pl.col("_unread"))
            findings.flag(failed, name, _describe(table[name], check, name in added_columns(table)))


def _checks(column: Column) -> list[pa.Check]:
    if column.choices:
        return [pa.Check.isin(column.choices, error="choices")]
    if not column.numeric and column.kind is not Kind.PERIOD:
        return []
    least = column.least - _ROUNDING * (column.kind is Kind.RATIO)
    checks = [pa.Check.in_range(least, column.most, error="range")]
    if column.kind is Kind.WHOLE:
        checks.append(pa.Check(lambda data: data.lazyframe.select(pl.col(data.key) % 1 == 0), error="whole"))
    return checks


def _describe(column: Column, check: str, adds_up: bool) -> Callable[[Row], str]:
    def describe(row: Row) -> str:
        value = row[column.name]
        if check == "not_nullable":
            return "this cell is empty, but a value is needed."
        if check == "choices":
            choices = use_one_of(column.choices, 12) + yes_or_no_advice(column, value)
            return f"{quoted(value)} is not a known {column.name}.{did_you_mean(value, column.choices, choices)}"
        if check == "whole":
            return f"{value:.12g} is not a whole number."
        if column.kind is Kind.RATIO:
            return f"{value:.12g} is off the scale. Write a value from 1/9 to 9, in a cell formatted as text."
        if value < 0 and adds_up:
            return (
                f"{value:.12g} is negative. A correction cannot take off more than the rows that it corrects, so give "
                "it their names and period, or write 0 or more."
            )
        if value < 0 and column.least == 0:
            return f"{value:.12g} is negative. Write 0 or more."
        swapped = " Are lat and lon swapped?" if column.name == "lat" and abs(value) <= 180 else ""
        return f"{value:.12g} is out of range. Write a value from {column.least:g} to {column.most:g}.{swapped}"

    return describe
