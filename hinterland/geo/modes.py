"""Modes together with what their lanes are measured by, which is how a model gets them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl
from pydantic import PrivateAttr

from hinterland import geo
from hinterland.errors import Fault, listed
from hinterland.geo import fitting
from hinterland.geo.fitting import Fit
from hinterland.inputs.geodata import Extract
from hinterland.inputs.settings.base import ContainerSection
from hinterland.inputs.settings.inputs import FITTED, SEA, Mode
from hinterland.inputs.settings.loading import FILE, setting_fault
from hinterland.inputs.study import Study

_SOURCES = {
    **dict.fromkeys(("mode", "source"), pl.String),
    "lanes": pl.Int64,
    "method": pl.String,
    **dict.fromkeys(("detour", "added_km"), pl.Float64),
    "fitted_pairs": pl.Int64,
    **dict.fromkeys(("median_error", "p90_error"), pl.Float64),
    "credit": pl.String,
}


@dataclass(frozen=True)
class Ground:
    """What measuring needs beyond a mode's settings."""

    detour_setting: Fault
    """Where `detour` stands in the settings."""
    fit: Fit | None = None
    listed_pairs: int = 0
    extract: Extract | None = None
    refusal: Fault | None = None
    """Why its `route` cannot be taken."""
    unplaced: Mapping[str, Fault] = field(default_factory=dict)
    looked_up: frozenset[str] = frozenset()
    """The sites whose coordinates are those of their town or code."""
    called_at: frozenset[str] = frozenset()
    """The sites that sailings reach, and that so need no lane."""
    stored: pl.DataFrame | None = None
    """The lanes of a stored run, which stand in for the routing."""


class MeasuredMode(Mode):
    extract_digest: str | None = None
    """As a field, this is part of a problem's fingerprint. So no case is reused from another extract."""

    _ground: Ground = PrivateAttr()

    @property
    def ground(self) -> Ground:
        return self._ground

    def on(self, ground: Ground) -> "MeasuredMode":
        mode = self.model_copy(update={"extract_digest": ground.extract and ground.extract.digest})
        mode._ground = ground
        return mode


def measured(name: str, mode: Mode, sites: pl.DataFrame, distances: pl.DataFrame) -> MeasuredMode:
    """The mode with all that these tables alone can give it, unless it has more already."""
    if isinstance(mode, MeasuredMode):
        return mode
    ground = Ground(Fault("", FILE, column=f"modes.{name}.detour"))
    if mode.detour == FITTED:
        pairs = fitting.evidence(sites, distances.filter(mode=name))
        ground = replace(ground, fit=fitting.fit(pairs), listed_pairs=pairs.height)
    return MeasuredMode.model_construct(mode.model_fields_set, **dict(mode)).on(ground)


def with_measured_modes(study: Study, model: str) -> Study:
    section, survey = study.settings.models[model], study.survey
    if not isinstance(section, ContainerSection):
        return study
    modes = dict(study.settings.modes)
    looked_up = frozenset(() if survey.places is None else survey.places.filter(table_name=section.sites)["site"])
    for name, mode in modes.items():
        if mode.detour or mode.route:
            own = measured(name, mode, study.table(section, "sites"), study.table(section, "distances"))
            stored = (
                None if survey.lanes is None else survey.lanes.filter(variant=study.variant, model=model, mode=name)
            )
            ground = replace(
                own.ground,
                detour_setting=setting_fault(study.settings, ("modes", name, "detour"), ""),
                extract=survey.extracts.get(mode.route or ""),
                refusal=survey.refused.get(mode.route or ""),
                unplaced=survey.unplaced.get(section.sites, {}),
                looked_up=looked_up,
                called_at=frozenset(study.table(section, "sailings")["site"]),
                stored=stored,
            )
            modes[name] = own.on(ground)
    return replace(study, settings=study.settings.model_copy(update={"modes": modes}))


def lane_sources(modes: Mapping[str, Mode], lanes: pl.DataFrame) -> pl.DataFrame:
    """The rows of the view of this name, for one problem."""
    tally = lanes.group_by("mode", "source").len("lanes").sort("mode", "source").to_dicts()
    return pl.DataFrame([row | _about(modes.get(row["mode"], Mode()), row["source"]) for row in tally], _SOURCES)


def _about(mode: Mode, source: str) -> dict[str, object]:
    if source == "listed":
        return {"method": "as listed"}
    if source == "routed" and mode.route == SEA:
        avoiding = f", avoiding {listed(mode.avoid, len(mode.avoid))}" * bool(mode.avoid)
        return {"method": f"along sea lanes{avoiding}", "credit": geo.CREDITS[geo.SEAROUTE]}
    if source == "routed":
        return {"method": f"the shortest way for a lorry in {mode.route}", "credit": geo.CREDITS[geo.OPENSTREETMAP]}
    if not (isinstance(mode, MeasuredMode) and (fit := mode.ground.fit)):
        return {"method": f"{mode.detour:g} × the great circle", "detour": mode.detour}
    errors = {"median_error": fit.median_error, "p90_error": fit.p90_error}
    return {
        "method": str(fit),
        "detour": fit.line.factor,
        "added_km": fit.line.added_km,
        "fitted_pairs": fit.pairs,
        **errors,
    }
