"""Runs the expectation suites on figures worked out from a study's tables."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from hinterland.plausibility import LEEWAY_KM as LEEWAY_KM
from hinterland.plausibility import batches, flag_outside
from schemas.expectations import Plausible, suite
from schemas.faults import Findings
from schemas.study import Study


def check_quality(study: Study, previous: Mapping[tuple[str, str], float], findings: Findings) -> pl.DataFrame:
    """The rows of `quality_checks`. A failed check is a warning, or an error if the settings say so."""
    settings, outcomes = study.settings.quality, []
    warning = settings.on_failure == "warn"
    for table, figures, checks in batches(study, previous):
        for check, unexpected in zip(checks, _validate(table, figures, checks), strict=True):
            values, is_total = figures[check.name].drop_nulls(), not check.column
            if unexpected:
                flag_outside(figures, check, settings, findings)
            compared = len(values) and (check.least, check.most) != (None, None)
            outcomes.append(
                {
                    "check_name": check.name,
                    "table_name": table,
                    "outcome": "skipped"
                    if not compared
                    else "passed"
                    if not unexpected
                    else "warned"
                    if warning
                    else "failed",
                    "expected": check.expected,
                    "observed": _observed(values.to_numpy(), unexpected, is_total),
                    "figure": values[0] if is_total and len(values) else None,
                }
            )
    text = dict.fromkeys(("check_name", "table_name", "outcome", "expected", "observed"), pl.String)
    return pl.DataFrame(outcomes, text | {"figure": pl.Float64})


def _observed(values: np.ndarray, unexpected: int, is_total: bool) -> str:
    if not len(values):
        return "no values"
    if is_total:
        return f"{values[0]:,.6g}"
    return f"{unexpected:,} of {len(values):,} outside; values run from {values.min():,.4g} to {values.max():,.4g}"


def _validate(table: str, figures: pl.DataFrame, checks: Sequence[Plausible]) -> list[int]:
    """For each check, how many rows lie outside its range."""
    active = [check for check in checks if (check.least, check.most) != (None, None) and figures[check.name].count()]
    if not active:
        return [0] * len(checks)
    asset = _context().data_sources.add_pandas("study").add_dataframe_asset("figures")
    frame = figures.select(check.name for check in active).to_pandas()
    results = (
        asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": frame}).validate(suite(table, active))
    )
    counts = {
        result.expectation_config.kwargs["column"]: result.result["unexpected_count"] for result in results.results
    }
    return [counts.get(check.name, 0) for check in checks]


def _context() -> Any:
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    import great_expectations as gx

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    return context
