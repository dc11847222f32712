"""Lets a notebook use Hinterland without the pipeline. Polars frames go in, and Polars frames come out."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from typing import Any

import polars as pl

from hinterland.agenda import derive, model_named
from hinterland.errors import Findings, did_you_mean
from hinterland.inputs.cells.header_checks import sheet_of_frame
from hinterland.inputs.cells.sheet import as_text, trimmed
from hinterland.inputs.settings.loading import settings_from
from hinterland.inputs.study import Study, table_roles
from hinterland.inputs.tables import TABLES
from hinterland.loading import study_for_notebook, study_from_sheets
from hinterland.results import Frames, combine
from hinterland.solving.highs import leaving_threads_free


def study_from(settings: Mapping[str, Any], **tables: Any) -> Study:
    """Returns a valid study, built from what study.toml would hold and a frame for each table. It raises `StudyError`.

    A frame may be one of Polars or pandas, a dictionary of columns, or a list with a dictionary for each row.
    """
    return study_for_notebook(partial(_study_from_frames, settings, tables))


def _study_from_frames(settings: Mapping[str, Any], tables: Mapping[str, Any], findings: Findings) -> Study:
    checked = settings_from(settings, findings)
    roles, sheets = table_roles(checked), {}
    for name, frame in tables.items():
        if name not in roles:
            findings.warn(f"no model in this study uses this table.{did_you_mean(name, roles)}", name)
        cells = as_text(_as_frame(name, frame).fill_nan(None)).select(trimmed(pl.all()))
        sheets[name] = [sheet_of_frame(cells, name, TABLES.get(roles.get(name, "")), checked.options(name))]
    return study_from_sheets(checked, sheets, findings)


def _as_frame(name: str, table: Any) -> pl.DataFrame:
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        return table.lazy().collect()
    if isinstance(table, str | PathLike):
        raise TypeError(f"{name} must be a frame, not a path or text. To read files, use load_study(folder).")
    return pl.DataFrame(table, strict=False, infer_schema_length=None)


def solve(study: Study) -> Frames:
    """Solves and audits every case. The frames are named as the warehouse's views, and joined by `solution_id`.

    Those of impacts, forecasts, places and routes belong to no one plan, and come only with a study that has them.
    """
    if not isinstance(study, Study):
        raise TypeError(f"solve takes a study, not a {type(study).__name__}. Write solve(load_study(folder)).")
    findings = Findings(headers=dict(study.headers))
    agenda = derive(study, findings)
    findings.pass_on_warnings()
    batches = []
    with leaving_threads_free():
        for posed in agenda.problems:
            model = model_named(posed.model)
            shared = model.share(posed.problem)
            batches += [posed.labelled(model.run(posed.problem, case, shared)) for case in posed.cases]
    plans = {name: frame.rename({"number": "solution_id"}) for name, frame in combine(batches).items()}
    is_measured = (pl.col("source") == "routed") | pl.col("fitted_pairs").is_not_null()
    sources = {name: rows for name, rows in agenda.lane_sources().items() if rows.filter(is_measured).height}
    plans |= study.survey.frames() | sources
    return plans | agenda.impacts() | (agenda.forecast.frames() if agenda.forecast else {})
