"""Collects the sites that lack a route, and reports them once the lanes of every mode are known."""

from dataclasses import dataclass, field

import polars as pl

from hinterland.errors import Findings


@dataclass
class UnreachedSites:
    """Holds the sites that a mode's routes do not reach, or do not connect with certain other sites.

    Reporting waits until all modes are done, because a missing route matters less if another mode serves the site.
    """

    sites: list[pl.DataFrame] = field(default_factory=list)
    """Each frame has rows of the sites table, with three more columns: `_problem` and `_remedy` make up the message,
    and `_needs_a_lane` is false for a site that sailings call at.
    """

    def report(self, lanes: pl.DataFrame, findings: Findings) -> None:
        """Reports each site's missing routes to `findings`, given the `lanes` of all modes.

        A site that needs a lane and has none at all is an error, because no plan could then be what the planner meant.
        Every other missing route is a warning.
        """
        for rows in self.sites:
            has_a_lane = pl.any_horizontal(
                pl.col("id").is_in(lanes[end].implode()) for end in ("origin", "destination")
            )
            is_stranded = pl.col("_needs_a_lane") & ~has_a_lane
            findings.flag(
                rows.filter(~is_stranded), "id", lambda row: f"{row['_problem']}. {row['_remedy']}", warning=True
            )
            findings.flag(
                rows.filter(is_stranded),
                "id",
                lambda row: f"{row['_problem']}, and the site has no other lane. {row['_remedy']}",
            )
