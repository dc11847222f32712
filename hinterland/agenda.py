"""Turns a validated study into the list of all that is to be solved: a problem for each variant and model, with its
cases.
"""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import polars as pl

from hinterland.core.model import Model
from hinterland.core.recommend_setting import unmatched_recommend_message
from hinterland.errors import Findings, StudyError
from hinterland.fingerprints import fingerprint
from hinterland.forecasting import Forecast
from hinterland.forecasting.demand_tables import can_share_forecast, forecast_of, with_forecast_table
from hinterland.geo.modes import lane_sources, with_measured_modes
from hinterland.impacts import Assessment, assess
from hinterland.inputs import limits
from hinterland.inputs.idle_settings import warn_of_idle_settings
from hinterland.inputs.settings.loading import setting_fault
from hinterland.inputs.settings.study import BASE
from hinterland.inputs.study import Study
from hinterland.inputs.variants import expand
from hinterland.results import Case, Frames


def model_named(name: str) -> Model[Any]:
    """Returns the model for a section of study.toml. It is the `MODEL` of the sub-package that has the section's
    name.
    """
    model: Model[Any] = import_module(f"hinterland.{name}").MODEL
    return model


@dataclass(frozen=True)
class ModelInstance:
    """Holds one model's problem for one variant of the study, with the cases that are to be solved for it."""

    variant: str
    model: str
    problem: Any
    cases: list[Case]

    @property
    def title(self) -> str:
        """Returns the name under which the problem is shown: the model, followed by the variant unless that is the
        study itself.
        """
        return self.model if self.variant == BASE else f"{self.model} [{self.variant}]"

    def labelled(self, batch: Frames) -> Frames:
        """Returns the result tables with the columns `model` and `variant` added to the table `solutions`."""
        return batch | {
            "solutions": batch["solutions"].with_columns(model=pl.lit(self.model), variant=pl.lit(self.variant))
        }


@dataclass(frozen=True)
class Agenda:
    """Holds all the problems of a study and its variants, with the impact assessments and the forecast that they rest
    on.
    """

    assessments: dict[str, Assessment]
    """This maps each variant's name to its assessment of the sites' impacts."""
    problems: list[ModelInstance]
    forecast: Forecast | None = None
    """This is the forecast of the study itself. A variant may have used another."""

    def of_variant(self, variant: str) -> list[ModelInstance]:
        """Returns the problems of one variant, of which there is one for each model."""
        return [posed for posed in self.problems if posed.variant == variant]

    def impacts(self) -> Frames:
        """Returns the assessment tables of all variants stacked together, with a column `variant`."""
        parts: dict[str, list[pl.DataFrame]] = {}
        for variant, assessment in self.assessments.items():
            for name, frame in assessment.items():
                parts.setdefault(name, []).append(frame.with_columns(variant=pl.lit(variant)))
        return {name: pl.concat(frames) for name, frames in parts.items()}

    def lane_sources(self) -> Frames:
        """Returns the table `lane_sources`, which says how the lanes of each problem were measured."""
        sources = [
            lane_sources(posed.problem.modes, posed.problem.lanes).with_columns(
                variant=pl.lit(posed.variant), model=pl.lit(posed.model)
            )
            for posed in self.problems
            if hasattr(posed.problem, "modes")
        ]
        return {"lane_sources": pl.concat(sources)} if sources else {}


def derive(study: Study, findings: Findings, forecast: Forecast | None = None) -> Agenda:
    """Builds the agenda of a study and all its variants. It also makes the study's forecast, unless `forecast` is
    given.

    If `findings` already has errors, the models whose tables are sound still look for theirs. StudyError is then raised
    with all the errors at once.
    """
    agenda = Agenda({}, [], forecast or try_forecast(study, findings))
    variants = [study] if findings.errors else expand(study, findings)
    if not findings.errors:
        warn_of_idle_settings(study, variants[1:], findings)
    for variant in variants:
        own = Findings(headers=findings.headers)
        try:
            is_own = variant is study or can_share_forecast(study, variant)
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
            _warn_if_no_effect(study, variant, agenda, findings)
    findings.stop_on_errors()
    return agenda


def try_forecast(study: Study, findings: Findings) -> Forecast | None:
    """Returns the study's forecast, or None if it has none or the forecast fails.

    A fault goes to `findings` and is not raised, so that the models can still look for their own faults.
    """
    try:
        return forecast_of(study, findings)
    except StudyError as error:
        for fault in error.faults:
            findings.add(fault)
        return None


def _derive_variant(study: Study, agenda: Agenda, forecast: Forecast | None, findings: Findings) -> None:
    """Adds one variant's assessment and problems to the agenda."""
    settings = study.settings
    impacts = pl.DataFrame(schema={"site": pl.String, "impact": pl.String, "value": pl.Float64})
    if "impacts" in settings.readers and study.can_read(settings.impacts):
        agenda.assessments[study.variant] = assess(study, findings)
        impacts = agenda.assessments[study.variant]["site_impacts"]
    for name, section in settings.models.items():
        if study.can_read(section) and (forecast or not study.is_forecast(section)):
            model, errors = model_named(name), len(findings.errors)
            own = (
                with_forecast_table(study, name, forecast, findings)
                if forecast and study.is_forecast(section)
                else study
            )
            own = with_measured_modes(own, name)
            problem = model.pose(own, impacts, findings)
            if len(findings.errors) == errors:
                agenda.problems.append(ModelInstance(study.variant, name, problem, model.cases(problem)))


def _check_recommendations(study: Study, variant: Study, agenda: Agenda, findings: Findings) -> None:
    """Reports each `recommend` setting of this variant that matches no case."""
    for posed in agenda.of_variant(variant.variant):
        key: tuple[str, ...] = (posed.model, "recommend")
        cases = [each for case in posed.cases for each in (case, *case.also_yields) if case.label != "replay"]
        if not (message := unmatched_recommend_message(variant.settings.models[posed.model], cases)):
            continue
        if setting_fault(study.settings, key, message) in findings.errors:  # A variant inherits the study's fault.
            continue
        if variant is not study:
            key = ("variants", variant.variant, *key)
        findings.add(setting_fault(study.settings, key, message))


def _warn_if_no_effect(study: Study, variant: Study, agenda: Agenda, findings: Findings) -> None:
    """Warns if a variant changes nothing that could affect its results."""
    if _input_fingerprint(variant, agenda) == _input_fingerprint(study, agenda):
        message = (
            "this variant changes nothing: its results will be those of the study itself. "
            "Check whether it repeats the study's own values, or changes only what no model uses."
        )
        findings.add(setting_fault(study.settings, ("variants", variant.variant), message), warning=True)


def _input_fingerprint(study: Study, agenda: Agenda) -> str:
    """Returns a hash of all that the results depend on: each model's problem, or the impacts if the study has no
    model.
    """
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
