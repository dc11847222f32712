"""Writes the whole formulation of a stored case as an LP or MPS file, by rebuilding it from the stored inputs."""

import json
import shutil
from pathlib import Path

import polars as pl

from hinterland.agenda import derive, model_named
from hinterland.errors import Findings
from hinterland.inputs.settings import Settings
from hinterland.inputs.study import Study
from hinterland.paths import temporary_folder, writing
from hinterland.results import Case
from hinterland.solving.highs import write_program
from warehouse.database import WarehouseError
from warehouse.lookups.earlier_plans import plan_rows
from warehouse.lookups.geodata import stored_geodata
from warehouse.lookups.previous_designs import design_rows
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run


def stored_study(run: Run, solution_id: str) -> Study:
    """Rebuilds a run's study from the warehouse, with the earlier plan or previous design that this solution needs."""
    tables, timing = {}, {}
    for name, role in run.query("SELECT table_name, role FROM input_tables WHERE run_id = ?", run.run_id).rows():
        rows = run.query(
            f"FROM input_{role} WHERE run_id = ? AND table_name = ? ORDER BY file, sheet, line", run.run_id, name
        )
        located = rows.rename({"file": "_file", "sheet": "_sheet", "line": "_line"}).with_columns(
            _column=pl.lit(None, pl.String)
        )
        tables[name] = located.drop("run_id", "table_name")
        if (stored := _stored_timing(run, name)).height:
            timing[name] = stored
    models = run.of_plan("solutions", solution_id)["model"].to_list()
    continued = presenter(models[0]).continued_plan(run, solution_id) if models else None
    earlier = plan_rows(run.connection, continued) if continued else {}
    # If the case is `previous`, the design that it was given is the one in its own solution.
    previous = dict.fromkeys(run.models, design_rows(run.connection, solution_id))
    settings = Settings.model_validate(json.loads(run.about["settings"]))
    survey = stored_geodata(run.connection, run.run_id)
    return Study(settings, tables, earlier=earlier, timing=timing, previous=previous, survey=survey)


def _stored_timing(run: Run, name: str) -> pl.DataFrame:
    rows = run.query(
        "SELECT file AS _file, sheet AS _sheet, line AS _line, NULL::VARCHAR AS _column, date, span AS _span, "
        "offset_seconds FROM stored.timing WHERE run_id = ? AND table_name = ?",
        run.run_id,
        name,
    )
    if (twice := rows.filter(pl.struct("_file", "_sheet", "_line", "date").is_duplicated())).height:
        raise WarehouseError(
            f"{twice['_file'][0]}, line {twice['_line'][0]} has one date in two columns, with different spans "
            "(such as a day and a week) or different offsets from UTC. The model cannot be rebuilt for export from "
            "such a row. Give each of the two dates a row of its own, and run the study again."
        )
    return rows.with_columns(_offset=pl.duration(seconds="offset_seconds", time_unit="us")).drop("offset_seconds")


def write_model(run: Run, solution_id: str, path: Path, ending: str) -> None:
    """Writes the formulation of a solution's case to `path`. `ending` is the format, "lp" or "mps"."""
    plan = run.of_plan("solutions", solution_id).row(0, named=True)
    model = model_named(plan["model"])
    if model.program is None:
        raise WarehouseError(
            f"The model {model.name} is worked out by formula, so it has no LP or MPS form. "
            "Export its results as xlsx, csv or parquet instead."
        )
    problems = derive(stored_study(run, solution_id), Findings()).problems
    problem = next(
        posed.problem for posed in problems if (posed.variant, posed.model) == (plan["variant"], plan["model"])
    )
    parameters = {name: value for name, value in plan.items() if isinstance(value, float | int)}
    program = model.program(
        problem, Case(plan["label"], parameters), dict(run.of_plan("kpis", solution_id)["kpi", "value"].rows())
    )
    # HiGHS takes the format from the file's ending and explains write errors badly, so it writes a temporary file.
    with temporary_folder() as folder:
        write_program(program, draft := folder / f"model.{ending}")
        if not _is_whole(draft):
            raise OSError("The model could not be written in full")
        with writing(path):
            shutil.copyfile(draft, path)


def _is_whole(path: Path) -> bool:
    """Returns whether an LP or MPS file has its last word. HiGHS reports success even if the disk was full."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 20))
        return file.read().split()[-1:] in ([b"end"], [b"ENDATA"])
