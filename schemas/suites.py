"""Builds the Great Expectations suites that the flow's expect step runs.

A suite checks what a schema cannot know: whether valid values are also plausible. A distance of 40,000 km is a valid
number, for example, but it is probably in metres. The ranges are declared in
`hinterland.inputs.checks.plausible_ranges`, because a notebook warns about them too.
"""

from collections.abc import Iterable
from typing import Any

from hinterland.inputs.checks.plausible_ranges import PlausibleRange


def suite(name: str, checks: Iterable[PlausibleRange]) -> Any:
    """Returns the named suite, with one expectation for each plausible range."""
    import great_expectations as gx

    between = gx.expectations.ExpectColumnValuesToBeBetween
    return gx.ExpectationSuite(name, [between(column=c.name, min_value=c.least, max_value=c.most) for c in checks])
