"""Declares the ranges in which valid values are also plausible. A distance of 40,000 km is probably in metres.

`hinterland.core.plausibility` works out the figures, and the flow checks them with Great Expectations.
"""

from dataclasses import dataclass

ACTUALS_CHECK = "actuals within the forecast's intervals"
"""The name of the quality check that compares the last forecast with the actuals that have arrived since."""


@dataclass(frozen=True)
class PlausibleRange:
    """Describes the plausible range of a figure that is worked out for each row."""

    name: str
    least: float | None
    most: float | None
    expected: str
    column: str
    """A warning points at this column of the user's table."""
    finding: str
    """This is the warning for a row outside the range, in which `{value}` stands for the row's figure."""


SUITES = {
    "distances": (
        PlausibleRange(
            "length",
            None,
            25_000,
            "at most 25,000 km",
            "km",
            "{value:,.0f} km is further than any route. Is it in metres?",
        ),
        PlausibleRange(
            "shorter_than_direct",
            0.9,
            None,
            "at least 0.9 of the great-circle distance, give or take 10 km",
            "km",
            "this distance is only {value:.2f} of the straight line between the sites. Is it in miles, "
            "or is a coordinate wrong?",
        ),
        PlausibleRange(
            "detour",
            None,
            4,
            "over land, at most 4 times the great-circle distance, give or take 10 km",
            "km",
            "this distance is {value:,.1f} times the straight line between the sites. Check it and their coordinates.",
        ),
        PlausibleRange(
            "outsized_cost",
            None,
            1e5,
            "at most 100,000 times what a cheap lane costs",
            "cost",
            "this cost is {value:.0e} times what a cheap lane costs, so the lane may be taken as forbidden. "
            'To forbid it for certain, set direction to "none".',
        ),
    ),
    "demand": (
        PlausibleRange(
            "volume",
            None,
            5e6,
            "at most 5,000,000 boxes in a row",
            "imports",
            "{value:,.0f} boxes is more than most ports see. Check the figure and its unit.",
        ),
        PlausibleRange(
            "outsized_volume",
            None,
            100,
            "at most 100 times what nine in ten rows stay under",
            "imports",
            "imports and exports here are {value:,.0f} times the volume that nine in ten rows stay under. "
            "Is it a typing error?",
        ),
    ),
    "sites": (
        PlausibleRange(
            "null_island",
            0.01,
            None,
            "not at 0°, 0°",
            "lat",
            "0°, 0° is in the Atlantic. Leave unknown coordinates empty.",
        ),
        PlausibleRange(
            "latitude", -60, 75, "from 60° S to 75° N", "lat", "latitude {value:g} is polar. Are lat and lon swapped?"
        ),
        PlausibleRange(
            "swapped_coordinates",
            None,
            5,
            "not five times nearer the other sites with lat and lon swapped",
            "lat",
            "lat and lon look swapped: the other way round, this site is {value:,.0f} times nearer the others.",
        ),
        PlausibleRange(
            "remote_site",
            None,
            8,
            "within 8 times the distance from the centre that nine in ten sites keep to",
            "lat",
            "this site is {value:,.0f} times further out from the centre of the network than most. "
            "Check its coordinates.",
        ),
        PlausibleRange(
            "all_coordinates_swapped",
            None,
            1.5,
            "the given distances fit no better with lat and lon swapped",
            "lat",
            "lat and lon look swapped throughout: the given distances fit {value:.1f} times better the other way "
            "round.",
        ),
    ),
}


def drift(name: str, previous: float, most: float) -> PlausibleRange:
    """Returns the range in which a total must stay: within the share `most` of its value in the previous run."""
    figure = name.removeprefix("drift of ")
    finding = (
        f"{'the number of ' * figure.endswith(' a period')}{figure} is {{value:,.6g}}, "
        f"against {previous:,.6g} in the previous run. "
        "Check that the table is complete, and that its units have not changed."
    )
    return PlausibleRange(
        name, previous * (1 - most), previous * (1 + most), f"within {most:.0%} of {previous:,.6g}", "", finding
    )
