"""Checks the sites for dry-port design, and fills in their blank costs from the settings."""

import polars as pl

from hinterland.core.ignored_cells import warn_of_ignored_cells
from hinterland.errors import Findings, quoted
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.dry_ports import DryPorts

FROM_THE_SEA = ("seaport", "dry_port", "customer")
SITE_SETTINGS = (
    *("fixed_cost", "holding_cost", "backorder_cost", "import_cost", "export_cost"),
    *("lease_cost", "lease_return_cost", "lease_period_cost", "handling_periods"),
)
"""Where a site leaves one of these columns blank, it takes the setting of the same name."""
OF_DRY_PORTS = ("flow_capacity", "handling_cost", "opening_cost", "closing_cost")
"""These columns have an effect at dry ports only."""

_IS_PORT, _EXISTS = pl.col("kind") == "dry_port", pl.col("status").eq_missing("existing")


def sites_with_defaults(sites: pl.DataFrame, settings: DryPorts) -> pl.DataFrame:
    """Returns the model's columns of the sites, with defaults in place of blanks.

    Handling, opening and closing costs are set to 0 at sites that could never incur them.
    """
    due = {"handling_cost": _IS_PORT, "opening_cost": _IS_PORT & ~_EXISTS, "closing_cost": _IS_PORT & _EXISTS}
    return sites.select(
        *("id", "kind", "status", "force", "storage_capacity"),
        pl.col("initial_stock").fill_null(0),
        *(pl.col(name).fill_null(getattr(settings, name)) for name in SITE_SETTINGS),
        pl.when(_IS_PORT).then("flow_capacity"),
        *(pl.when(is_due).then(name).fill_null(0) for name, is_due in due.items()),
    ).cast({"handling_periods": pl.Int64})


def without_unused(sites: pl.DataFrame) -> pl.DataFrame:
    """Drops each column of OF_DRY_PORTS that the study leaves blank or 0, before the sites are put in canonical order.

    An unused column must not affect that order, because the order decides between plans that cost the same.
    """
    return sites.drop(name for name in OF_DRY_PORTS if not sites[name].max())


def check_sites(sites: pl.DataFrame, settings: Settings, findings: Findings) -> None:
    """Reports sites that the model cannot use, and warns of values that would have no effect."""
    for kind in FROM_THE_SEA:
        if kind not in sites["kind"]:
            findings.error(f"[dry_ports] needs at least one {kind} among the sites. Add one to sites.", "study.toml")
    findings.flag(
        sites.filter(_IS_PORT, pl.col("storage_capacity").is_null()),
        "storage_capacity",
        lambda row: f"the dry port {quoted(row['id'])} needs a storage_capacity. Give the most empties it can hold.",
    )
    findings.flag(
        sites.filter(pl.col("initial_stock") > pl.col("storage_capacity")),
        "initial_stock",
        lambda row: (
            f"{row['initial_stock']:,g} boxes do not fit in a storage_capacity of {row['storage_capacity']:,g}. "
            "Lower the stock, or raise the capacity."
        ),
    )
    unforceable = sites.filter(~_IS_PORT, pl.col("force") == "closed")
    stays = "dry-port design can close dry ports only, so this site stays open. To leave it out, remove its rows."
    findings.flag(unforceable, "force", stays, warning=True)
    _warn_of_idle_rules(sites, settings, findings)


def _warn_of_idle_rules(sites: pl.DataFrame, settings: Settings, findings: Findings) -> None:
    taken_by_others = {"flow_capacity": settings.depots, "handling_cost": settings.repositioning}
    for name in OF_DRY_PORTS:
        if taken_by_others.get(name) is None:
            rule = "dry-port design uses this column at dry ports only"
            warn_of_ignored_cells(sites.filter(~_IS_PORT), name, rule, findings)
    undecided = sites.filter(_IS_PORT, pl.col("status").is_null(), pl.col("closing_cost") > 0)
    unpaid = 'this is paid only if the status is "existing", and the status is blank. Fill in the status of this site.'
    findings.flag(undecided, "closing_cost", unpaid, warning=True)
