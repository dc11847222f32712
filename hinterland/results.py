"""Defines the cases and solutions that all models share, and turns solutions into tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import product
from typing import Any

import polars as pl

from hinterland.inputs import limits

Frames = dict[str, pl.DataFrame]
"""Frames are a set of tables, each under its name."""


class Status(StrEnum):
    """Says how a solve ended.

    OPTIMAL means that the plan is proven to be within the gap, and FEASIBLE that there is a plan without that proof.
    INFEASIBLE means that no plan exists, and NO_PLAN that time ran out before one was found. FAILED means that
    something went wrong, as when the audit rejects the plan or numerical trouble keeps the solver from finding one.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NO_PLAN = "no_plan"
    FAILED = "failed"

    @classmethod
    def of_search(cls, *, has_plan: bool, proven: bool, out_of_time: bool) -> "Status":
        """Returns the status of a search that has ended. `proven` means that its plan is best, or that none exists."""
        if has_plan:
            return cls.OPTIMAL if proven else cls.FEASIBLE
        return cls.INFEASIBLE if proven else cls.NO_PLAN if out_of_time else cls.FAILED

    @property
    def has_plan(self) -> bool:
        return self in (Status.OPTIMAL, Status.FEASIBLE)


OUT_OF_TIME = "The time limit struck before any plan was found. Raise time_limit."
UNPROVEN = "The time limit struck before this plan was proven best."
"""Reports look for these words in stored runs, so they must not change."""
CHECK_MAGNITUDES = "Look for costs, capacities or demands that are far larger or smaller than the rest."
IMPRECISE = f"Numerical trouble kept the solver from proving this plan best. {CHECK_MAGNITUDES}"
WHY_NOT_FOUND = {
    Status.NO_PLAN: OUT_OF_TIME,
    Status.FAILED: f"Numerical trouble kept the solver from finding a plan, although one may exist. {CHECK_MAGNITUDES}",
}
"""These are the messages for a search that has neither found a plan nor proven that there is none."""
WHY_NO_ALTERNATIVE = {
    Status.NO_PLAN: "The time limit struck before a further alternative was found. Raise time_limit.",
    Status.FAILED: f"Numerical trouble kept the solver from finding a further alternative. {CHECK_MAGNITUDES}",
}


def why_unproven(out_of_time: bool) -> str:
    """Returns the message for a plan whose search ended without a proof, at a time limit or for another reason."""
    return UNPROVEN if out_of_time else IMPRECISE


@dataclass(frozen=True)
class Case:
    """Names one unit of work for a model, which gives one solution or a series of them, such as a Pareto front."""

    label: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    idle: tuple[str, ...] = ()
    """These parameters have no effect in this study, and so are left out of the case's name."""
    given: Any = None
    """This holds input that only this case needs, such as a design. If it changes, the other cases' cached results stay
    valid.
    """
    also_yields: tuple["Case", ...] = ()
    """The case may give further solutions under these labels and parameters."""

    def __str__(self) -> str:
        telling = {name: value for name, value in self.parameters.items() if name not in self.idle}
        values = (f"{name} {value:g}" if isinstance(value, float) else value for name, value in telling.items())
        return f"{self.label} ({', '.join(values)})" if telling else self.label


def grid(label: str, **axes: Sequence[Any]) -> list[Case]:
    """Returns one case for each combination of the parameters' values."""
    limits.CASES.enforce(math.prod(map(len, axes.values())), "study.toml")
    return [Case(label, dict(zip(axes, values, strict=True))) for values in product(*axes.values())]


@dataclass(frozen=True)
class Solution:
    """Holds one result of a case: its status and, if there is a plan, the plan's objective, bound, KPIs and tables."""

    label: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    message: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    kpis: Mapping[str, float | None] = field(default_factory=dict)
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """These tables hold the plan's rows, under the names that the warehouse uses."""
    evidence: Any = None
    """The audit needs this further data, which is too large to store and is dropped afterwards."""

    @classmethod
    def without_plan(cls, case: Case, status: Status, message: str, seconds: float = 0.0) -> "Solution":
        """Returns a solution of `case` that has no plan, with a message that says why."""
        return cls(case.label, status, seconds=seconds, message=message, parameters=case.parameters)

    def remarking(self, remark: str | None) -> "Solution":
        """Returns the solution with the remark, if there is one, appended to its message."""
        return replace(self, message=" ".join(filter(None, (self.message, remark)))) if remark else self

    @property
    def gap(self) -> float | None:
        """Returns the relative gap between the objective and the bound, or None if either is missing."""
        return None if self.objective is None or self.bound is None else relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    """Returns the distance between objective and bound as a share of the objective, or of the bound if the objective is
    0.
    """
    distance = abs(objective - bound)
    return 0.0 if distance <= 1e-9 else distance / (abs(objective) or abs(bound))


BASELINE, PREVIOUS, ALTERNATIVE = "baseline", "previous", "alternative"
"""These labels mark today's network, the design that the last run recommended, and a next-best design."""


def is_failure(label: str, status: str) -> bool:
    """Returns whether a solution with this label and status counts as a failure of the run.

    A solution without a plan does, with one exception. If today's network or the last recommended design is infeasible,
    that is a finding and not a failure.
    """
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
    """Turns solutions into the tables `solutions` and `kpis` and the plans' own tables. The column `number` links their
    rows.
    """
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
    """Sorts each plan's rows for a reader, by period and id or by voyage and call. Solvers return them in another
    order.
    """

    def in_order(rows: pl.DataFrame) -> pl.DataFrame:
        keys = ("voyage", "call", *_KEYS) if "call" in rows.columns else _KEYS
        return rows.sort("number", *(key for key in keys if key in rows.columns), maintain_order=True)

    return {name: in_order(rows) for name, rows in frames.items()}


def combine(batches: Sequence[Frames]) -> Frames:
    """Stacks several results of `tabulate` into one, and renumbers the solutions so that their numbers stay unique."""
    parts: dict[str, list[pl.DataFrame]] = {}
    first = 0
    for batch in batches:
        for name, frame in batch.items():
            parts.setdefault(name, []).append(frame.with_columns(pl.col("number") + first))
        first += batch["solutions"].height
    return {name: pl.concat(frames, how="diagonal_relaxed") for name, frames in parts.items()}
