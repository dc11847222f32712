"""Reads one run from the warehouse, and words its sites and sums of money for a report."""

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
from hinterland.results import UNPROVEN
from warehouse.database import Connection, query
from warehouse.reports.blocks import Block, in_words, is_proven
from warehouse.reports.presenters import presenter

Plan = dict[str, Any]
"""A plan is a row of the view `solutions`, with a key added for each KPI. The key `knee` is true for the knee of a
Pareto front. A case that found no plan has such a row too, with None as its `objective`.
"""
_CODE = re.compile(r"(?<![\w-])(?:[A-Za-z]+[-_]?\d+\w*|(?!TEU)[A-Z]{3,})(?![\w-])")


@dataclass(frozen=True)
class Advice:
    """Holds the advice on one model: the recommended plan, the reasons for it, and what to beware of."""

    solution_id: str
    """This is the id of the recommended plan."""
    sentences: list[str]
    """The first sentence says what to do, and the others say why."""
    alerts: list[str] = field(default_factory=list)
    """These warnings are shown before the advice."""
    comparison: Block = field(default_factory=lambda: Block(""))
    """This table sets the plan beside the plans over which it was chosen."""
    caveats: list[str] = field(default_factory=list)
    """These lesser warnings are shown after the advice, under "Bear in mind"."""


@dataclass(frozen=True)
class Run:
    """Gives read access to one stored run. It is set to one variant, and optionally to one model."""

    connection: Connection
    run_id: str
    variant: str = BASE
    model: str | None = None
    """This decides which table of sites is read, because each model of each variant may have its own."""
    _plans: dict[tuple[str, str, str], list[Plan]] = field(default_factory=dict, repr=False, compare=False)
    """This caches plans by run, variant and model. Copies made for other variants or models share it."""
    _answers: dict[tuple[str, str], pl.DataFrame] = field(default_factory=dict, repr=False, compare=False)
    """This caches query results. A stored run never changes, and presenters repeat the same queries many times."""

    def query(self, sql: str, *parameters: object) -> pl.DataFrame:
        """Returns the result of an SQL query, from the cache if the query was made before."""
        if (key := (sql, repr(parameters))) not in self._answers:
            self._answers[key] = query(self.connection, sql, *parameters)
        return self._answers[key].clone()

    def rows(self, view: str, condition: str = "true", order: str = "ALL") -> pl.DataFrame:
        """Returns a view's rows for this run and variant. `condition` and `order` are pieces of SQL."""
        sql = f"SELECT * FROM {view} WHERE run_id = ? AND variant = ? AND ({condition}) ORDER BY {order}"
        return self.query(sql, self.run_id, self.variant)

    def of_plan(self, view: str, solution_id: str) -> pl.DataFrame:
        """Returns a view's rows for one plan, which may belong to any run."""
        return self.query(f"SELECT * FROM {view} WHERE solution_id = ?", solution_id)

    def of_variant(self, variant: str) -> "Run":
        """Returns a copy that is set to another variant."""
        return replace(self, variant=variant)

    def of_model(self, model: str) -> "Run":
        """Returns a copy that is set to a model, and to the first variant that has that model."""
        return replace(self, variant=self.models[model][0], model=model)

    def behind(self, solution_id: str) -> "Run":
        """Returns a copy that is set to the run, variant and model of a plan. The plan may belong to another run."""
        run_id, variant, model = self.of_plan("solutions", solution_id)["run_id", "variant", "model"].row(0)
        return replace(self, run_id=run_id, variant=variant, model=model)

    @cached_property
    def about(self) -> dict[str, Any]:
        """Returns the run's row of the view `runs`."""
        return self.query("SELECT * FROM runs WHERE run_id = ?", self.run_id).row(0, named=True)

    @cached_property
    def settings(self) -> Settings:
        """Returns the study's settings as they were stored with the run, before any variant is applied."""
        return Settings.model_validate_json(self.about["settings"] or "{}")

    @cached_property
    def settings_of_variant(self) -> Settings:
        """Returns the settings with this variant's overrides applied."""
        is_named = self.variant in self.settings.variants
        return variant_settings(self.settings, self.variant) if is_named else self.settings

    def section(self, model: str) -> ModelSection:
        """Returns a model's section of the settings, as it stands in this variant."""
        return self.settings_of_variant.models[model]

    def plans(self, model: str) -> list[Plan]:
        """Returns a model's solutions in this variant, in order of id.

        Cases that found no plan are included. The solutions of a replay are not, because nobody can follow them.
        """
        if (key := (self.run_id, self.variant, model)) not in self._plans:
            own = "SELECT * FROM solutions WHERE run_id = $1 AND variant = $2 AND model = $3 AND label <> 'replay'"
            knee = "solution_id IN (SELECT knee_solution_id FROM fronts WHERE run_id = $1)"
            rows = self.query(f"SELECT *, {knee} AS knee FROM ({own}) ORDER BY solution_id", *key).to_dicts()
            plans = {row["solution_id"]: row for row in rows}
            kpis = self.query(f"SELECT * FROM kpis SEMI JOIN ({own}) USING (solution_id)", *key)
            for solution_id, kpi, value in kpis.rows():
                plans[solution_id][kpi] = value
            if not any("box_km" in row for row in rows):  # Runs stored in format 5 have flows but lack this KPI.
                distances = f"""SELECT solution_id, if(count(km) = count(*), sum(boxes * km), NULL)
                                FROM flows SEMI JOIN ({own}) USING (solution_id) GROUP BY solution_id"""
                for solution_id, box_km in self.query(distances, *key).rows():
                    plans[solution_id]["box_km"] = box_km
            for plan in rows:  # A failure keeps its ids, because the planner must find them in the study's files.
                if plan["message"] and plan["objective"] is not None:
                    plan["message"] = self.in_names(plan["message"])
            self._plans[key] = rows
        return self._plans[key]

    @cached_property
    def models(self) -> dict[str, list[str]]:
        """Maps each model in the run to the variants in which it was solved."""
        pairs = "SELECT model, variant FROM solutions WHERE run_id = ? GROUP BY ALL ORDER BY min(solution_id)"
        return dict(self.query(pairs, self.run_id).group_by("model", maintain_order=True).agg("variant").rows())

    @cached_property
    def sites(self) -> pl.DataFrame:
        """Returns the id, name, kind and coordinates of each site of the model, or of all models if none is set.

        If this variant's models read no table of sites, the result has all the sites of the run.
        """
        sections = self.settings_of_variant.models.items()
        tables = [getattr(section, "sites", "sites") for model, section in sections if self.model in (None, model)]
        rows = self.query("FROM input_sites WHERE run_id = ? ORDER BY id, table_name", self.run_id)
        own = rows.filter(pl.col("table_name").is_in(tables))
        known = (own if own.height else rows).select("id", "name", "kind", "lat", "lon")
        return known.unique("id", keep="first", maintain_order=True)

    @property
    def currency(self) -> str:
        """Returns the study's label for money, which is empty if the study gives none."""
        return str(self.about["currency"] or "")

    def in_money(self, title: str, per: str = "") -> str:
        """Adds the unit to the title of a sum of money, as in "Cost (EUR a year)". Unknown parts are left out."""
        unit = f"{self.currency} {per}".strip()
        return f"{title} ({unit})" if unit else title

    def money(self, value: float) -> str:
        """Words a sum of money for a sentence, as in "40.9 million EUR". Large sums are rounded."""
        return f"{in_words(value)} {self.currency}".strip()

    @cached_property
    def credits(self) -> list[str]:
        """Returns each attribution owed for the places and routes that the run looked up. One place may owe several."""
        sql = "SELECT credit FROM places WHERE run_id = $1 UNION SELECT credit FROM lane_sources WHERE run_id = $1"
        stored = self.query(sql, self.run_id)["credit"].drop_nulls()
        known = [credit for credit in CREDITS.values() if any(credit in text for text in stored)]
        return known + sorted(text for text in stored if not any(credit in text for credit in known))

    def named(self, solution_id: str) -> list[str]:
        """Returns the names of a plan's open sites, with their sizes, in falling order of throughput."""
        opened = largest_first(self.of_plan("open_sites", solution_id))
        return [self.site_name(site, size) for site, size in opened["site", "size"].rows()]

    def existing(self, model: str) -> set[str]:
        """Returns the sites that exist today, of the kind that the model's designs open and close."""
        if (terms := presenter(model).DESIGN_TERMS) is None:
            return set()
        sql = "SELECT id FROM input_sites WHERE run_id = ? AND table_name = ? AND status = 'existing' AND kind = ?"
        return set(self.query(sql, self.run_id, self.section(model).table_names()["sites"], terms.site_kind)["id"])

    def site_name(self, site: str, size: str | None = None) -> str:
        """Returns a site's name, or its id if it has no name. A size follows in brackets."""
        return self.names.get(site, site) + (f" ({size})" if size else "")

    def site_list(self, sites: Iterable[str] | str | None) -> str:
        """Returns the names of some sites, separated by commas.

        `sites` holds ids, or is a view's text such as "W1 W2:large". Such a text is returned unchanged if any id in the
        study has a space or a colon, because it cannot then be split safely.
        """
        if not isinstance(sites, str):
            return ", ".join(map(self.site_name, () if sites is None else sites))
        if any(" " in site or ":" in site for site in self.sites["id"]):
            return sites
        return ", ".join(self.site_name(*each.split(":", 1)) for each in sites.split())

    @cached_property
    def names(self) -> dict[str, str]:
        """Maps the id of each named site to its name. Where two sites of a kind share a name, the id is added."""
        is_shared = pl.len().over("name", "kind") > 1
        unambiguous = pl.when(is_shared).then(pl.format("{} [{}]", "name", "id")).otherwise("name")
        return dict(self.sites.drop_nulls("name").select("id", unambiguous).rows())

    def in_names(self, text: str) -> str:
        """Replaces the site ids in a message by names. Ids that could be an ordinary word or number are left alone."""
        return _CODE.sub(lambda code: code[0] if code[0] == self.currency else self.site_name(code[0]), text)

    def sizes(self, solution_id: str) -> dict[str, str | None]:
        """Maps each open site of a plan, in order of id, to its size. None stands for the size in the sites table."""
        return dict(self.of_plan("open_sites", solution_id).sort("site")["site", "size"].rows())

    def opened(self, solution_id: str) -> list[str]:
        """Returns the sorted ids of a plan's open sites."""
        return sorted(self.of_plan("open_sites", solution_id)["site"])


def largest_first(sites: pl.DataFrame) -> pl.DataFrame:
    """Sorts rows of `open_sites` by falling throughput, and breaks ties by id."""
    return sites.sort(pl.col("throughput").round(3), "site", descending=[True, False], nulls_last=True)


def ran_out_of_time(plan: dict[str, Any]) -> bool:
    """Returns whether the study's time limit left a plan unproven. Any other cause is in the plan's message."""
    return UNPROVEN in (plan["message"] or "")


def unproven_warning(plan: dict[str, Any]) -> list[str]:
    """Returns a list with one sentence of warning if a plan is not proven optimal, and otherwise an empty list."""
    if is_proven(plan):
        return []
    if plan["status"] == "optimal":
        cause = "The study allows a wide gap"
    else:
        cause = "A time limit struck" if ran_out_of_time(plan) else "The search ended without a proof"
    if plan["gap"] is not None and plan["gap"] < 0.00005:  # A step before or after the main solve is unproven.
        return [f"{cause}, so this plan is not proven best in every respect."]
    gap = "by an unknown amount" if plan["gap"] is None else f"by a gap of up to {plan['gap']:.2%}"
    return [f"{cause}, so this plan is not proven best: another may beat it {gap}."]
