"""Holds the geographic data that a study needs besides its tables: looked-up coordinates and road maps.

`hinterland.geo.locate_sites` gathers this data.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from hinterland.errors import Fault


@dataclass(frozen=True)
class Extract:
    """Identifies the OpenStreetMap extract over which a mode's lanes are routed."""

    path: Path
    digest: str
    """This hash of the file's content shows whether the map has changed."""


@dataclass(frozen=True)
class Geodata:
    """Holds the results of looking up a study's coordinates and road maps, including the look-ups that failed."""

    places: pl.DataFrame | None = None
    """This has a row for each site whose coordinates were looked up. It is published as the view `places`."""
    unplaced: Mapping[str, Mapping[str, Fault]] = field(default_factory=dict)
    """This says why a look-up failed, by table and site. A failure is an error only if a lane needs the coordinates."""
    extracts: Mapping[str, Extract] = field(default_factory=dict)
    """These are the road maps, keyed by the value of the `route` setting that names each one."""
    refused: Mapping[str, Fault] = field(default_factory=dict)
    """This says why a route cannot be used, keyed by the value of the `route` setting."""
    lanes: pl.DataFrame | None = None
    """A study that is rebuilt from the warehouse gets its run's stored lanes here, and needs no routing."""

    def frames(self) -> dict[str, pl.DataFrame]:
        """Returns the tables to publish in the warehouse, by name."""
        return {} if self.places is None else {"places": self.places}
