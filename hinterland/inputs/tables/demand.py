"""Declares the table `demand`, and the table `scenarios`, which lists several possible futures of demand."""

from dataclasses import replace

from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.tables.shared import CUSTOMER, DEPOTS, REPOSITIONING, YARDS, boxes, number, period, text

IMPORTS = boxes(
    "imports",
    meaning="The number of laden boxes that the customer receives",
    details="Each becomes an empty box once it is unpacked.",
    required=True,
)
EXPORTS = boxes(
    "exports",
    meaning="The number of laden boxes that the customer sends",
    details="Each needs an empty box to be packed in.",
    required=True,
)
SEAPORT = text(
    "seaport",
    meaning="The id of the seaport through which these boxes are shipped",
    details="In the dry-port model, a blank lets the boxes use any seaport.",
    site_kinds=("seaport",),
    models=YARDS,
)

DEMAND = Table(
    "demand",
    "The laden boxes that each customer imports and exports",
    (
        replace(CUSTOMER, details="For repositioning, this may also be a site that stores boxes, such as a seaport."),
        IMPORTS,
        EXPORTS,
        replace(SEAPORT, details=f"The depot model needs it if the study has several seaports. {SEAPORT.details}"),
        period(
            "The period in which the boxes are received or sent",
            details="Dry ports, repositioning and forecasts need it on every row. Without it, the depot model takes "
            "the table as one year's demand.",
        ),
        text("container_type", meaning="The type of box, such as `40HC`", models=DEPOTS + REPOSITIONING),
    ),
    details="Rows for the same customer, seaport, period and type are added up, so you can give a list of single "
    "shipments. The history of a forecast and the actual shipments of a replay have these columns too.",
)

SCENARIOS = Table(
    "scenarios",
    "Your own scenarios, each of which is one way in which demand could turn out",
    (
        text("scenario", meaning="The name of the scenario, such as `boom`", required=True),
        CUSTOMER,
        period("The period in which the boxes are received or sent", required=True),
        IMPORTS,
        EXPORTS,
        number(
            "probability",
            meaning="The chance that the scenario comes true",
            details="The chances of all the scenarios must add up to 1. If the whole column is blank, the scenarios "
            "are equally likely.",
            unit=Unit.SHARE,
            most=1,
        ),
        SEAPORT,
    ),
    details="Without this table, scenarios are drawn at random around the table `demand`. Every scenario needs at "
    "least one row for every period. Rows for the same scenario, customer, seaport and period are added up.",
)
