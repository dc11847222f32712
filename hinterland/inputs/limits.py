"""Sets the size limits of a study. Each is checked early, so that a huge study is refused before memory runs out."""

from dataclasses import dataclass

from hinterland.errors import Fault, StudyError


@dataclass(frozen=True)
class Limit:
    """Holds one size limit: the largest count allowed, what is counted, and the advice for a user who exceeds it."""

    most: int
    what: str
    remedy: str

    def enforce(self, count: float, file: str | None = None) -> None:
        """Raises a StudyError if `count` exceeds the limit."""
        if count > self.most:
            message = f"there are {count:,.0f} {self.what}, but the limit is {self.most:,}. {self.remedy}"
            raise StudyError(Fault(message, file))


FILE_BYTES = Limit(
    500_000_000,
    "bytes in one file",
    "Add up the rows that belong together, such as one customer's shipments in a month, or split the file into a "
    "folder of smaller files.",
)
UNPACKED_BYTES = Limit(
    2_000_000_000,
    "bytes in an unpacked workbook or Parquet file",
    "Add up the rows that belong together, such as one customer's shipments in a month.",
)
UNZIPPED_BYTES = Limit(FILE_BYTES.most, "bytes or more in an unpacked .gz file", FILE_BYTES.remedy)
ROWS = Limit(10_000_000, "rows in one table", UNPACKED_BYTES.remedy)
CELLS = Limit(100_000_000, "cells in one file or sheet", "Delete the rows and columns that the study does not need.")
SITES = Limit(50_000, "sites", "Merge customers that are close together into one site.")
LANES = Limit(
    5_000_000,
    "estimated lanes",
    "Use the mode's setting `between` to add lanes for fewer kinds of site. Or list the lanes that you need, and "
    "remove the settings `detour` and `route`.",
)
ROAD_NODES = Limit(
    40_000_000,
    "points on the roads of one OpenStreetMap extract",
    "Cut the extract down to your region, or to its main roads.",
)
PERIODS = Limit(
    5_000,
    "periods",
    "Check that periods are numbered from 1 and that dates are written as 2026-01-31. To plan only the earlier "
    "periods, set `periods`.",
)
SCENARIOS = Limit(
    10_000,
    "scenarios",
    "Use fewer scenarios. If they are drawn at random, [dry_ports.validation] checks that there are enough.",
)
SCENARIO_CELLS = Limit(
    50_000_000, "figures of demand (scenarios × customers × periods)", "Use fewer scenarios or fewer periods."
)
TIMED_LANES = Limit(
    50_000_000, "possible moves (lanes × periods)", "Make each period longer, plan less far ahead, or use fewer lanes."
)
CASES = Limit(
    5_000,
    "cases in one run",
    "Use fewer variants, or shorten the lists in study.toml whose values each make a case, such as `risk_weights`.",
)
FRONT_POINTS = Limit(
    10_000, "points in one Pareto front or compromise", "Use a larger `step`, so that there are fewer points."
)

LARGEST_NUMBER = 1e15
"""No amount in a table or in study.toml may be larger than this."""
