"""Declares the table `site_values`, which both depot location and dry-port design fill."""

import polars as pl

SITE_VALUES = {
    "site": pl.String,
    "open": pl.Boolean,
    "cost_if_flipped": pl.Float64,
    "flipped_bound": pl.Float64,
    "flipped_status": pl.String,
    "flipped_sites": pl.String,
}
"""A row says what the best design costs if one open site must close, or one closed site must open."""
