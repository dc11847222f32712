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
            raise StudyError(Fault(f"{count:,.0f} {self.what}, but the limit is {self.most:,}. {self.remedy}", file))


FILE_BYTES = Limit(500_000_000, "bytes in one file", "Add up its rows, or split it into a folder of files.")
UNPACKED_BYTES = Limit(2_000_000_000, "bytes in an unpacked workbook or Parquet file", "Add up its rows first.")
UNZIPPED_BYTES = Limit(FILE_BYTES.most, "bytes or more in an unpacked .gz file", FILE_BYTES.remedy)
ROWS = Limit(10_000_000, "rows in one table", "Add up rows with the same key first.")
CELLS = Limit(100_000_000, "cells in one file or sheet", "Delete the rows and columns that are not needed.")
SITES = Limit(50_000, "sites", "Group nearby customers.")
LANES = Limit(
    5_000_000, "estimated lanes", "Narrow the mode with `between`, or list the lanes and drop `detour` and `route`."
)
ROAD_NODES = Limit(40_000_000, "points on the roads of one extract", "Cut it to your region, or to its main roads.")
PERIODS = Limit(5_000, "periods", "Number periods from 1, write dates as 2026-01-31, or set `periods`.")
SCENARIOS = Limit(10_000, "scenarios", "Use fewer, and check the sample with [dry_ports.validation].")
SCENARIO_CELLS = Limit(50_000_000, "scenarios × customers × periods", "Use fewer scenarios or periods.")
TIMED_LANES = Limit(50_000_000, "lanes × periods", "Use longer periods, a shorter horizon or fewer lanes.")
CASES = Limit(5_000, "cases in one run", "Shorten the lists of parameters, or use fewer variants.")
FRONT_POINTS = Limit(10_000, "points in one front or sweep", "Use a larger `step`.")

LARGEST_NUMBER = 1e15
"""No amount in a table or in study.toml may be larger than this."""
