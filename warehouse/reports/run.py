"""One run in the warehouse, as its presenters see it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import polars as pl

from hinterland.geo import CREDITS
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.base import ModelSection
from hinterland.inputs.settings.loading import variant_settings
from hinterland.inputs.settings.study import BASE
from warehouse.database import Connection, query
from warehouse.reports.blocks import Block, in_words, is_proven
from warehouse.reports.presenters import presenter

Plan = dict[str, Any]
"""A row of `solutions`, with its KPIs, and `knee` for whether it is a front's."""
_CODE = re.compile(r"(?<![\w-])(?:[A-Za-z]+[-_]?\d+\w*|(?!TEU)[A-Z]{3,})(?![\w-])")


@dataclass(frozen=True)
class Finding:
    solution_id: str
    """The plan that is recommended."""
    sentences: list[str]
    """What to do, and then why."""
    alerts: list[str] = field(default_factory=list)
    """What must be read before those."""
    comparison: Block = field(default_factory=lambda: Block(""))
    """The plan beside those that it is chosen over."""
    caveats: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Run:
    connection: Connection
    run_id: str
    variant: str = BASE
    model: str | None = None
    """Whose table of sites counts, as each model of each variant may have its own."""
    _plans: dict[tuple[str, str, str], list[Plan]] = field(default_factory=dict, repr=False, compare=False)
    """Those read so far, by run, variant and model. A run's variants share this."""
    _answers: dict[tuple[str, str], pl.DataFrame] = field(default_factory=dict, repr=False, compare=False)
    """Likewise, by query. A stored run never changes, and its presenters ask the same things again and again."""

    def query(self, sql: str, *parameters: object) -> pl.DataFrame:
        if (key := (sql, repr(parameters))) not in self._answers:
            self._answers[key] = query(self.connection, sql, *parameters)
        return self._answers[key].clone()

    def rows(self, view: str, condition: str = "true", order: str = "ALL") -> pl.DataFrame:
        """This run's and variant's rows of a view."""
        sql = f"SELECT * FROM {view} WHERE run_id = ? AND variant = ? AND ({condition}) ORDER BY {order}"
        return self.query(sql, self.run_id, self.variant)

    def of_plan(self, view: str, solution_id: str) -> pl.DataFrame:
        return self.query(f"SELECT * FROM {view} WHERE solution_id = ?", solution_id)

    def of_variant(self, variant: str) -> "Run":
        return replace(self, variant=variant)

    def of_model(self, model: str) -> "Run":
        """In the first variant that has it."""
        return replace(self, variant=self.models[model][0], model=model)

    def behind(self, solution_id: str) -> "Run":
        """The run, variant and model of a plan, which may be another run's."""
        run_id, variant, model = self.of_plan("solutions", solution_id)["run_id", "variant", "model"].row(0)
        return replace(self, run_id=run_id, variant=variant, model=model)

    @cached_property
    def about(self) -> dict[str, Any]:
        return self.query("SELECT * FROM runs WHERE run_id = ?", self.run_id).row(0, named=True)

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate_json(self.about["settings"] or "{}")

    @cached_property
    def settings_of_variant(self) -> Settings:
        is_named = self.variant in self.settings.variants
        return variant_settings(self.settings, self.variant) if is_named else self.settings

    def section(self, model: str) -> ModelSection:
        return self.settings_of_variant.models[model]

    def plans(self, model: str) -> list[Plan]:
        """This variant's solutions of a model, in their order, also those that have no plan. A replay is no plan."""
        if (key := (self.run_id, self.variant, model)) not in self._plans:
            own = "SELECT * FROM solutions WHERE run_id = $1 AND variant = $2 AND model = $3 AND label <> 'replay'"
            knee = "solution_id IN (SELECT knee_solution_id FROM fronts WHERE run_id = $1)"
            rows = self.query(f"SELECT *, {knee} AS knee FROM ({own}) ORDER BY solution_id", *key).to_dicts()
            plans = {row["solution_id"]: row for row in rows}
            kpis = self.query(f"SELECT * FROM kpis SEMI JOIN ({own}) USING (solution_id)", *key)
            for solution_id, kpi, value in kpis.rows():
                plans[solution_id][kpi] = value
            if not any("box_km" in row for row in rows):  # Runs of format 5 have the flows, but not the KPI.
                distances = f"""SELECT solution_id, if(count(km) = count(*), sum(boxes * km), NULL)
                                FROM flows SEMI JOIN ({own}) USING (solution_id) GROUP BY solution_id"""
                for solution_id, box_km in self.query(distances, *key).rows():
                    plans[solution_id]["box_km"] = box_km
            for plan in rows:  # Why there is no plan is told by ids, as that leads into the study's files.
                if plan["message"] and plan["objective"] is not None:
                    plan["message"] = self.in_names(plan["message"])
            self._plans[key] = rows
        return self._plans[key]

    @cached_property
    def models(self) -> dict[str, list[str]]:
        """Each model in the run, and its variants."""
        pairs = "SELECT model, variant FROM solutions WHERE run_id = ? GROUP BY ALL ORDER BY min(solution_id)"
        return dict(self.query(pairs, self.run_id).group_by("model", maintain_order=True).agg("variant").rows())

    @cached_property
    def sites(self) -> pl.DataFrame:
        """Those of the model in this variant, or of all its models."""
        sections = self.settings_of_variant.models.items()
        tables = [getattr(section, "sites", "sites") for model, section in sections if self.model in (None, model)]
        rows = self.query("FROM input_sites WHERE run_id = ? ORDER BY id, table_name", self.run_id)
        own = rows.filter(pl.col("table_name").is_in(tables))
        known = (own if own.height else rows).select("id", "name", "kind", "lat", "lon")
        return known.unique("id", keep="first", maintain_order=True)

    @property
    def currency(self) -> str:
        """Empty if the study names none."""
        return str(self.about["currency"] or "")

    def in_money(self, title: str, per: str = "") -> str:
        """The title of a sum of money, with as much of a unit as there is."""
        unit = f"{self.currency} {per}".strip()
        return f"{title} ({unit})" if unit else title

    def money(self, value: float) -> str:
        """For a sentence. The tables have every digit."""
        return f"{in_words(value)} {self.currency}".strip()

    @cached_property
    def credits(self) -> list[str]:
        """For the places and routes that the run looked up, each once. A place may credit several sources."""
        sql = "SELECT credit FROM places WHERE run_id = $1 UNION SELECT credit FROM lane_sources WHERE run_id = $1"
        stored = self.query(sql, self.run_id)["credit"].drop_nulls()
        known = [credit for credit in CREDITS.values() if any(credit in text for text in stored)]
        return known + sorted(text for text in stored if not any(credit in text for credit in known))

    def named(self, solution_id: str) -> list[str]:
        """The plan's open sites by name, the largest first."""
        opened = largest_first(self.of_plan("open_sites", solution_id))
        return [self.site_name(site, size) for site, size in opened["site", "size"].rows()]

    def existing(self, model: str) -> set[str]:
        """Returns the sites that exist today, of the kind that the model's designs open and close."""
        if (terms := presenter(model).DESIGN_TERMS) is None:
            return set()
        sql = "SELECT id FROM input_sites WHERE run_id = ? AND table_name = ? AND status = 'existing' AND kind = ?"
        return set(self.query(sql, self.run_id, self.section(model).table_names()["sites"], terms.site_kind)["id"])

    def site_name(self, site: str, size: str | None = None) -> str:
        return self.names.get(site, site) + (f" ({size})" if size else "")

    def site_list(self, sites: Iterable[str] | str | None) -> str:
        """Of ids, or of a view's text of them, in which spaces part the sites and a colon comes before a size."""
        if not isinstance(sites, str):
            return ", ".join(map(self.site_name, () if sites is None else sites))
        if any(" " in site or ":" in site for site in self.sites["id"]):
            return sites
        return ", ".join(self.site_name(*each.split(":", 1)) for each in sites.split())

    @cached_property
    def names(self) -> dict[str, str]:
        """By id, for the sites that have one. Where two of a kind share a name, each also has its id."""
        is_shared = pl.len().over("name", "kind") > 1
        told = pl.when(is_shared).then(pl.format("{} [{}]", "name", "id")).otherwise("name")
        return dict(self.sites.drop_nulls("name").select("id", told).rows())

    def in_names(self, text: str) -> str:
        """Only ids that cannot be taken for a word or a number of the sentence are replaced."""
        return _CODE.sub(lambda code: code[0] if code[0] == self.currency else self.site_name(code[0]), text)

    def sizes(self, solution_id: str) -> dict[str, str | None]:
        """The plan's open sites in order of id, each with its size, or None for its own."""
        return dict(self.of_plan("open_sites", solution_id).sort("site")["site", "size"].rows())

    def opened(self, solution_id: str) -> list[str]:
        return sorted(self.of_plan("open_sites", solution_id)["site"])


def largest_first(sites: pl.DataFrame) -> pl.DataFrame:
    return sites.sort(pl.col("throughput").round(3), "site", descending=[True, False], nulls_last=True)


def proof(plan: dict[str, Any]) -> list[str]:
    """A sentence of caution, for a plan that is not proven optimal."""
    if is_proven(plan):
        return []
    if plan["gap"] is not None and plan["gap"] < 0.00005:  # The doubt lies in a step before or after the main one.
        return ["A time limit struck, so this plan is not proven best in every respect."]
    cause = "The study allows a wide gap" if plan["status"] == "optimal" else "A time limit struck"
    gap = "by an unknown amount" if plan["gap"] is None else f"by a gap of up to {plan['gap']:.2%}"
    return [f"{cause}, so this plan is not proven best: another may beat it {gap}."]
