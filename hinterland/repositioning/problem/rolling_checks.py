"""Checks that today's study still has a place for the boxes that an earlier plan has sent."""

import numpy as np
import polars as pl

from hinterland.errors import Findings, counted, listed
from hinterland.repositioning.problem.rolling import continuation_error, too_many_sent


def on_todays_timetable(carried: pl.DataFrame, timetable: pl.DataFrame, first: int, findings: Findings) -> pl.DataFrame:
    """Updates the arrival periods of boxes aboard to the current timetable, and warns if any has changed.

    The boxes are discharged at the site that they were sent to, at the call that is nearest in time to the planned one.
    The study is refused if the voyage no longer calls there.
    """
    to_come = timetable.filter(pl.col("period") >= first).group_by("voyage", "site").agg("period")
    calls = {(voyage, site): periods for voyage, site, periods in to_come.rows()}
    arrivals, moved = [], set()
    for voyage, site, planned in carried["voyage", "site", "arrival_period"].rows():
        if voyage is not None and (voyage, site) not in calls:
            boxes = carried.filter(voyage=voyage, site=site)["boxes"].sum()
            raise continuation_error(
                f"{counted(int(boxes), 'box')} {'is' if boxes == 1 else 'are'} aboard {voyage} for {site}, "
                f"but sailings has no such call from period {first} on. "
                "Add the call to sailings, in the period in which the boxes get there."
            )
        arrival = planned if voyage is None else min((abs(t - planned), t) for t in calls[voyage, site])[1]
        arrivals.append(arrival)
        if arrival != planned:
            moved.add(f"{voyage} for {site} in period {arrival}, not {planned}")
    if moved:
        message = f"the timetable has changed, so these boxes aboard come off at another time: {listed(sorted(moved))}."
        findings.warn(message, "study.toml", column="repositioning.from_period")
    return carried.with_columns(arrival_period=pl.Series(arrivals, dtype=pl.Int64))


def check_room_aboard(calls: pl.DataFrame, free_teu: np.ndarray) -> None:
    """Refuses the study if the boxes that an earlier plan left aboard exceed a leg's capacity."""
    for leg in np.flatnonzero(free_teu < -1e-6)[:1].tolist():
        call = calls.row(leg, named=True)
        raise continuation_error(
            f"{call['capacity'] - free_teu[leg]:g} TEU are already aboard {call['voyage']} as it leaves {call['site']} "
            f"in period {call['period']}, but its capacity is now {call['capacity']:g}. Raise that capacity in "
            "sailings, as it must include the boxes aboard."
        )


def check_under_way(under_way: pl.DataFrame, orders: pl.DataFrame, substitutes: pl.DataFrame) -> None:
    """Refuses the study if a box on its way to a customer has no order that it can fill."""
    key = ["customer", "period", "container_type"]
    stand_ins = orders.join(substitutes, left_on="container_type", right_on="ordered").with_columns(
        container_type="supplied"
    )
    sent = under_way.select("container_type", customer="site", period="arrival_period", boxes=-pl.col("boxes"))
    left = pl.concat(rows.select(*key, "boxes") for rows in (orders, stand_ins, sent)).group_by(key).sum().sort(key)
    for customer, period, kind, boxes in left.filter(pl.col("boxes") < 0).head(1).rows():
        raise too_many_sent(-boxes, kind, customer, period)
