"""Sites and pairs that a mode's routes do not reach. How much that matters shows once all modes have their lanes."""

from dataclasses import dataclass, field

import polars as pl

from hinterland.errors import Findings


@dataclass
class Gaps:
    sites: list[pl.DataFrame] = field(default_factory=list)
    """Rows of sites, each with the `_problem` that it has, the `_remedy`, and whether it `_needs_a_lane`."""

    def report(self, lanes: pl.DataFrame, findings: Findings) -> None:
        """It is an error if the site is left with no lane at all, as no plan could then be what was meant."""
        for rows in self.sites:
            has_a_lane = pl.any_horizontal(
                pl.col("id").is_in(lanes[end].implode()) for end in ("origin", "destination")
            )
            is_stranded = pl.col("_needs_a_lane") & ~has_a_lane
            findings.flag(
                rows.filter(~is_stranded), "id", lambda row: f"{row['_problem']}. {row['_remedy']}", warning=True
            )
            findings.flag(
                rows.filter(is_stranded), "id", lambda row: f"{row['_problem']}, and it has no other. {row['_remedy']}"
            )
