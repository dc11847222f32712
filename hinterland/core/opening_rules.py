"""The planner's controls on which sites open: as constraints, and as quick checks that they can all hold."""

from collections.abc import Mapping
from typing import Any

import polars as pl
from pyomo.environ import Constraint

from hinterland.errors import listed
from hinterland.inputs.settings.base import Controls
from hinterland.solving.elastic import Stretch
from hinterland.solving.program import total

RULES = ("min_open", "max_open", "max_changes")


def forced_bounds(sites: pl.DataFrame) -> dict[str, tuple[int, int]]:
    return {site: (int(force == "open"), int(force != "closed")) for site, force in sites["id", "force"].rows()}


def apply_controls(model: Any, opened: Mapping[str, Any], sites: pl.DataFrame, controls: Controls) -> None:
    count = total(model, (opened[site] for site in sites["id"]))
    if controls.min_open:
        model.min_open = Constraint(expr=count >= controls.min_open)
    if controls.max_open is not None:
        model.max_open = Constraint(expr=count <= controls.max_open)
    if controls.max_changes is not None:
        changes = (
            1 - opened[site] if status == "existing" else opened[site] for site, status in sites["id", "status"].rows()
        )
        model.max_changes = Constraint(expr=total(model, changes) <= controls.max_changes)


def loosen(change: Stretch) -> str:
    return f"{'lower' if change.amount < 0 else 'raise'} {change.family} by {round(abs(change.amount))}"


def contradiction(sites: pl.DataFrame, controls: Controls, noun: str) -> str | None:
    """Why no set of sites meets the controls, if none does. `noun` is what the sites are, in the plural."""
    must = sites.filter(force="open")["id"]
    may = sites.filter(pl.col("force").ne_missing("closed")).height
    least, most = (
        max(controls.min_open, len(must)),
        min(may, sites.height if controls.max_open is None else controls.max_open),
    )
    if controls.min_open > may:
        return f"min_open is {controls.min_open}, but only {may} {noun} are allowed to open."
    if len(must) > most:
        return f"max_open is {most}, but {len(must)} {noun} are forced open: {listed(must)}."
    if least > most:
        return f"min_open is {least}, but max_open is {most}."
    existing = pl.col("status").eq_missing("existing")
    kept = pl.when(pl.col("force").is_null()).then(existing).otherwise(pl.col("force") == "open")
    count, forced_changes = sites.select(count=kept.sum(), changes=(kept != existing).sum()).row(0)
    needed = forced_changes + max(least - count, count - most, 0)
    if controls.max_changes is not None and needed > controls.max_changes:
        return f"max_changes is {controls.max_changes}, but force, min_open and max_open need at least {needed}."
    return None
