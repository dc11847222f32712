"""Puts the report together, from the warehouse alone."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from schemas.faults import Fault
from tasks.presenting import forecasts
from tasks.presenting.advice import heading
from tasks.presenting.blocks import Block, percent
from tasks.presenting.charts import Chart
from tasks.presenting.explanations import explanations
from tasks.presenting.opening import first_answer
from tasks.presenting.readings import reading_blocks
from tasks.presenting.run import Run, presenter
from tasks.presenting.side_by_side import NOTICEABLE, estimated_share
from tasks.presenting.summary import remarks, what_ifs
from tasks.reporting.maps import map_data
from warehouse.database import Connection

_HERE = Path(__file__).parent


def write_report(connection: Connection, run_id: str, path: Path) -> None:
    run = Run(connection, run_id)
    sections = [_section(run, model) for model in run.models]
    environment = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.tests["chart"] = lambda exhibit: isinstance(exhibit, Chart)
    page = environment.get_template("page.html").render(
        run=run.about,
        sections=sections,
        forecast=forecasts.exhibits(run),
        quality=_quality(run, sections),
        readings=reading_blocks(run.query("FROM readings WHERE run_id = ?", run_id)),
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
        script=(_HERE / "page.js").read_text("utf-8"),
        style=(_HERE / "page.css").read_text("utf-8"),
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, "utf-8")


def _section(whole: Run, model: str) -> dict[str, Any]:
    shown, run = presenter(model), whole.of_variant(whole.models[model][0])
    choice = shown.choose(run)
    return {
        "model": model,
        "title": heading(run, model),
        "variant": run.variant,
        "answer": first_answer(run, model),
        "finding": shown.finding(run),
        "refusal": choice.refusal,
        "estimated": estimated_share(run, choice.recommended) if choice.recommended else 0,
        "map": choice.plan and map_data(run, model, choice.plan["solution_id"], is_recommended=not choice.refusal),
        "exhibits": [
            remarks(run, model),
            *explanations(run, model),
            *shown.exhibits(run),
            what_ifs(run, model),
            *shown.summary(run),
        ],
    }


def _quality(run: Run, sections: list[dict[str, Any]]) -> list[Block]:
    estimated = [
        f"{section['title']}: {percent(section['estimated'])} of the recommended plan's cost rests on distances "
        "estimated from coordinates."
        for section in sections
        if section["estimated"] >= NOTICEABLE
    ]
    findings = run.query(
        "SELECT severity, finding, file, sheet, line, column_name FROM findings WHERE run_id = ?", run.run_id
    )
    checks = run.query("SELECT * FROM quality_checks WHERE run_id = ?", run.run_id).to_dicts()
    columns = {
        "Table": lambda row: row["table_name"],
        "Check": lambda row: row["check_name"],
        "Outcome": lambda row: row["outcome"],
        "Expected": lambda row: row["expected"],
        "Observed": lambda row: row["observed"],
    }
    tally = ", ".join(
        f"{sum(c['outcome'] == o for c in checks)} {o}" for o in dict.fromkeys(c["outcome"] for c in checks)
    )
    return [
        Block("Estimated distances", notes=estimated),
        Block(
            "Warnings and errors",
            notes=[f"{severity.title()}: {Fault(*fault)}" for severity, *fault in findings.rows()] or ["None."],
        ),
        Block.of(
            "Checks",
            [check for check in checks if check["outcome"] in ("warned", "failed")],
            columns,
            [f"{tally}."] * bool(checks),
        ),
    ]
