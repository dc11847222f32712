"""What solving a case gives, whatever the model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import product
from typing import Any

import polars as pl

from hinterland.inputs import limits

Frames = dict[str, pl.DataFrame]


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NO_PLAN = "no_plan"
    FAILED = "failed"

    @property
    def has_plan(self) -> bool:
        return self in (Status.OPTIMAL, Status.FEASIBLE)


OUT_OF_TIME = "The time limit struck before any plan was found. Raise time_limit."
UNPROVEN = "The time limit struck before this plan was proven best."


@dataclass(frozen=True)
class Case:
    """One unit of work, which gives one solution or a series of them."""

    label: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    idle: tuple[str, ...] = ()
    """The parameters that have no bearing on this study, and so are not in its name."""
    given: Any = None
    """What this case alone rests on, such as a design. A change to it leaves the other cases fit for reuse."""
    also_yields: tuple["Case", ...] = ()
    """The names of further solutions that it may give."""

    def __str__(self) -> str:
        telling = {name: value for name, value in self.parameters.items() if name not in self.idle}
        values = (f"{name} {value:g}" if isinstance(value, float) else value for name, value in telling.items())
        return f"{self.label} ({', '.join(values)})" if telling else self.label


def grid(label: str, **axes: Sequence[Any]) -> list[Case]:
    """One case for each combination of the parameters' values."""
    limits.CASES.enforce(math.prod(map(len, axes.values())), "study.toml")
    return [Case(label, dict(zip(axes, values, strict=True))) for values in product(*axes.values())]


@dataclass(frozen=True)
class Solution:
    label: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    message: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    kpis: Mapping[str, float | None] = field(default_factory=dict)
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """The plan's rows, under the names of the warehouse's tables."""
    evidence: Any = None
    """Rows that the audit needs and that are too many to store."""

    @classmethod
    def without_plan(cls, case: Case, status: Status, message: str, seconds: float = 0.0) -> "Solution":
        return cls(case.label, status, seconds=seconds, message=message, parameters=case.parameters)

    def remarking(self, remark: str | None) -> "Solution":
        """With one more sentence in its message."""
        return replace(self, message=" ".join(filter(None, (self.message, remark)))) if remark else self

    @property
    def gap(self) -> float | None:
        return None if self.objective is None or self.bound is None else relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    distance = abs(objective - bound)
    return 0.0 if distance <= 1e-9 else distance / (abs(objective) or abs(bound))


BASELINE, PREVIOUS, ALTERNATIVE = "baseline", "previous", "alternative"


def is_failure(label: str, status: str) -> bool:
    """That today's network, or the last one recommended, is infeasible is a finding, not a failure of the run."""
    return not Status(status).has_plan and not (label in (BASELINE, PREVIOUS) and status == Status.INFEASIBLE)


_SOLUTION = {
    "number": pl.Int64,
    "label": pl.String,
    "status": pl.String,
    "objective": pl.Float64,
    "bound": pl.Float64,
    "gap": pl.Float64,
    "seconds": pl.Float64,
    "message": pl.String,
}


def tabulate(solutions: Sequence[Solution]) -> Frames:
    """Solutions as frames, tied together by the column `number`."""
    rows = [
        {"number": number, **{name: getattr(solution, name) for name in list(_SOLUTION)[1:]}, **solution.parameters}
        for number, solution in enumerate(solutions)
    ]
    kpis = [(number, *kpi) for number, solution in enumerate(solutions) for kpi in solution.kpis.items()]
    frames = {
        "solutions": pl.DataFrame(rows, schema_overrides=_SOLUTION, infer_schema_length=None),
        "kpis": pl.DataFrame(kpis, {"number": pl.Int64, "kpi": pl.String, "value": pl.Float64}, orient="row"),
    }
    for name in dict.fromkeys(name for solution in solutions for name in solution.tables):
        parts = {number: solution.tables[name] for number, solution in enumerate(solutions) if name in solution.tables}
        numbers = pl.DataFrame({"number": list(parts), "rows": [part.height for part in parts.values()]})
        column = numbers.filter(pl.col("rows") > 0).select(pl.col("number").repeat_by("rows").explode()).drop_nulls()
        frames[name] = pl.concat(parts.values(), how="vertical_relaxed", rechunk=True).with_columns(column)
    return frames


_KEYS = ("period", "site", "customer", "origin", "destination", "mode", "cargo", "container_type", "condition", "item")


def by_name(frames: Frames) -> Frames:
    """Each plan's rows by period and id, or by voyage and call, for a reader. Solvers have them in another order."""

    def in_order(rows: pl.DataFrame) -> pl.DataFrame:
        keys = ("voyage", "call", *_KEYS) if "call" in rows.columns else _KEYS
        return rows.sort("number", *(key for key in keys if key in rows.columns), maintain_order=True)

    return {name: in_order(rows) for name, rows in frames.items()}


def combine(batches: Sequence[Frames]) -> Frames:
    """Several tabulations as one, numbered on from each other."""
    parts: dict[str, list[pl.DataFrame]] = {}
    first = 0
    for batch in batches:
        for name, frame in batch.items():
            parts.setdefault(name, []).append(frame.with_columns(pl.col("number") + first))
        first += batch["solutions"].height
    return {name: pl.concat(frames, how="diagonal_relaxed") for name, frames in parts.items()}
