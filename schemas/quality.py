"""Runs the expectation suites on figures that are worked out from a study's tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from hinterland.core.plausibility import batches, flag_outside
from hinterland.errors import Findings
from hinterland.inputs.checks.plausible_ranges import PlausibleRange
from hinterland.inputs.study import Study
from schemas.gx_runner import Batch, count_outside


def check_quality(
    study: Study, previous: Mapping[tuple[str, str], float], findings: Findings, *, quick: bool = False
) -> pl.DataFrame:
    """Returns the rows of the view `quality_checks`. A failed check is a warning, or an error if the settings say so.

    With `quick`, it gives the same rows without Great Expectations, whose import is not worth the wait if nothing will
    be solved.
    """
    settings, outcomes = study.settings.quality, []
    warning = settings.on_failure == "warn"
    tables = list(batches(study, previous))
    counted = (_count_quickly if quick else count_outside)([_batch(*table) for table in tables])
    for (table, figures, checks), counts in zip(tables, counted, strict=True):
        for check in checks:
            unexpected = counts.get(check.name, 0)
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


def _batch(table: str, figures: pl.DataFrame, checks: Sequence[PlausibleRange]) -> Batch:
    """Keeps the checks that have a range and some values. A missing value becomes NaN, which lies outside no range."""
    active = [check for check in checks if (check.least, check.most) != (None, None) and figures[check.name].count()]
    return table, {check.name: figures[check.name].cast(pl.Float64).to_numpy() for check in active}, active


def _count_quickly(batches: Sequence[Batch]) -> list[dict[str, int]]:
    def count(values: np.ndarray, check: PlausibleRange) -> int:
        below = 0 if check.least is None else np.count_nonzero(values < check.least)
        above = 0 if check.most is None else np.count_nonzero(values > check.most)
        return int(below + above)

    return [{check.name: count(figures[check.name], check) for check in checks} for _, figures, checks in batches]
