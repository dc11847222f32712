"""Lists the straits and canals that sea routes can avoid, and recognises the names that planners give them."""

import re

from hinterland.errors import did_you_mean, listed, quoted

Gate = tuple[tuple[float, float], tuple[float, float]]

PASSAGES: dict[str, Gate] = {
    "suez": ((31.9, 30.7), (32.9, 30.7)),
    "panama": ((-79.9, 8.95), (-79.65, 9.3)),
    "bab_el_mandeb": ((42.6, 12.0), (44.0, 13.2)),
    "gibraltar": ((-5.55, 35.6), (-5.55, 36.3)),
    "bosporus": ((28.8, 41.17), (29.4, 41.17)),
    "dardanelles": ((26.35, 40.3), (26.7, 40.05)),
    "hormuz": ((56.2, 25.9), (56.7, 27.4)),
    "malacca": ((100.6, 1.5), (102.3, 2.9)),
    "sunda": ((105.5, -5.6), (106.1, -6.3)),
    "dover": ((1.1, 51.2), (1.9, 50.8)),
    "corinth": ((22.95, 37.87), (23.03, 38.0)),
    "magellan": ((-70.6, -52.3), (-69.3, -53.3)),
    "good_hope": ((20.0, -34.0), (20.0, -85.0)),
}
"""A route avoids a passage by not crossing this line from shore to shore. Each end is given as (lon, lat)."""

ARCTIC = "northwest"
ALWAYS_CLOSED = (ARCTIC, "kiel")
"""No route ever uses the Arctic or the Kiel Canal, so a user may name them in `avoid`, but it has no effect."""

_FILLERS = {"the", "of", "canal", "strait", "straits", "passage", "cape"}
_NAMES = {name.replace("_", ""): name for name in (*PASSAGES, *ALWAYS_CLOSED)} | {
    **dict.fromkeys(("babalmandab", "babelmandab", "babalmandeb", "redsea"), "bab_el_mandeb"),
    "bosphorus": "bosporus",
    "ormuz": "hormuz",
    "southafrica": "good_hope",
    "arctic": ARCTIC,
}


def passage(written: object) -> str:
    """Returns the standard name of a passage, such as "suez" for "Suez Canal". Raises a ValueError if it is unknown."""
    name = "".join(word for word in re.findall(r"[^\W_]+", str(written).lower()) if word not in _FILLERS)
    if name not in _NAMES:
        hint = did_you_mean(name, PASSAGES, f"Use one of {listed(PASSAGES, len(PASSAGES))}")
        raise ValueError(f"{quoted(written)} is not a strait or canal that ships can avoid.{hint}")
    return _NAMES[name]
