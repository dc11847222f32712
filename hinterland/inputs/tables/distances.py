"""Declares the table `distances`, which lists the lanes of the three container models."""

from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.tables.shared import (
    DESTINATION,
    DRY_PORTS,
    ORIGIN,
    REPOSITIONING,
    boxes,
    keyword,
    money,
    number,
    whole,
)

DISTANCES = Table(
    "distances",
    "The lanes along which boxes can move from one site to another",
    (
        ORIGIN,
        DESTINATION,
        number("km", meaning="The distance along the lane", unit=Unit.KM),
        money(
            "cost",
            meaning="The cost of moving one box along the lane",
            details="If it is blank, the cost is worked out from the mode's rates in study.toml. For an empty box, "
            "either cost is multiplied by the mode's `empty_cost_factor`.",
        ),
        keyword(
            "mode",
            meaning="The mode of transport, as named by a `[modes.NAME]` section of study.toml",
            details="A blank means the study's mode if it has exactly one, and otherwise `road`.",
        ),
        whole(
            "lead_time",
            meaning="The time that a box spends on the way",
            details="With 0, a box arrives in the period in which it leaves. A blank takes the mode's `lead_time`.",
            unit=Unit.PERIODS,
            most=1e6,
            models=DRY_PORTS + REPOSITIONING,
        ),
        boxes(
            "capacity",
            meaning="The most boxes that can leave along the lane in one period, in each direction",
            details="A blank takes the mode's `capacity`.",
            models=DRY_PORTS + REPOSITIONING,
        ),
        money(
            "link_cost",
            meaning="The cost of setting up a service between the two sites",
            details="It is paid once, and covers both directions and every mode. A blank takes the setting "
            "`link_cost`.",
            models=DRY_PORTS,
        ),
        keyword(
            "direction",
            meaning="The direction in which the row applies",
            details="A blank means `both`. With `one_way`, the row says nothing about the way back. With `none`, "
            "boxes may not move from the origin to the destination by this mode.",
            choices=("both", "one_way", "none"),
        ),
    ),
    key=("origin", "destination", "mode"),
    details="Each row is one lane by one mode, and needs `km` or `cost` unless it forbids the lane. A row from A to "
    "B also serves from B to A, unless that direction has a row of its own.",
)
