"""Computes the figures that show whether valid tables are also plausible, such as a lane's km over the straight line.

`hinterland.inputs.checks.plausible_ranges` has the range in which each figure should lie.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from hinterland.errors import Findings
from hinterland.geo.great_circle import DIRECT_KM, great_circle_km, with_ends
from hinterland.inputs.checks.plausible_ranges import SUITES, PlausibleRange, drift
from hinterland.inputs.columns import PLACE
from hinterland.inputs.settings.inputs import Quality
from hinterland.inputs.study import Study, table_roles

LEEWAY_KM = 10
"""Comparisons with the straight line allow this many km, because coordinates are often those of a town and not of the
gate.
"""

# Demand is compared as a mean for each period or month, so that adding a month to a table does not count as drift.
_PERIODS = pl.coalesce("period", pl.col("date").dt.truncate("1mo").dt.epoch("d")).n_unique()
_TOTALS = {
    "sites": {"the number of sites": pl.len(), "total flow_capacity": pl.col("flow_capacity").sum()},
    "demand": {f"{way} a period": pl.col(way).sum() / _PERIODS for way in ("imports", "exports")},
    "distances": {"the number of rows": pl.len(), "mean km": pl.col("km").mean(), "mean cost": pl.col("cost").mean()},
    "product_demand": {"total quantity": pl.col("quantity").sum()},
}


def flag_implausible(study: Study, findings: Findings) -> None:
    """Reports what the Great Expectations suites would find, without the wait for importing that library.

    It does not check for drift, because it knows no previous run.
    """
    for _, figures, checks in batches(study, {}):
        for check in checks:
            flag_outside(figures, check, study.settings.quality, findings)


def flag_outside(figures: pl.DataFrame, check: PlausibleRange, settings: Quality, findings: Findings) -> None:
    """Reports the rows whose figure lies outside the check's range, as warnings or, if the settings say so, as
    errors.
    """
    figure = pl.col(check.name).cast(pl.Float64).fill_nan(None)
    outside = figures.filter(~figure.is_between(*_range(check))).with_columns(_value=check.name)
    findings.flag(
        outside,
        check.column or None,
        lambda row: check.finding.format(value=row["_value"]),
        warning=settings.on_failure == "warn",
    )


def _range(check: PlausibleRange) -> tuple[float, float]:
    return -np.inf if check.least is None else check.least, np.inf if check.most is None else check.most


def batches(
    study: Study, previous: Mapping[tuple[str, str], float]
) -> Iterator[tuple[str, pl.DataFrame, Sequence[PlausibleRange]]]:
    """Yields batches to check, each as a table's name, a frame of figures and the checks on those figures.

    A table may have one batch with figures for each row, and one with its totals. `previous` holds the totals of the
    previous run, by table and check, from which today's totals should not drift far.
    """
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
                else PlausibleRange(check, None, None, "no previous run", "", "")
                for check in totals
            ]
            yield name, rows.select(pl.col("_file", "_sheet").first(), _line=None, **totals), checks


def _as_checked(study: Study) -> Mapping[str, pl.DataFrame]:
    """Returns the tables to check. Coordinates that were looked up only for the map are blanked if they could stop the
    run.
    """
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
    """Returns how many times better the listed distances fit if latitude and longitude are swapped, or None if it
    cannot tell.

    Road distance is a fairly steady multiple of the straight line. With the coordinates the wrong way round, it
    scatters.
    """
    if distances is None:
        return None

    def scatter(places: pl.DataFrame) -> float | None:
        measured = with_ends(distances, places, "lat", "lon").filter(pl.col("km") > 3 * LEEWAY_KM, DIRECT_KM > 0)
        ratios = measured.select((pl.col("km") / DIRECT_KM).log()).to_numpy()
        return float(np.abs(ratios - np.median(ratios)).mean()) + 0.01 if len(ratios) >= 8 else None

    given, swapped = scatter(sites), scatter(sites.rename({"lat": "lon", "lon": "lat"}))
    return given / swapped if given and swapped else None
