"""Carries out `hinterland export`: finds the run or plan, and calls the writer for the format."""

from pathlib import Path

from warehouse.database import Connection
from warehouse.exports.geojson import write_geojson
from warehouse.exports.tables import write_csv, write_excel, write_parquet
from warehouse.history import find_run
from warehouse.reports.plan_names import named_plan, recommended_plan
from warehouse.reports.run import Run
from warehouse.reports.terminal import say

_TABLES = {"xlsx": write_excel, "csv": write_csv, "parquet": write_parquet}


def export(connection: Connection, name: str | None, format: str, output: Path | None) -> Path:
    """Writes the run or plan that `name` stands for, by default the latest run, and returns the path written.

    GeoJSON, LP and MPS hold a single plan, so for a run they take its recommended plan.
    """
    plan = named_plan(connection, name) if name else None
    run = Run(connection, plan.rpartition("-")[0] if plan else find_run(connection, name))
    if format not in _TABLES:
        plan = plan or _recommended(run)
    path = output or Path(f"{plan or run.run_id}{'-' if format in ('csv', 'parquet') else '.'}{format}")
    if format in _TABLES or plan is None:
        _TABLES[format](run, plan, path)
    elif format == "geojson":
        write_geojson(run, plan, path)
    else:
        from warehouse.exports.programs import write_model

        write_model(run, plan, path, format)
    return path


def _recommended(run: Run) -> str:
    solution_id, warnings = recommended_plan(run)
    for warning in warnings:
        say(f"warning: {warning}")
    return solution_id
