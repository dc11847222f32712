"""Bookings: the seaport that a laden box must use. Each customer has an account for each seaport that it books."""

from collections.abc import Sequence

import polars as pl

from hinterland.errors import Findings, quoted

Account = tuple[str, str | None]
"""A customer, and the seaport that these boxes of its use, or None for any."""

_HAS_BOXES = pl.col("imports") + pl.col("exports") > 0


def booked(name: str, seaport: str | None) -> str:
    """A cargo or a way as the formulation names it, such as `inbound via ORF`."""
    return name if seaport is None else f"{name} via {seaport}"


def unbooked(name: str) -> str:
    return name.partition(" via ")[0]


def booking_of(name: str) -> str | None:
    return name.partition(" via ")[2] or None


def accounts_in(rows: pl.DataFrame, sites: pl.DataFrame) -> list[Account]:
    """In the order of the sites, and at least one for each customer. To book the only seaport is to book any."""
    customers, seaports = (sites.filter(kind=kind)["id"].to_list() for kind in ("customer", "seaport"))
    used = set(rows.filter(_HAS_BOXES)["customer", "seaport"].unique().rows()) if len(seaports) > 1 else set()
    return [
        account
        for customer in customers
        for account in [(customer, port) for port in (None, *seaports) if (customer, port) in used]
        or [(customer, None)]
    ]


def are_booked(accounts: Sequence[Account]) -> bool:
    return any(seaport is not None for _, seaport in accounts)


def as_rows(accounts: Sequence[Account]) -> pl.DataFrame:
    """Without the column `seaport` if nothing is booked."""
    rows = pl.DataFrame(list(accounts), {"customer": pl.String, "seaport": pl.String}, orient="row")
    return rows if are_booked(accounts) else rows.drop("seaport")


def warn_of_unreachable(rows: pl.DataFrame, lanes: pl.DataFrame, sites: pl.DataFrame, findings: Findings) -> None:
    """Such a booking leaves a plan, but only one that rejects its boxes."""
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
