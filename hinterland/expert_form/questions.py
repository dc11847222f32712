"""This module works out which questions a study must ask its experts.

It reads only the settings and the table of criteria, so the form can be sent out before the other tables are ready.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import polars as pl

from hinterland.errors import Fault, Findings, StudyError
from hinterland.inputs.cells.header_checks import CRITERION_MEANINGS, CRITERION_NAMES
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.checks.references import source_of
from hinterland.inputs.files.folder import read_settings, read_tables, study_folder
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.inputs import Impacts
from hinterland.inputs.settings.loading import FILE
from hinterland.inputs.study import sections_with_tables, validate
from hinterland.inputs.tables import IMPACTS
from hinterland.loading import with_gathered_faults


@dataclass(frozen=True)
class Criterion:
    """Holds a criterion's id, and the name and explanation that the form shows for it."""

    id: str
    name: str
    meaning: str


@dataclass(frozen=True)
class Part:
    """Holds the section of the form that compares the criteria of one impact."""

    impact: str
    criteria: list[Criterion]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Returns the indices of every pair of criteria. The form asks one question about each pair."""
        return list(combinations(range(len(self.criteria)), 2))


@dataclass(frozen=True)
class Questionnaire:
    """Holds what the form asks, and what the planner is told when the form is written."""

    study: str
    folder: Path
    parts: list[Part]
    method: str
    """This names the method by which the study turns judgments into weights, so that the form can show the same
    weights.
    """
    most_inconsistent: float | None
    """The study, or one of its variants, refuses answers whose consistency ratio is above this. None means no limit."""
    summary: list[str]
    """These lines tell the planner what is asked about each impact, or why nothing is."""
    warnings: list[Fault]


def questionnaire(path: Path, overrides: Sequence[str] = (), only: str | None = None) -> Questionnaire:
    """Returns the questions for the study at `path`.

    They cover each impact that has at least two criteria and no weights of its own. If `only` names an impact, they
    cover that one alone, even if it has weights. It is an error if there is nothing to ask.
    """
    folder = study_folder(path)
    with with_gathered_faults(findings := Findings()):
        settings = read_settings(folder, overrides, findings)
        criteria, sheets = _read_criteria(folder, settings, findings)
    parts, summary, where = [], [], source_of(criteria, "criteria")
    for impact in [only] if only else IMPACTS:
        rows = criteria.filter(impact=impact)
        if rows.height < 2:
            summary.append(f"{impact}: not asked, as it has {'only one criterion' if rows.height else 'no criteria'}.")
        elif rows["weight"].count() and not only:
            summary.append(f"{impact}: not asked, as {where} gives its weights. Clear them, or add --impact {impact}.")
        else:
            parts.append(part := Part(impact, _labelled_criteria(rows, sheets)))
            count = len(part.pairs)
            summary.append(f"{impact}: {count} question{'s' * (count != 1)} on {rows.height} criteria.")
            unused = f"the answers on {impact} will count only once these weights are cleared."
            findings.flag(rows.drop_nulls("weight").head(1), "weight", unused, warning=True)
    if not parts:
        raise StudyError(Fault(" ".join(["there is nothing to compare.", *summary]), where))
    files = {sheet.file for sheet in sheets}
    warnings = [warning for warning in findings.warnings if warning.file in files]
    return Questionnaire(
        settings.name, folder, parts, settings.impacts.method, _strictest_consistency_limit(settings), summary, warnings
    )


def _read_criteria(folder: Path, settings: Settings, findings: Findings) -> tuple[pl.DataFrame, list[Sheet]]:
    name = settings.impacts.criteria
    if "impacts" not in settings.readers:
        raise StudyError(Fault("no model in this study uses experts' judgments. Add [depots] or [impacts].", FILE))
    sheets = read_tables(folder, settings, findings, only=[name])
    alone = Settings.model_validate({"impacts": {"criteria": name}, "tables": {name: settings.options(name)}})
    criteria = validate(alone, sheets, findings).tables.get(name) if sheets else None
    findings.stop_on_errors()
    if criteria is None or not criteria.height:
        advice = f"Write {name}.csv with the columns impact and criterion, and a row for each."
        raise StudyError(f"{folder} has no criteria to ask about. {advice}")
    return criteria, sheets[name]


def _labelled_criteria(rows: pl.DataFrame, sheets: Sequence[Sheet]) -> list[Criterion]:
    """Returns the criteria with the names and explanations that their rows give.

    A criterion without a name is named after its id. Criteria that would have the same name also show their ids.
    """
    cells = {
        (sheet.file, sheet.sheet, row["_line"]): row
        for sheet in sheets
        for row in sheet.cells.with_columns(without_exact_prefix(pl.col(pl.String))).iter_rows(named=True)
    }
    found = []
    for criterion, *place in rows.select("criterion", "_file", "_sheet", "_line").rows():
        row = cells[tuple(place)]
        name, meaning = (next(filter(None, map(row.get, keys)), "") for keys in (CRITERION_NAMES, CRITERION_MEANINGS))
        words = criterion.replace("_", " ").strip() or criterion
        found.append(Criterion(criterion, name or (words.capitalize() if words.islower() else words), meaning))
    names = [each.name for each in found]
    return [
        Criterion(each.id, f"{each.name} ({each.id})", each.meaning) if names.count(each.name) > 1 else each
        for each in found
    ]


def _strictest_consistency_limit(settings: Settings) -> float | None:
    """Returns the lowest limit on the consistency ratio among the study and the variants that use its judgments."""
    panels = [each for _, each in sections_with_tables(settings) if isinstance(each, Impacts)]
    limits = [each.max_consistency_ratio for each in panels if each.judgments == settings.impacts.judgments]
    return min((limit for limit in limits if limit is not None), default=None)
