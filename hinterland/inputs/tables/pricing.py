"""Declares the table that only the pricing model reads."""

from hinterland.inputs.columns import Table
from hinterland.inputs.tables.shared import number, text

AGE_PROFILES = Table(
    "age_profiles",
    "Your own age profiles, each of which says how old the opening stock is",
    (
        text("profile", meaning="The name of the profile", required=True),
        number("age", meaning="An age, in the same unit of time as the setting `shelf_life`", required=True),
        number(
            "density",
            meaning="The amount of stock of that age, relative to the profile's other rows",
            details="Any scale will do, because the profile is scaled so that its total is the setting `stock`.",
            required=True,
        ),
    ),
    key=("profile", "age"),
    details="A profile's rows are points on a graph of stock against age, and straight lines join them. For example, "
    "a density of 2 at age 0 and of 0 at age 10 describes stock that is mostly fresh. No stock is younger than the "
    "lowest age listed, or older than the highest.",
)
