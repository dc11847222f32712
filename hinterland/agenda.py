"""From a validated study to everything that is to be solved: each variant's problems and their cases."""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import polars as pl

from hinterland.core.model import Model
from hinterland.core.recommend_setting import objection
from hinterland.errors import Findings, StudyError
from hinterland.fingerprints import fingerprint
from hinterland.forecasting import Forecast
from hinterland.forecasting.demand_tables import forecast_of, is_alike, supplied
from hinterland.geo.modes import lane_sources, with_measured_modes
from hinterland.impacts import Assessment, assess
from hinterland.inputs import limits
from hinterland.inputs.settings.loading import setting_fault
from hinterland.inputs.settings.study import BASE
from hinterland.inputs.study import Study
from hinterland.inputs.variants import expand
from hinterland.results import Case, Frames


def model_named(name: str) -> Model[Any]:
    """A section of study.toml is solved by the sub-package of the same name."""
    model: Model[Any] = import_module(f"hinterland.{name}").MODEL
    return model


@dataclass(frozen=True)
class Posed:
    variant: str
    model: str
    problem: Any
    cases: list[Case]

    @property
    def title(self) -> str:
        return self.model if self.variant == BASE else f"{self.model} [{self.variant}]"

    def labelled(self, batch: Frames) -> Frames:
        return batch | {
            "solutions": batch["solutions"].with_columns(model=pl.lit(self.model), variant=pl.lit(self.variant))
        }


@dataclass(frozen=True)
class Agenda:
    assessments: dict[str, Assessment]
    """By variant."""
    problems: list[Posed]
    forecast: Forecast | None = None
    """The study's own."""

    def of_variant(self, variant: str) -> list[Posed]:
        return [posed for posed in self.problems if posed.variant == variant]

    def impacts(self) -> Frames:
        """All variants' assessments as one."""
        parts: dict[str, list[pl.DataFrame]] = {}
        for variant, assessment in self.assessments.items():
            for name, frame in assessment.items():
                parts.setdefault(name, []).append(frame.with_columns(variant=pl.lit(variant)))
        return {name: pl.concat(frames) for name, frames in parts.items()}

    def lane_sources(self) -> Frames:
        """How the lanes of each problem were measured."""
        sources = [
            lane_sources(posed.problem.modes, posed.problem.lanes).with_columns(
                variant=pl.lit(posed.variant), model=pl.lit(posed.model)
            )
            for posed in self.problems
            if hasattr(posed.problem, "modes")
        ]
        return {"lane_sources": pl.concat(sources)} if sources else {}


def derive(study: Study, findings: Findings, forecast: Forecast | None = None) -> Agenda:
    """Raises StudyError with every fault found so far, those in the tables that are still sound included.

    The study's `forecast` is made here, unless it is given.
    """
    agenda = Agenda({}, [], forecast or try_forecast(study, findings))
    for variant in [study] if findings.errors else expand(study, findings):
        own = Findings(headers=findings.headers)
        try:
            is_own = variant is study or is_alike(study, variant)
            _derive_variant(variant, agenda, agenda.forecast if is_own else forecast_of(variant, own), own)
        except StudyError as error:
            own.errors += error.faults
        for faults, warning in ((own.errors, False), (own.warnings, True)):
            for fault in faults:
                if variant is study:
                    findings.add(fault, warning=warning)
                elif fault not in findings.errors + findings.warnings:
                    findings.add(
                        replace(fault, message=f"in the variant {variant.variant}, {fault.message}"), warning=warning
                    )
        limits.CASES.enforce(sum(len(posed.cases) for posed in agenda.problems), "study.toml")
        _check_recommendations(study, variant, agenda, findings)
        if variant.variant in study.settings.variants and not findings.errors:
            _warn_if_idle(study, variant, agenda, findings)
    findings.stop_on_errors()
    return agenda


def try_forecast(study: Study, findings: Findings) -> Forecast | None:
    """A fault goes to `findings`, so that the models can still look for theirs."""
    try:
        return forecast_of(study, findings)
    except StudyError as error:
        for fault in error.faults:
            findings.add(fault)
        return None


def _derive_variant(study: Study, agenda: Agenda, forecast: Forecast | None, findings: Findings) -> None:
    settings = study.settings
    impacts = pl.DataFrame(schema={"site": pl.String, "impact": pl.String, "value": pl.Float64})
    if "impacts" in settings.readers and study.can_read(settings.impacts):
        agenda.assessments[study.variant] = assess(study, findings)
        impacts = agenda.assessments[study.variant]["site_impacts"]
    for name, section in settings.models.items():
        if study.can_read(section) and (forecast or not study.is_forecast(section)):
            model, errors = model_named(name), len(findings.errors)
            own = supplied(study, name, forecast, findings) if forecast and study.is_forecast(section) else study
            own = with_measured_modes(own, name)
            problem = model.pose(own, impacts, findings)
            if len(findings.errors) == errors:
                agenda.problems.append(Posed(study.variant, name, problem, model.cases(problem)))


def _check_recommendations(study: Study, variant: Study, agenda: Agenda, findings: Findings) -> None:
    for posed in agenda.of_variant(variant.variant):
        key: tuple[str, ...] = (posed.model, "recommend")
        cases = [each for case in posed.cases for each in (case, *case.also_yields) if case.label != "replay"]
        if not (message := objection(variant.settings.models[posed.model], cases)):
            continue
        if setting_fault(study.settings, key, message) in findings.errors:  # A variant inherits the study's fault.
            continue
        if variant is not study:
            key = ("variants", variant.variant, *key)
        findings.add(setting_fault(study.settings, key, message))


def _warn_if_idle(study: Study, variant: Study, agenda: Agenda, findings: Findings) -> None:
    if _substance(variant, agenda) == _substance(study, agenda):
        message = (
            "this variant changes nothing: its results will be those of the study itself. "
            "It sets only what already holds, or what no model uses."
        )
        findings.add(setting_fault(study.settings, ("variants", variant.variant), message), warning=True)


def _substance(study: Study, agenda: Agenda) -> str:
    """A hash of all that the results follow from: each model's problem, or the impacts where there is no model."""
    if not study.settings.models:
        return fingerprint(agenda.assessments.get(study.variant))
    parts = []
    for posed in agenda.of_variant(study.variant):
        section = study.settings.models[posed.model]
        # Modes act through the lanes that are made from them, and tables through their rows, whatever their names.
        data = {name: value for name, value in vars(posed.problem).items() if name not in ("modes", "settings")}
        tables = {role for role in section.table_names() if isinstance(getattr(section, role), str)}
        parts.append((posed.model, data, section.model_dump_json(exclude=tables)))
    return fingerprint(parts)
