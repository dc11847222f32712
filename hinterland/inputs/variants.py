"""Builds a study's variants: what-if copies that change settings, scale columns, or force sites open or closed."""

from dataclasses import replace

import polars as pl

from hinterland.errors import Findings, did_you_mean, listed, quoted
from hinterland.inputs.columns import Unit
from hinterland.inputs.names import spelt_as
from hinterland.inputs.settings.loading import FILE, variant_settings
from hinterland.inputs.settings.study import Variant
from hinterland.inputs.study import Study, table_roles, with_tables_spelling
from hinterland.inputs.tables import TABLES

VOLUMES = {"demand": ("imports", "exports"), "scenarios": ("imports", "exports"), "product_demand": ("quantity",)}
"""`scale.demand` multiplies these columns of each kind of table."""
SCALABLE = (Unit.MONEY, Unit.BOXES, Unit.TEU, Unit.MOVES, Unit.UNITS, Unit.KM, Unit.KG)
"""A variant may scale a column only if the column has one of these units."""


def expand(study: Study, findings: Findings) -> list[Study]:
    """Returns the base study followed by all its variants.

    The variants are those named in study.toml and, if `impacts.leave_one_out` is set, one without each expert.
    """
    named = [_apply_variant(study, name, variant, findings) for name, variant in study.settings.variants.items()]
    return [study, *named, *_without_each_expert(study, findings)]


def _apply_variant(study: Study, name: str, variant: Variant, findings: Findings) -> Study:
    """Returns the study with the changes of one `[variants.NAME]` section applied."""
    roles, tables = table_roles(study.settings), dict(study.tables)

    def refuse(key: str, message: str) -> None:
        findings.error(message, FILE, column=f"variants.{name}.{key}")

    for target, factors in zip(spelt_as([*tables, "demand"], variant.scale), variant.scale.values(), strict=True):
        if not isinstance(factors, dict):
            scaled = [table for table in tables if roles[table] in VOLUMES and target in (table, "demand")]
            if not scaled:
                refuse(
                    f"scale.{target}",
                    "only demand can be scaled as a whole table. Name a column, as in scale.sites.fixed_cost.",
                )
            tables |= {table: tables[table].with_columns(pl.col(VOLUMES[roles[table]]) * factors) for table in scaled}
        elif target not in tables:
            refuse(f"scale.{target}", f"the study has no such table.{did_you_mean(target, tables)}")
        else:
            columns = TABLES[roles[target]].columns
            known = [c.name for c in columns if c.unit in SCALABLE and tables[target][c.name].count()]
            for column, factor in factors.items():
                if column in known:
                    tables[target] = tables[target].with_columns(pl.col(column) * factor)
                else:
                    hint = did_you_mean(column, known, f"It has {listed(known) or 'none'}.")
                    refuse(f"scale.{target}.{column}", f"{target} has no such column of amounts.{hint}")

    sites = [table for table in tables if roles[table] == "sites"]
    ids = [site for table in sites for site in tables[table]["id"]]
    opened, closed = spelt_as(ids, variant.open), spelt_as(ids, variant.closed)
    forced = dict.fromkeys(opened, "open") | dict.fromkeys(closed, "closed")
    for site, force in forced.items():
        if site not in ids:
            refuse(force, f"{quoted(site)} is not a site.{did_you_mean(site, ids)}")
        elif site in opened and site in closed:
            refuse(force, f"{quoted(site)} is forced both open and closed. Keep it in one of the two lists.")
    for table in sites if forced else ():
        force_now = pl.col("id").replace_strict(forced, default=pl.col("force"), return_dtype=pl.String)
        tables[table] = tables[table].with_columns(force=force_now)
    settings = with_tables_spelling(variant_settings(study.settings, name), tables)
    return replace(study, settings=settings, tables=tables, variant=name)


def _without_each_expert(study: Study, findings: Findings) -> list[Study]:
    """Returns a variant without each expert in turn, except for an expert who is the only judge of an impact.

    Depots are the only model that uses the experts' judgments, so these variants leave the other models out.
    """
    impacts = study.settings.impacts
    if not impacts.leave_one_out:
        return []
    judgments = study.table(impacts, "judgments").filter(~pl.col("expert").is_in(impacts.without_experts))
    panel = judgments.with_columns(size=pl.col("expert").n_unique().over("impact"))
    dispensable = panel.group_by("expert", maintain_order=True).agg(pl.col("size").min()).filter(pl.col("size") > 1)
    if dispensable.height < max(judgments["expert"].n_unique(), 1):
        findings.warn("an impact's only expert cannot be left out.", FILE, column="impacts.leave_one_out")
    others = dict.fromkeys(set(study.settings.models) - {"depots"})
    variants = []
    for expert in dispensable["expert"]:
        fewer = impacts.model_copy(update={"without_experts": [*impacts.without_experts, expert]})
        settings = study.settings.model_copy(update={"impacts": fewer, **others})
        variants.append(replace(study, settings=settings, variant=f"without {expert}"))
    return variants
