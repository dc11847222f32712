"""Lets a notebook use Hinterland without the pipeline. Polars frames go in, and Polars frames come out."""

from collections.abc import Mapping
from concurrent.futures import Future
from functools import partial
from os import PathLike
from typing import Any

import polars as pl

from hinterland.agenda import ModelInstance, derive, model_named
from hinterland.core.model import contained
from hinterland.errors import Findings, did_you_mean
from hinterland.inputs.cells.header_checks import sheet_of_frame
from hinterland.inputs.cells.sheet import as_text, trimmed
from hinterland.inputs.settings.loading import settings_from
from hinterland.inputs.study import Study, table_roles
from hinterland.inputs.tables import TABLES
from hinterland.loading import study_for_notebook, study_from_sheets
from hinterland.results import Case, Frames, combine
from hinterland.solving.highs import leaving_threads_free
from hinterland.views import with_views


def study_from(settings: Mapping[str, Any], **tables: Any) -> Study:
    """Builds a study from settings and tables that are already in Python, checks it, and returns it for `solve`.

    `settings` is a dictionary with the shape of study.toml, such as `{"depots": {"gap": 0.001}}`. Each keyword names a
    table, as in `sites=...` and `demand=...`. A table may be a Polars or pandas frame, a dictionary of columns, or a
    list with a dictionary for each row.

    The tables are checked as files are. The function raises one `StudyError` that lists every error, and it issues a
    `StudyWarning` for each warning. In those messages, the table's name takes the place of the file's, and line 1 is
    the table's first row.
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
    """Solves and audits every case of a study and of its variants, and returns the results as Polars frames by name.

    `study` comes from `load_study` or `study_from`. The work is done in the calling process, so no server starts and no
    warehouse is written.

    Each view of the warehouse that shows results has a frame of the same name, with the same rows and every column but
    `run_id`. Examples are `solutions`, `kpis`, `flows`, `depot_plans`, `dispatches` and `forecasts`. A frame is there
    only if the study has such results, so a study without sailings has no `load_lists`. The frames about plans join on
    `solution_id`, which counts from 0. The frames `criteria_weights` and `site_impacts` hold the rows of every variant,
    whereas their views hold only those of the study itself.

    There are no frames for the views about a run and its input, such as `runs`, `findings` and `lanes`, or for those
    that compare runs, such as `forecast_accuracy`. The frame `lane_sources` is there only if some lanes were routed or
    had their detour fitted. Some frames and columns are extra, and hold what the views are made from.

    A case that has no plan, or that breaks off with an error, raises nothing, and the other cases are still solved. Its
    row in `solutions` has a `status` and a `message` that say why.

    The function raises `StudyError` if a model cannot use the study's input, and it issues a `StudyWarning` for each
    doubt that a model has about the input.
    """
    if not isinstance(study, Study):
        raise TypeError(f"solve takes a study, not a {type(study).__name__}. Write solve(load_study(folder)).")
    findings = Findings(headers=dict(study.headers))
    agenda = derive(study, findings)
    findings.pass_on_warnings()
    with leaving_threads_free():
        batches = [batch for posed in agenda.problems for batch in _solved(posed)]
    stored = {name: frame.rename({"number": "solution_id"}) for name, frame in combine(batches).items()}
    is_measured = (pl.col("source") == "routed") | pl.col("fitted_pairs").is_not_null()
    sources = {name: rows for name, rows in agenda.lane_sources().items() if rows.filter(is_measured).height}
    stored |= study.survey.frames() | sources | agenda.impacts()
    return with_views(stored | (agenda.forecast.frames() if agenda.forecast else {}))


def _solved(posed: ModelInstance) -> list[Frames]:
    """Returns the tables of each of a problem's cases. The work that they share is done once, even if it breaks."""
    model, shared = model_named(posed.model), Future[Any]()
    try:
        shared.set_result(model.share(posed.problem))
    except Exception as error:
        shared.set_exception(error)

    def run(case: Case) -> Frames:
        return model.run(posed.problem, case, shared.result())

    return [posed.labelled(contained(case, partial(run, case))) for case in posed.cases]
