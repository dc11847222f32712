"""Figures that show whether valid tables are also plausible.

`hinterland.inputs.checks.plausible_ranges` has their ranges.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from hinterland.errors import Findings
from hinterland.geo.great_circle import DIRECT_KM, great_circle_km, with_ends
from hinterland.inputs.checks.plausible_ranges import SUITES, Plausible, drift
from hinterland.inputs.columns import PLACE
from hinterland.inputs.settings.inputs import Quality
from hinterland.inputs.study import Study, table_roles

LEEWAY_KM = 10
"""Coordinates are often a town's rather than the gate's."""

# Demand is watched by the period or month, so that a table which grows by a month does not drift.
_PERIODS = pl.coalesce("period", pl.col("date").dt.truncate("1mo").dt.epoch("d")).n_unique()
_TOTALS = {
    "sites": {"the number of sites": pl.len(), "total flow_capacity": pl.col("flow_capacity").sum()},
    "demand": {f"{way} a period": pl.col(way).sum() / _PERIODS for way in ("imports", "exports")},
    "distances": {"the number of rows": pl.len(), "mean km": pl.col("km").mean(), "mean cost": pl.col("cost").mean()},
    "product_demand": {"total quantity": pl.col("quantity").sum()},
}


def flag_implausible(study: Study, findings: Findings) -> None:
    """What the expectation suites find, without the wait for their library. There is no previous run to drift from."""
    for _, figures, checks in batches(study, {}):
        for check in checks:
            flag_outside(figures, check, study.settings.quality, findings)


def flag_outside(figures: pl.DataFrame, check: Plausible, settings: Quality, findings: Findings) -> None:
    """A failed check is a warning, or an error if the settings say so."""
    figure = pl.col(check.name).cast(pl.Float64).fill_nan(None)
    outside = figures.filter(~figure.is_between(*_range(check))).with_columns(_value=check.name)
    findings.flag(
        outside,
        check.column or None,
        lambda row: check.finding.format(value=row["_value"]),
        warning=settings.on_failure == "warn",
    )


def _range(check: Plausible) -> tuple[float, float]:
    return -np.inf if check.least is None else check.least, np.inf if check.most is None else check.most


def batches(
    study: Study, previous: Mapping[tuple[str, str], float]
) -> Iterator[tuple[str, pl.DataFrame, Sequence[Plausible]]]:
    roles = table_roles(study.settings)
    tables = _as_checked(study)
    first = {roles[name]: rows for name, rows in reversed(list(tables.items()))}
    for name, rows in tables.items():
        role = roles[name]
        if role == "sites":
            yield name, _site_figures(rows, first.get("distances")), SUITES[role]
        elif role == "distances" and "sites" in first:
            yield name, _distance_figures(rows, first["sites"]), SUITES[role]
        elif role == "demand":
            boxes = pl.col("imports") + pl.col("exports")
            usual = boxes.filter(boxes > 0).quantile(0.9, "lower")
            yield name, rows.select(*PLACE, volume=boxes, outsized_volume=boxes / usual), SUITES[role]
        if role in _TOTALS and rows.height:
            totals = {f"drift of {what}": total.cast(pl.Float64) for what, total in _TOTALS[role].items()}
            most = study.settings.quality.max_drift
            checks = [
                drift(check, previous[name, check], most)
                if (name, check) in previous
                else Plausible(check, None, None, "no previous run", "", "")
                for check in totals
            ]
            yield name, rows.select(pl.col("_file", "_sheet").first(), _line=None, **totals), checks


def _as_checked(study: Study) -> Mapping[str, pl.DataFrame]:
    """Coordinates that were looked up for the map alone are no reason to stop a run."""
    places, settings = study.survey.places, study.settings
    if (
        places is None
        or settings.quality.on_failure == "warn"
        or any(m.detour or m.route for m in settings.modes.values())
    ):
        return study.tables
    tables = dict(study.tables)
    for (name,), own in places.group_by("table_name"):
        is_given = ~pl.col("id").is_in(own["site"].implode())
        tables[name] = tables[name].with_columns(pl.when(is_given).then(pl.col("lat", "lon")))
    return tables


def _distance_figures(distances: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    km, by_water = pl.col("km"), pl.col("mode").str.contains("sea|ship|barge|vessel|feeder|water")
    return with_ends(distances, sites, "lat", "lon").select(
        *PLACE,
        length=km,
        outsized_cost=pl.col("cost") / pl.col("cost").filter(pl.col("cost") > 0).quantile(0.1, "lower"),
        shorter_than_direct=pl.when(km + LEEWAY_KM < DIRECT_KM)
        .then(km / DIRECT_KM)
        .when(DIRECT_KM.is_not_null() & km.is_not_null())
        .then(1.0),
        detour=pl.when(~by_water).then(km / (DIRECT_KM + LEEWAY_KM)),
    )


def _site_figures(sites: pl.DataFrame, distances: pl.DataFrame | None) -> pl.DataFrame:
    lat, lon = pl.col("lat"), pl.col("lon")
    away = great_circle_km(lat, lon, lat.median(), lon.median())
    away_if_swapped = great_circle_km(lon, lat, lat.median(), lon.median())
    spread = away.quantile(0.9, "lower").clip(lower_bound=100)
    return sites.select(
        *PLACE,
        null_island=lat.abs() + lon.abs(),
        latitude=lat,
        swapped_coordinates=away / pl.max_horizontal(away_if_swapped, away.median(), 50),
        remote_site=away / spread,
        all_coordinates_swapped=pl.when(pl.int_range(pl.len()) == 0).then(
            pl.lit(_better_fit_if_swapped(sites, distances), pl.Float64)
        ),
    )


def _better_fit_if_swapped(sites: pl.DataFrame, distances: pl.DataFrame | None) -> float | None:
    """Road distance is a steady multiple of the straight line; with swapped coordinates, the multiple scatters."""
    if distances is None:
        return None

    def scatter(places: pl.DataFrame) -> float | None:
        measured = with_ends(distances, places, "lat", "lon").filter(pl.col("km") > 3 * LEEWAY_KM, DIRECT_KM > 0)
        ratios = measured.select((pl.col("km") / DIRECT_KM).log()).to_numpy()
        return float(np.abs(ratios - np.median(ratios)).mean()) + 0.01 if len(ratios) >= 8 else None

    given, swapped = scatter(sites), scatter(sites.rename({"lat": "lon", "lon": "lat"}))
    return given / swapped if given and swapped else None
