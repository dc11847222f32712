"""One run in the warehouse, as its presenters see it."""

from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Any, Protocol, cast

import polars as pl

from schemas.settings.study import BASE
from tasks.presenting.blocks import Block, amount
from tasks.presenting.charts import Chart
from warehouse.database import Connection, query


@dataclass(frozen=True)
class Finding:
    solution_id: str
    """The plan that is recommended."""
    sentences: list[str]


class Presenter(Protocol):
    """What a module in `tasks.presenting.models` offers. Each function concerns one variant of a run."""

    TITLE: str

    def summary(self, run: "Run") -> list[Block]: ...

    def finding(self, run: "Run") -> Finding | None: ...

    def exhibits(self, run: "Run") -> list[Chart | Block]: ...


def presenter(model: str) -> Presenter:
    return cast(Presenter, import_module(f"tasks.presenting.models.{model}"))


@dataclass(frozen=True)
class Run:
    connection: Connection
    run_id: str
    variant: str = BASE

    def query(self, sql: str, *parameters: object) -> pl.DataFrame:
        return query(self.connection, sql, *parameters)

    def rows(self, view: str, condition: str = "true", order: str = "ALL") -> pl.DataFrame:
        """This run's and variant's rows of a view."""
        sql = f"SELECT * FROM {view} WHERE run_id = ? AND variant = ? AND ({condition}) ORDER BY {order}"
        return self.query(sql, self.run_id, self.variant)

    def of_plan(self, view: str, solution_id: str) -> pl.DataFrame:
        return self.query(f"SELECT * FROM {view} WHERE solution_id = ?", solution_id)

    def of_variant(self, variant: str) -> "Run":
        return replace(self, variant=variant)

    @cached_property
    def about(self) -> dict[str, Any]:
        return self.query("SELECT * FROM runs WHERE run_id = ?", self.run_id).row(0, named=True)

    @cached_property
    def models(self) -> dict[str, list[str]]:
        """Each model in the run, and its variants."""
        pairs = "SELECT model, variant FROM solutions WHERE run_id = ? GROUP BY ALL ORDER BY min(solution_id)"
        return dict(self.query(pairs, self.run_id).group_by("model", maintain_order=True).agg("variant").rows())

    @cached_property
    def sites(self) -> pl.DataFrame:
        rows = self.query(
            "SELECT id, name, kind, lat, lon FROM input_sites WHERE run_id = ? ORDER BY id, table_name", self.run_id
        )
        return rows.unique("id", keep="first", maintain_order=True)

    @property
    def currency(self) -> str:
        return str(self.about["currency"] or "currency")

    def money(self, value: float) -> str:
        return f"{amount(value)} {self.about['currency'] or ''}".strip()

    def named(self, solution_id: str) -> list[str]:
        """The plan's open sites, each as `name (id)`."""
        names = dict(self.sites["id", "name"].drop_nulls().rows())
        return [f"{names[site]} ({site})" if site in names else site for site in self.opened(solution_id)]

    def opened(self, solution_id: str) -> list[str]:
        return sorted(self.of_plan("open_sites", solution_id)["site"])


def proof(plan: dict[str, Any]) -> list[str]:
    """A sentence of caution, for a plan that is not proven optimal."""
    if plan["status"] == "optimal":
        return []
    gap = "by an unknown amount" if plan["gap"] is None else f"by up to {plan['gap']:.2%}"
    return [f"A time limit struck, so it is not proven best: another plan may beat it {gap}."]
