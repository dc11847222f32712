"""Writes the HTML report from the warehouse alone. It has a short main part, and an appendix with all the rest."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from hinterland.paths import writing
from warehouse.database import Connection
from warehouse.reports import forecasts
from warehouse.reports.advice import heading
from warehouse.reports.blocks import Block
from warehouse.reports.charts import Chart
from warehouse.reports.comparison import Comparison
from warehouse.reports.explanations import explanations
from warehouse.reports.first_answers import first_answer
from warehouse.reports.html.maps import compared_map, map_data
from warehouse.reports.html.quality import data_quality
from warehouse.reports.map import drawing
from warehouse.reports.presenters import presenter
from warehouse.reports.readings import reading_blocks, stored_overview
from warehouse.reports.run import Run
from warehouse.reports.summary import remarks, what_ifs

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Part:
    """Holds the report's content on one model, or on the forecast. `brief` is what goes before the appendix."""

    id: str
    title: str
    brief: list[Chart | Block]
    appendix: list[Chart | Block]
    map: dict[str, Any] | None

    @classmethod
    def of(cls, id: str, title: str, exhibits: Iterable[Chart | Block], map: dict[str, Any] | None = None) -> "Part":
        """Divides exhibits between the main part and the appendix, and drops those with nothing to show."""
        shown = [
            each for each in exhibits if (each.is_worth_drawing if isinstance(each, Chart) else each.rows or each.notes)
        ]
        return cls(
            id, title, [each for each in shown if each.in_brief], [each for each in shown if not each.in_brief], map
        )


def write_report(connection: Connection, run_id: str, path: Path) -> None:
    """Writes a run's report to `path`."""
    whole = Run(connection, run_id)
    runs = {model: whole.of_model(model) for model in whole.models}
    parts = [
        *(_part(run, model) for model, run in runs.items()),
        Part.of("forecast", "Forecast", forecasts.exhibits(whole)),
    ]
    _write(
        path,
        "page.html",
        has_map=any(part.map for part in parts),
        has_charts=any(isinstance(each, Chart) for part in parts for each in (*part.brief, *part.appendix)),
        run=whole.about,
        advice=[_advice(run, model) for model, run in runs.items()],
        overview=stored_overview(whole),
        parts=parts,
        quality=data_quality(whole),
        readings=reading_blocks(whole.query("FROM readings WHERE run_id = ?", run_id)),
        credits=whole.credits,
    )


def write_comparison(comparison: Comparison, path: Path) -> None:
    """Writes a comparison as an HTML page, with a map for each pair of plans that can be drawn."""
    blocks = comparison.blocks()
    maps = [drawn for pair in comparison.pairs() if (drawn := compared_map(comparison, *pair))]
    about = {"run": comparison.new.about, "credits": sorted({*comparison.old.credits, *comparison.new.credits})}
    _write(path, "comparison.html", has_map=bool(maps), has_charts=False, blocks=blocks, maps=maps, **about)


def _advice(run: Run, model: str) -> dict[str, Any]:
    return {
        "title": heading(run, model),
        "variant": run.variant,
        "answer": first_answer(run, model),
        "finding": presenter(model).finding(run),
        "refusal": presenter(model).choose(run).refusal,
    }


def _part(run: Run, model: str) -> Part:
    shown = presenter(model)
    choice, exhibits = shown.choose(run), shown.exhibits(run)
    in_order = [
        *(each for each in exhibits if each.in_brief),
        *shown.summary(run),
        remarks(run, model),
        *explanations(run, model),
        what_ifs(run, model),
        *(each for each in exhibits if not each.in_brief),
    ]
    drawn = choice.plan and map_data(run, model, choice.plan["solution_id"], is_recommended=not choice.refusal)
    return Part.of(model, heading(run, model), in_order, drawn or None)


def _write(path: Path, template: str, *, has_map: bool, has_charts: bool, **content: Any) -> None:
    """Renders a template to one file, and embeds only the scripts and styles that the page uses."""
    styles = [_HERE / "page.css", *[drawing.STYLE] * has_map]
    plotly = files("plotly").joinpath("package_data/plotly.min.js")
    scripts = [_HERE / "tables.js", *drawing.SCRIPTS * has_map, *[plotly, _HERE / "charts.js"] * has_charts]
    environment = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.tests["chart"] = lambda exhibit: isinstance(exhibit, Chart)
    page = environment.get_template(template).render(
        styles=[each.read_text("utf-8") for each in styles],
        scripts=[each.read_text("utf-8") for each in scripts],
        **content,
    )
    with writing(path):
        path.write_text(page, "utf-8")
