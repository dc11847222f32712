"""Finds the line that each flow follows over the globe: a sea lane for ships, and otherwise the great circle."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from hinterland import geo
from hinterland.inputs.settings.inputs import Mode
from warehouse.reports.map.sphere import great_circle

Lane = tuple[str, str, str | None]
"""A lane is an origin, a destination and a mode."""
_BY_SEA = re.compile(r"(\b|_)((short|deep)?sea|ship|vessel|ocean|feeder|maritime|liner|coastal|ferry)(\b|_)", re.I)


@dataclass(frozen=True)
class LaneLines:
    """Gives the line of each lane, as in `courses[lane]`. `where` maps each site to its longitude and latitude."""

    where: Mapping[str, np.ndarray]
    along_sea_lanes: dict[Lane, np.ndarray] = field(default_factory=dict)
    lacks_sea_lanes: bool = False
    """This is true if some lanes go by sea, but the extra `geo`, which routes them, is not installed."""

    @classmethod
    def of(cls, lanes: Iterable[Lane], where: Mapping[str, np.ndarray], modes: Mapping[str, Mode]) -> "LaneLines":
        """Routes the lanes that go by sea, keeping out of the passages that their mode avoids."""
        by_sea: dict[str, list[Lane]] = {}
        for lane in lanes:
            if (mode := lane[2]) and goes_by_sea(mode, modes.get(mode, Mode())):
                by_sea.setdefault(mode, []).append(lane)
        if not by_sea or not geo.available():
            return cls(where, lacks_sea_lanes=bool(by_sea))
        from hinterland.geo import sea

        found: dict[Lane, np.ndarray] = {}
        for mode, own in by_sea.items():
            ends = [(tuple(where[origin]), tuple(where[destination])) for origin, destination, _ in own]
            paths = sea.paths(ends, modes.get(mode, Mode()).avoid)
            found |= {lane: np.array(path) for lane, path in zip(own, paths, strict=True) if path}
        return cls(where, found)

    def __getitem__(self, lane: Lane) -> np.ndarray:
        known = self.along_sea_lanes.get(lane)
        return great_circle(self.where[lane[0]], self.where[lane[1]]) if known is None else known


def goes_by_sea(name: str, mode: Mode) -> bool:
    """Tells whether a mode goes by sea. A mode without a `route`, such as a timetable's, is judged by its name."""
    return mode.route == "sea" if mode.route else bool(_BY_SEA.search(name))
