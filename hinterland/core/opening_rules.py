"""Applies the planner's rules on which sites may open, and checks quickly that those rules do not contradict each
other.
"""

from collections.abc import Mapping
from typing import Any

import polars as pl
from pyomo.environ import Constraint

from hinterland.errors import listed
from hinterland.inputs.settings.base import Controls
from hinterland.solving.elastic import Violation
from hinterland.solving.program import total

RULES = ("min_open", "max_open", "max_changes")
"""These settings limit which sites open. Each becomes a constraint of the same name."""


def forced_bounds(sites: pl.DataFrame) -> dict[str, tuple[int, int]]:
    """Returns the bounds of each site's opening variable: (1, 1) if it is forced open, (0, 0) if forced closed, and
    else (0, 1).
    """
    return {site: (int(force == "open"), int(force != "closed")) for site, force in sites["id", "force"].rows()}


def add_opening_rules(model: Any, opened: Mapping[str, Any], sites: pl.DataFrame, controls: Controls) -> None:
    """Adds the constraints `min_open`, `max_open` and `max_changes` to a Pyomo model, where the settings ask for them.

    `opened` maps each site's id to the expression that is 1 if the site is open.
    """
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


def how_to_relax(change: Violation) -> str:
    """Returns the advice for relaxing one of these rules, such as "raise max_open by 2"."""
    return f"{'lower' if change.amount < 0 else 'raise'} {change.family} by {round(abs(change.amount))}"


def contradiction(sites: pl.DataFrame, controls: Controls, noun: str) -> str | None:
    """Returns the reason why no set of sites can meet the rules, or None if some set can.

    `noun` is what the message calls the sites, in the plural.
    """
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
        return (
            f"max_changes is {controls.max_changes}, but force, min_open and max_open need at least {needed} "
            f"{'change' if needed == 1 else 'changes'}."
        )
    return None
