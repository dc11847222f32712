"""What is known of a study's geography beyond its tables. `hinterland.geo.locate_sites` finds it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from hinterland.errors import Fault


@dataclass(frozen=True)
class Extract:
    path: Path
    digest: str
    """A hash of its content."""


@dataclass(frozen=True)
class Survey:
    places: pl.DataFrame | None = None
    """The rows of the view `places`: each site whose coordinates were looked up."""
    unplaced: Mapping[str, Mapping[str, Fault]] = field(default_factory=dict)
    """By table and site, why a look-up failed. That is an error only where a lane needs the coordinates."""
    extracts: Mapping[str, Extract] = field(default_factory=dict)
    """By the name that `route` gives it."""
    refused: Mapping[str, Fault] = field(default_factory=dict)
    """By `route`, why it cannot be taken."""
    lanes: pl.DataFrame | None = None
    """For a study that is built again from a warehouse: its run's rows of `lanes`, which stand in for the routing."""

    def frames(self) -> dict[str, pl.DataFrame]:
        return {} if self.places is None else {"places": self.places}
