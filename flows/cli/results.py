"""Defines the commands that work on the warehouse, such as `sql`, `report` and `compare`."""

import csv
import json
import math
import sys
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from flows.cli.common import StudyName, WarehouseFile
from hinterland.errors import StudyError
from warehouse.exports.text import escape_formula
from warehouse.reports.blocks import Block
from warehouse.reports.terminal import say, show, without_control_characters

TABLE_ROWS = 1000

Format = Annotated[Literal["table", "csv", "json"], typer.Option(help="json is an array of objects.")]
Export = Literal["xlsx", "csv", "parquet", "geojson", "lp", "mps"]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="PATH", help="Where to write; by default named after the run.")
]


def _warehouse(path: Path | None) -> Any:
    from warehouse.publisher import Warehouse

    return Warehouse.at(path)


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY")], format: Format = "table", warehouse: WarehouseFile = None
) -> None:
    """Query the warehouse. SHOW TABLES lists its views."""
    import duckdb

    with _warehouse(warehouse).reading() as connection:
        try:
            _print_rows(connection.execute(query), format)
        except duckdb.Error as error:
            raise StudyError(str(error)) from None


def runs(study: StudyName = None, format: Format = "table", warehouse: WarehouseFile = None) -> None:
    """List the runs, newest first."""
    columns = "run_id, study, date_trunc('second', started_at) AS started_at, trigger, status, cases, cases_reused"
    reason = "left(split_part(reason, chr(10), 1), 80) AS reason" if format == "table" else "reason"
    with _warehouse(warehouse).reading() as connection:
        query = f"SELECT {columns}, {reason} FROM runs WHERE study = coalesce(?, study) ORDER BY runs.started_at DESC"
        _print_rows(connection.execute(query, [study]), format)


def report(
    run: Annotated[
        str | None, typer.Argument(metavar="[RUN]", help="A run's id or a study's name; by default the latest run.")
    ] = None,
    output: Output = None,
    warehouse: WarehouseFile = None,
) -> None:
    """Write a run's report: one HTML file that works offline."""
    from warehouse.history import find_run
    from warehouse.reports.html.page import write_report

    with (target := _warehouse(warehouse)).reading() as connection:
        run_id = find_run(connection, run)
        write_report(connection, run_id, path := _not_over(output, target.path) or Path(f"{run_id}.html"))
    print(path)


def compare(
    first: Annotated[
        str | None, typer.Argument(metavar="[BEFORE]", help="A run, or a plan by id or as [RUN:][VARIANT/]LABEL.")
    ] = None,
    second: Annotated[str | None, typer.Argument(metavar="[AFTER]", help="Another of the same sort.")] = None,
    study: StudyName = None,
    warehouse: WarehouseFile = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PATH", help="Also write it as a page, with a map.")
    ] = None,
) -> None:
    """Show what differs between two runs or two plans. By default, a study's last two runs."""
    from warehouse.reports.comparison import Comparison

    with (target := _warehouse(warehouse)).reading() as connection:
        path, comparison = _not_over(output, target.path), Comparison.of(connection, first, second, study)
        show(comparison.blocks())
        if path:
            from warehouse.reports.html.page import write_comparison

            write_comparison(comparison, path)
            print(f"\n{path}")


def export(
    what: Annotated[
        str | None, typer.Argument(metavar="[RUN|PLAN]", help="As for compare; by default the latest run.")
    ] = None,
    format: Annotated[
        Export | None, typer.Option(help="By default the output's ending, else xlsx. csv and parquet fill a folder.")
    ] = None,
    output: Output = None,
    warehouse: WarehouseFile = None,
) -> None:
    """Write a run, a plan or a model for other programs. The formats lp and mps hold a case's whole formulation."""
    from typing import get_args

    from warehouse.exports import command

    chosen = format or (output.suffix[1:].lower() if output else "xlsx")
    if chosen not in get_args(Export):
        raise StudyError(
            f"The format cannot be told from {output}. Add --format with one of {', '.join(get_args(Export))}."
        )
    with (target := _warehouse(warehouse)).reading() as connection:
        print(command.export(connection, what, chosen, _not_over(output, target.path)))


def publish(warehouse: WarehouseFile = None) -> None:
    """Publish the runs that are waiting. They were kept while the warehouse could not be written."""
    published = _warehouse(warehouse).publish(say)
    print("\n".join(f"Published {run_id}" for run_id in published) or "No run is waiting.")


def prune(
    keep: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Keep each study's last N runs that gave plans.")
    ] = None,
    before: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Drop only runs before this day.")
    ] = None,
    study: StudyName = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list what would be dropped.")] = False,
    warehouse: WarehouseFile = None,
) -> None:
    """Drop old runs for good. With --before alone, each study's last plan stays."""
    from warehouse.history import old_runs

    if keep is None and before is None:
        raise StudyError("Say which runs to drop, with --keep N or --before DATE.")
    with (target := _warehouse(warehouse)).reading() as connection:
        doomed = old_runs(connection, 1 if keep is None else keep, before, study)
    if doomed and not dry_run:
        target.drop(doomed)
    print("\n".join(f"{'Would drop' if dry_run else 'Dropped'} {run_id}" for run_id in doomed) or "No run is that old.")


def _not_over(output: Path | None, warehouse: Path) -> Path | None:
    if output and output.resolve() == warehouse:
        raise StudyError(f"--output {output} is the warehouse itself. Name another file.")
    return output


def _print_rows(result: Any, format: str) -> None:
    if result is None or result.description is None:
        return
    names = [column[0] for column in result.description]
    if format == "json":
        keys = [name if name not in names[:place] else f"{name}_{place}" for place, name in enumerate(names)]
        print(json.dumps([dict(zip(keys, map(_for_json, row), strict=True)) for row in result.fetchall()], default=str))
    elif format == "csv":
        writer, shown = (
            csv.writer(sys.stdout, lineterminator="\n"),
            without_control_characters if sys.stdout.isatty() else str,
        )
        writer.writerow(names)
        while rows := result.fetchmany(10_000):
            writer.writerows(
                [shown(escape_formula(value)) if isinstance(value, str) else value for value in row] for row in rows
            )
    else:
        _print_table(names, result.fetchmany(TABLE_ROWS + 1))


def _for_json(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value


def _print_table(names: list[str], rows: Sequence[Sequence[Any]]) -> None:
    cells = [
        ["" if v is None else f"{v:.12g}" if isinstance(v, float) else str(v) for v in row] for row in rows[:TABLE_ROWS]
    ]
    show([Block("", names, cells, [] if cells else ["No rows."])], widest=None)
    if len(rows) > TABLE_ROWS:
        say(f"Only the first {TABLE_ROWS:,} rows are shown. --format csv gives them all.")
