"""Attaches to each transport mode the data needed to measure its lanes. Models receive their modes in this form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl
from pydantic import PrivateAttr

from hinterland import geo
from hinterland.errors import Fault, listed
from hinterland.geo import detour_fit
from hinterland.geo.detour_fit import Fit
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
class MeasuringContext:
    """Holds what is needed to measure a mode's lanes, apart from the mode's own settings."""

    detour_setting: Fault
    """This fault has no message. It points at the mode's `detour` setting, and is the template for messages about
    it.
    """
    fit: Fit | None = None
    """If `detour` is "fitted" and enough distances are listed, this is the estimate that was fitted to them."""
    listed_pairs: int = 0
    """This many pairs of sites were available for the fit."""
    extract: Extract | None = None
    refusal: Fault | None = None
    """If the mode's `route` cannot be used, this error says why."""
    unplaced: Mapping[str, Fault] = field(default_factory=dict)
    """For each site whose town or code could not be looked up, this says why."""
    looked_up: frozenset[str] = frozenset()
    """These sites got their coordinates from their town or code."""
    called_at: frozenset[str] = frozenset()
    """Sailings call at these sites, so they do not need a lane."""
    stored: pl.DataFrame | None = None
    """When a study is rebuilt from the warehouse, these lanes of the stored run are used instead of routing again."""


class MeasuredMode(Mode):
    """Extends a mode's settings with the data needed to measure its lanes, which is in `ground`."""

    extract_digest: str | None = None
    """This is the hash of the mode's road extract. Being a field makes it part of a problem's fingerprint, so a case
    that was solved with another extract is never reused.
    """

    _ground: MeasuringContext = PrivateAttr()

    @property
    def ground(self) -> MeasuringContext:
        """Returns the data needed to measure this mode's lanes."""
        return self._ground

    def on(self, ground: MeasuringContext) -> "MeasuredMode":
        """Returns a copy of this mode with `ground` attached."""
        mode = self.model_copy(update={"extract_digest": ground.extract and ground.extract.digest})
        mode._ground = ground
        return mode


def as_measured_mode(name: str, mode: Mode, sites: pl.DataFrame, distances: pl.DataFrame) -> MeasuredMode:
    """Returns the mode as a `MeasuredMode`, with its detour fitted to `distances` if its settings ask for that.

    A mode that is already a `MeasuredMode` is returned unchanged, because it may hold more than these two tables can
    give, such as an extract.
    """
    if isinstance(mode, MeasuredMode):
        return mode
    ground = MeasuringContext(Fault("", FILE, column=f"modes.{name}.detour"))
    if mode.detour == FITTED:
        pairs = detour_fit.known_distances(sites, distances.filter(mode=name))
        ground = replace(ground, fit=detour_fit.fit(pairs), listed_pairs=pairs.height)
    return MeasuredMode.model_construct(mode.model_fields_set, **dict(mode)).on(ground)


def with_measured_modes(study: Study, model: str) -> Study:
    """Returns the study with each routed or estimated mode replaced by a `MeasuredMode` for this model's tables."""
    section, survey = study.settings.models[model], study.survey
    if not isinstance(section, ContainerSection):
        return study
    modes = dict(study.settings.modes)
    looked_up = frozenset(() if survey.places is None else survey.places.filter(table_name=section.sites)["site"])
    for name, mode in modes.items():
        if mode.detour or mode.route:
            own = as_measured_mode(name, mode, study.table(section, "sites"), study.table(section, "distances"))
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
    """Returns one problem's rows of the view `lane_sources`, which counts lanes by mode and by how their km were
    found.
    """
    tally = lanes.group_by("mode", "source").len("lanes").sort("mode", "source").to_dicts()
    return pl.DataFrame([row | _about(modes.get(row["mode"], Mode()), row["source"]) for row in tally], _SOURCES)


def _about(mode: Mode, source: str) -> dict[str, object]:
    """Returns the columns of `lane_sources` that describe the method, such as the fit's error and the data's credit
    line.
    """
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
