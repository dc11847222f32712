"""Writes every view's rows for a run or a plan, as CSV files, Parquet files or one workbook."""

import io
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from hinterland.paths import writing
from warehouse.exports.text import FORMULA
from warehouse.exports.workbook import Tab, write_workbook
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run
from warehouse.schema import views


def rows_by_view(run: Run, solution_id: str | None) -> Iterator[tuple[str, str, pl.DataFrame]]:
    """Yields the name, the comment and the rows of each view that has rows for the run, or for one plan of it.

    The views with a row for each plan, named `*_plans`, come first. A whole run ends with a table of its advice.
    """
    plans = (
        "solution_id IN (SELECT solution_id FROM solutions WHERE run_id = $1 AND solution_id = coalesce($2, "
        "solution_id))"
    )
    for view in sorted(views(), key=lambda view: not view.name.endswith("_plans")):
        if view.name not in ("raw_rows", "latest_runs"):
            if "solution_id" in run.query(f"FROM {view.name} LIMIT 0").columns:
                rows = run.query(f"FROM {view.name} WHERE {plans}", run.run_id, solution_id).sort(
                    "solution_id", maintain_order=True
                )
            else:
                rows = run.query(f"FROM {view.name} WHERE run_id = ?", run.run_id)
            if rows.height:
                yield view.name, view.comment, rows
    if solution_id is None and run.models:
        comment = "Each row names the recommended plan of one model and variant, or says why there is none."
        yield "recommended", comment, _recommended(run)


def _recommended(run: Run) -> pl.DataFrame:
    rows: list[tuple[str, str, str | None, str | None]] = []
    for model, variants in run.models.items():
        for own in map(run.of_variant, variants):
            if finding := presenter(model).finding(own):
                words = " ".join([*finding.alerts, *finding.sentences, *finding.caveats])
                rows.append((model, own.variant, finding.solution_id, words))
            else:
                rows.append((model, own.variant, None, presenter(model).choose(own).refusal))
    return pl.DataFrame(rows, dict.fromkeys(("model", "variant", "solution_id", "advice"), pl.String), orient="row")


def _flat(rows: pl.DataFrame) -> pl.DataFrame:
    scores = pl.selectors.list().list.eval(pl.element().struct.json_encode()).list.join(",")
    return rows.with_columns(scores)


def write_csv(run: Run, solution_id: str | None, folder: Path) -> None:
    """Writes a CSV file for each view. Text that a spreadsheet would read as a formula gets a leading apostrophe."""
    for name, _, rows in rows_by_view(run, solution_id):
        guarded = _flat(rows).with_columns(pl.col(pl.String).str.replace(f"(?s){FORMULA}", "'${0}"))
        guarded.write_csv(content := io.BytesIO(), include_bom=True)
        _save(content, folder / f"{name}.csv")


def write_parquet(run: Run, solution_id: str | None, folder: Path) -> None:
    """Writes a Parquet file for each view."""
    for name, _, rows in rows_by_view(run, solution_id):
        rows.write_parquet(content := io.BytesIO())
        _save(content, folder / f"{name}.parquet")


def _save(content: io.BytesIO, path: Path) -> None:
    """Writes a file that Polars has made in memory. Given the path, Polars would not say which file it failed on."""
    with writing(path):
        path.write_bytes(content.getbuffer())


def write_excel(run: Run, solution_id: str | None, path: Path) -> None:
    """Writes a workbook with a contents sheet and a sheet for each view but `lanes`. Empty columns are left out."""
    sql = (
        "SELECT column_name, comment FROM duckdb_columns() WHERE database_name = current_database() AND "
        "schema_name = 'main' AND table_name = ?"
    )
    tabs, contents = [], []
    for name, comment, rows in rows_by_view(run, solution_id):
        if name != "lanes":
            filled = _flat(rows).select(column.name for column in rows if column.count())
            tabs.append(Tab(name, filled, dict(run.query(sql, name).drop_nulls().rows())))
            contents.append((name, rows.height, comment))
    index = pl.DataFrame(contents, ["sheet", "rows", "what it holds"], orient="row")
    write_workbook(path, [Tab("contents", index), *tabs])
