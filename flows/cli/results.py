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

Format = Annotated[
    Literal["table", "csv", "json"],
    typer.Option(help="Print a table, CSV, or a JSON array with one object for each row."),
]
Export = Literal["xlsx", "csv", "parquet", "geojson", "lp", "mps"]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="PATH",
        help="Write to this path. By default, the output goes in the current folder and is named after what it holds.",
    ),
]


def _warehouse(path: Path | None) -> Any:
    from warehouse.publisher import Warehouse

    return Warehouse.at(path)


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="Give the query in DuckDB's SQL, between quotes.")],
    format: Format = "table",
    warehouse: WarehouseFile = None,
) -> None:
    """Query the warehouse with SQL.

    The query can read the warehouse, but cannot change it. SHOW TABLES lists the views that you can query, and DESCRIBE
    lists the columns of one view. A printed table stops at 1,000 rows, whereas CSV and JSON hold every row.

    \b
    Examples:
      hinterland sql "SHOW TABLES"
      hinterland sql "SELECT run_id, variant, label, cost FROM depot_plans" --format csv
    """
    import duckdb

    from warehouse.query_errors import explain_query_error

    with _warehouse(warehouse).reading() as connection:
        try:
            _print_rows(connection.execute(query), format)
        except duckdb.Error as error:
            raise StudyError(explain_query_error(connection, query, error)) from None


def runs(study: StudyName = None, format: Format = "table", warehouse: WarehouseFile = None) -> None:
    """List the runs in the warehouse, newest first.

    Each row gives a run's id, its study, when it started (in UTC), what started it, and how it ended. The row also
    counts the cases, and those that were reused from an earlier run. A run that failed has its reason in the last
    column.

    \b
    Example:
      hinterland runs --study valencia
    """
    columns = "run_id, study, date_trunc('second', started_at) AS started_at, trigger, status, cases, cases_reused"
    reason = "left(split_part(reason, chr(10), 1), 80) AS reason" if format == "table" else "reason"
    with _warehouse(warehouse).reading() as connection:
        query = f"SELECT {columns}, {reason} FROM runs WHERE study = coalesce(?, study) ORDER BY runs.started_at DESC"
        _print_rows(connection.execute(query, [study]), format)


def report(
    run: Annotated[
        str | None,
        typer.Argument(
            metavar="[RUN]",
            help="Name a run by its id, or by the start or end of its id. A study's name means that study's latest "
            "run with a plan. The default is the latest run with a plan.",
        ),
    ] = None,
    output: Output = None,
    warehouse: WarehouseFile = None,
) -> None:
    """Write the report of a stored run as an HTML file.

    The file works offline, so you can send it by email. `hinterland run` writes the same report, so you need this
    command only for another copy, or after a run with --no-report.

    \b
    Example:
      hinterland report valencia --output valencia.html
    """
    from warehouse.history import find_run
    from warehouse.reports.html.page import write_report

    with (target := _warehouse(warehouse)).reading() as connection:
        run_id = find_run(connection, run)
        write_report(connection, run_id, path := _not_over(output, target.path) or Path(f"{run_id}.html"))
    print(path)


def compare(
    first: Annotated[
        str | None, typer.Argument(metavar="[BEFORE]", help="Name the run or the plan to compare from.")
    ] = None,
    second: Annotated[
        str | None,
        typer.Argument(
            metavar="[AFTER]",
            help="Name the run or the plan to compare with. If you name only one run, it is compared with its "
            "study's latest run.",
        ),
    ] = None,
    study: StudyName = None,
    warehouse: WarehouseFile = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="Also write the comparison to this file, as an HTML page with a map."
        ),
    ] = None,
) -> None:
    """Show what differs between two runs, or between two plans.

    With no arguments, the command compares the last two runs with plans of the study that ran last.

    Name a run by its id, or by its study's name for that study's latest run. Name a plan by its id or by its label,
    such as min_cost. The label `recommended` means the plan that the run recommends. A label alone means a plan of the
    latest run. For a plan of a what-if variant or of another run, write VARIANT/LABEL, RUN:LABEL or RUN:VARIANT/LABEL.

    \b
    Examples:
      hinterland compare
      hinterland compare baseline recommended --output change.html
    """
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
        str | None,
        typer.Argument(
            metavar="[RUN|PLAN]",
            help="Name a run by its id or its study's name, or a plan by its id or as [RUN:][VARIANT/]LABEL. The "
            "default is the latest run with a plan.",
        ),
    ] = None,
    format: Annotated[
        Export | None,
        typer.Option(
            help="Write this format. By default, the ending of --output decides, and without --output the format is "
            "xlsx."
        ),
    ] = None,
    output: Output = None,
    warehouse: WarehouseFile = None,
) -> None:
    """Write a run or a plan to files that other programs can read.

    The format xlsx gives an Excel workbook, and csv and parquet give a folder with a file for each table. The format
    geojson gives a plan for mapping software. The formats lp and mps give the equations of a plan's case, for another
    solver. These last three hold a single plan, so if you name a run, they take its recommended plan.

    \b
    Examples:
      hinterland export --output plans.xlsx
      hinterland export min_cost --output plan.geojson
    """
    from typing import get_args

    from warehouse.exports import command

    chosen = format or (output.suffix[1:].lower() if output else "xlsx")
    if chosen not in get_args(Export):
        raise StudyError(
            f"The format cannot be told from the name {output}. Add --format with one of {', '.join(get_args(Export))}."
        )
    with (target := _warehouse(warehouse)).reading() as connection:
        print(command.export(connection, what, chosen, _not_over(output, target.path)))


def publish(warehouse: WarehouseFile = None) -> None:
    """Add the runs that are still waiting to the warehouse.

    If the warehouse cannot be written when a run ends, for example because another program has it open for writing, the
    results wait in a folder beside it. Close that program, and then use this command. Nothing is solved again. The next
    run would also publish the waiting runs.

    \b
    Example:
      hinterland publish
    """
    published = _warehouse(warehouse).publish(say)
    print("\n".join(f"Published {run_id}" for run_id in published) or "No run is waiting.")


def prune(
    keep: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="Keep each study's last N runs that gave plans, and drop the runs before them."
        ),
    ] = None,
    before: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="Drop only runs that started before this day, such as 2025-01-31.",
        ),
    ] = None,
    study: StudyName = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the runs that would be dropped, and drop nothing.")
    ] = False,
    warehouse: WarehouseFile = None,
) -> None:
    """Delete old runs from the warehouse.

    Give --keep, --before or both. With --before alone, each study keeps its last run that gave plans, however old that
    run is. A dropped run cannot be brought back, so try --dry-run first.

    \b
    Examples:
      hinterland prune --keep 24 --dry-run
      hinterland prune --before 2025-01-01
    """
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
