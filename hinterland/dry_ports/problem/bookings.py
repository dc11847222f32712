"""Handles bookings, which name the seaport that a laden box must use.

A customer's demand is split into accounts: one for each seaport that it books, and one for boxes that may use any.
"""

from collections.abc import Sequence

import polars as pl

from hinterland.errors import Findings, quoted

Account = tuple[str, str | None]
"""An account is a customer and a booked seaport. The seaport is None if the boxes may use any."""

_HAS_BOXES = pl.col("imports") + pl.col("exports") > 0


def booked(name: str, seaport: str | None) -> str:
    """Adds a booking to the name of a cargo or of a direction of trade, as in `inbound via ORF` or `imports via
    ORF`.
    """
    return name if seaport is None else f"{name} via {seaport}"


def unbooked(name: str) -> str:
    """Removes the booking from a name, so that `inbound via ORF` becomes `inbound`."""
    return name.partition(" via ")[0]


def booking_of(name: str) -> str | None:
    """Returns the seaport in a name such as `inbound via ORF`, or None if the name has no booking."""
    return name.partition(" via ")[2] or None


def accounts_in(rows: pl.DataFrame, sites: pl.DataFrame) -> list[Account]:
    """Returns the accounts that the rows of demand use, in the order of the sites. Every customer gets at least one.

    If there is only one seaport, bookings make no difference and are ignored.
    """
    customers, seaports = (sites.filter(kind=kind)["id"].to_list() for kind in ("customer", "seaport"))
    used = set(rows.filter(_HAS_BOXES)["customer", "seaport"].unique().rows()) if len(seaports) > 1 else set()
    return [
        account
        for customer in customers
        for account in [(customer, port) for port in (None, *seaports) if (customer, port) in used]
        or [(customer, None)]
    ]


def are_booked(accounts: Sequence[Account]) -> bool:
    """Returns whether any of the accounts books a seaport."""
    return any(seaport is not None for _, seaport in accounts)


def as_rows(accounts: Sequence[Account]) -> pl.DataFrame:
    """Returns the accounts as a table, which has the column `seaport` only if something is booked."""
    rows = pl.DataFrame(list(accounts), {"customer": pl.String, "seaport": pl.String}, orient="row")
    return rows if are_booked(accounts) else rows.drop("seaport")


def warn_of_unreachable(rows: pl.DataFrame, lanes: pl.DataFrame, sites: pl.DataFrame, findings: Findings) -> None:
    """Warns of each booking that no lane can serve. The study still has a plan, but that plan rejects those boxes."""
    if (sites["kind"] == "seaport").sum() < 2 or not rows["seaport"].count():
        return
    ports = sites.filter(pl.col("force").ne_missing("closed"), kind="dry_port")["id"].to_list()
    legs = lanes.select("origin", "destination").unique()
    to_port = legs.filter(pl.col("destination").is_in(ports)).rename({"destination": "port"})
    through = to_port.join(legs.rename({"origin": "port"}), on="port").drop("port")
    routes = pl.concat([legs, through])
    for way, ends in (("imports", ["seaport", "customer"]), ("exports", ["customer", "seaport"])):
        own = rows.filter(pl.col(way) > 0).drop_nulls("seaport").unique(ends, keep="first", maintain_order=True)
        findings.flag(
            own.join(routes, left_on=ends, right_on=["origin", "destination"], how="anti", maintain_order="left"),
            "seaport",
            lambda row, way=way, ends=ends: (  # type: ignore[misc]
                f"no lane leads from {quoted(row[ends[0]])} to {quoted(row[ends[1]])}, straight or by a dry port that "
                f"may open, so these {way} will be rejected. Add a lane, or leave the seaport blank."
            ),
            warning=True,
        )
