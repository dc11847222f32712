"""From a validated study to everything that is to be solved: each variant's problems and their cases."""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import polars as pl

from hinterland.impacts import Assessment, assess
from hinterland.model import Model
from hinterland.results import Case, Frames
from schemas import limits
from schemas.faults import Findings, StudyError
from schemas.settings.study import BASE
from schemas.study import Study
from schemas.variants import expand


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

    def impacts(self) -> Frames:
        """All variants' assessments as one."""
        parts: dict[str, list[pl.DataFrame]] = {}
        for variant, assessment in self.assessments.items():
            for name, frame in assessment.items():
                parts.setdefault(name, []).append(frame.with_columns(variant=pl.lit(variant)))
        return {name: pl.concat(frames) for name, frames in parts.items()}


def derive(study: Study, findings: Findings) -> Agenda:
    """Raises StudyError with every fault found so far, those in the tables that are still sound included."""
    agenda = Agenda({}, [])
    for variant in [study] if findings.errors else expand(study, findings):
        own = Findings(headers=findings.headers)
        try:
            _derive_variant(variant, agenda, own)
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
    findings.stop_on_errors()
    return agenda


def _derive_variant(study: Study, agenda: Agenda, findings: Findings) -> None:
    settings = study.settings
    impacts = pl.DataFrame(schema={"site": pl.String, "impact": pl.String, "value": pl.Float64})
    if "impacts" in settings.readers and study.can_read(settings.impacts):
        agenda.assessments[study.variant] = assess(study, findings)
        impacts = agenda.assessments[study.variant]["site_impacts"]
    for name, section in settings.models.items():
        if study.can_read(section):
            model, errors = model_named(name), len(findings.errors)
            problem = model.pose(study, impacts, findings)
            if len(findings.errors) == errors:
                agenda.problems.append(Posed(study.variant, name, problem, model.cases(problem)))
