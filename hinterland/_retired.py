"""Holds released names that Hinterland itself no longer uses, so that programs which import them keep working."""

import polars as pl

from hinterland.results import Status

CUTS_AT_ONCE = 8
"""An earlier Benders master loaded this many violated cuts at a time. Changing it has no effect."""

Attempt = tuple[Status, float, float, pl.DataFrame]
"""This describes one try at a repositioning case: the status, the solver's cost, the bound and the moves."""
