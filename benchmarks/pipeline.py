"""Everything around the solving: orchestration, reading, the warehouse and the report."""

import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

from benchmarks.depots import SITE_WEIGHTS
from benchmarks.harness import EXAMPLES, example, measure, row, solve
from flows.cli.examples import write_example
from hinterland.agenda import derive, model_named
from hinterland.errors import Findings
from hinterland.inputs.files.folder import read_settings, read_tables
from hinterland.inputs.study import validate
from hinterland.loading import load_study
from tasks.run_record import RunRecord
from warehouse.publisher import Warehouse
from warehouse.reports.html.page import write_report


def _command(folder: str, *arguments: object, status: int = 0) -> float:
    return _timed(folder, "-m", "flows", *arguments, status=status)


def _timed(folder: str, *arguments: object, status: int = 0) -> float:
    """The seconds that Python takes with these arguments. Any Prefect server is a temporary one."""
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"} | {
        "HINTERLAND_HOME": f"{folder}/home",
        "HINTERLAND_WAREHOUSE": f"{folder}/hinterland.duckdb",
        "PREFECT_HOME": f"{folder}/prefect",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "240",
    }
    command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode != status:
        raise RuntimeError(f"{command} ended with status {done.returncode}: {done.stderr[-500:]}")
    return time.perf_counter() - began


def orchestration() -> None:
    """The whole command on `valencia`. With every case reused, all that is left is the fixed cost."""
    with tempfile.TemporaryDirectory() as folder:
        first, fresh, reused = (
            _command(folder, "run", EXAMPLES / "valencia", *more) for more in ((), ("--fresh",), ())
        )
        quick = [
            min(_command(folder, *arguments) for _ in range(3)) for arguments in (("--help",), ("sql", "FROM runs"))
        ]
    row("first run on a machine", "later runs", "every case reused", "solving alone, one core", "--help", "sql")
    row(
        *(f"{seconds:.1f} s" for seconds in (first, fresh, reused, measure(solve, example("valencia")).seconds, *quick))
    )


TRIVIAL_FLOW = "from prefect import flow, task; flow(lambda: task(lambda: None, name='task')(), name='flow')()"
TINY = {
    "study.toml": 'name = "tiny"\ncurrency = "EUR"\n\n[depots]\n',
    "sites.csv": "id,kind,status,fixed_cost,flow_capacity,lat,lon\nP,seaport,,,,39.4,-0.3\n"
    "W1,depot,existing,100,100,39.5,-0.5\nW2,depot,candidate,50,100,39.7,-0.4\n"
    "A,customer,,,,39.6,-0.7\nB,customer,,,,39.8,-0.6\n",
    "demand.csv": "customer,imports,exports\nA,10,0\nB,0,4\n",
    "distances.csv": "origin,destination,cost\nP,W1,5\nP,W2,3\nA,W1,1\nA,W2,4\nB,W1,2\nB,W2,1\n",
}


def start_up(rounds: int = 3) -> None:
    """A made-up study of five sites, and the same with a bad cell, beside a trivial flow on Prefect's own server."""
    with tempfile.TemporaryDirectory() as folder:
        for name, files in {
            "tiny": TINY,
            "bad": TINY | {"demand.csv": TINY["demand.csv"].replace("10", "ten")},
        }.items():
            Path(folder, name).mkdir()
            for file, text in files.items():
                Path(folder, name, file).write_text(text)
        commands = {
            "a trivial flow": partial(_timed, folder, "-c", TRIVIAL_FLOW),
            "`run`, solving every case": partial(_command, folder, "run", "tiny", "--fresh"),
            "`run`, refusing a bad cell": partial(_command, folder, "run", "bad", status=2),
            "`check`, refusing a bad cell": partial(_command, folder, "check", "bad", status=2),
        }
        # The first round makes the servers' databases and the warehouse, and is not counted.
        seconds = [[command() for command in commands.values()] for _ in range(1 + rounds)][1:]
    medians = np.median(seconds, axis=0)
    for name, median in zip(commands, medians, strict=True):
        row(name, f"{median:.1f} s", f"{median / medians[0]:.2f}× the trivial flow")


def _ingest(folder: Path) -> None:
    record, settings = RunRecord("shipments", "manual"), read_settings(folder, (), findings := Findings())
    record.raw(sheets := read_tables(folder, settings, findings))
    record.inputs(validate(settings, sheets, findings))
    findings.stop_on_errors()


def _shipments(folder: Path, count: int) -> Path:
    """`valencia`, with made-up shipments that have dates and times."""
    write_example("valencia", folder, as_workbook=False)
    rng = np.random.default_rng(1)
    imports = rng.integers(2, size=count)
    shipments = {
        "customer": pl.read_csv(folder / "demand.csv")["customer"].sample(count, with_replacement=True, seed=1),
        "period": np.datetime64("2026-01-01", "ms") + rng.integers(365 * 86_400, size=count) * np.timedelta64(1, "s"),
        "imports": imports,
        "exports": 1 - imports,
    }
    pl.DataFrame(shipments).write_csv(folder / "demand.csv", separator=";", datetime_format="%d/%m/%Y %H:%M:%S")
    return folder


def ingest() -> None:
    """Made-up shipments with dates and times: read, parsed, validated and put into DuckDB."""
    times = []
    for count in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as name:
            times.append(measure(_ingest, _shipments(Path(name), count)))
    row(*times, f"{times[1].seconds / times[0].seconds:.1f}× the time for 10× the rows")


def stray_cells() -> None:
    """`valencia` with its demand in a workbook, and the same with what users leave far below the table."""
    strays = {"nothing": None, "a space in Z1048576": "Z1048576", "a space in XFD1048576": "XFD1048576"}
    runs = {}
    for what in (*strays, "100,000 formatted rows"):
        with tempfile.TemporaryDirectory() as name:
            write_example("valencia", folder := Path(name), as_workbook=False)
            demand = pl.read_csv(folder / "demand.csv")
            (folder / "demand.csv").unlink()
            with xlsxwriter.Workbook(folder / "demand.xlsx") as book:
                sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
                for line, cells in enumerate([demand.columns, *demand.rows()]):
                    sheet.write_row(line, 0, cells)
                if address := strays.get(what):
                    sheet.write(address, " ")
                elif what not in strays:
                    sheet.write_column(demand.height + 1, 25, [None] * 100_000, bold)
            runs[what] = measure(_ingest, folder)
        row(what, runs[what], f"{runs[what].peak_mb / runs['nothing'].peak_mb:.2f}× the memory")


def largest_files() -> None:
    """`hinterland check` on made-up shipments under a cap of 4 GB of addresses. Each is read or refused."""
    for count in (1_000_000, 9_000_000):
        with tempfile.TemporaryDirectory() as name:
            command = [sys.executable, "-m", "flows", "check", _shipments(Path(name), count)]
            done = subprocess.run(command, cwd=name, capture_output=True, text=True, preexec_fn=_cap_memory)
        refusal = next((line for line in done.stderr.splitlines() if "too large" in line), None)
        if done.returncode and not refusal:
            raise RuntimeError(f"{count:,} rows were neither read nor refused: {done.stderr[-500:]}")
        row(f"{count:,} rows", refusal or "read")


def _cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))


def _recorder(*overrides: str) -> Callable[[], RunRecord]:
    """Solves `valencia` once, and gives a way to record that as a new run."""
    folder = EXAMPLES / "valencia"
    study = load_study(folder, *overrides)
    agenda, sheets = derive(study, Findings()), read_tables(folder, study.settings, Findings())
    [posed] = agenda.problems
    shared = (model := model_named(posed.model)).share(posed.problem)
    batches = [posed.labelled(model.run(posed.problem, case, shared)) for case in posed.cases]

    def recorded() -> RunRecord:
        record = RunRecord("valencia", "schedule")
        record.settings(study.settings)
        record.raw(sheets)
        record.inputs(study)
        record.agenda(agenda)
        record.finish(Findings(), record.plans(batches))
        return record

    return recorded


def ten_years() -> None:
    """Publishing a run of `valencia`, and the slowest of the manual's queries, with 1 and with 120 runs stored."""
    manual = (EXAMPLES.parent / "docs" / "how-to" / "query-the-warehouse.md").read_text("utf-8")
    queries, recorded = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL), _recorder()
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse.at(Path(folder, "hinterland.duckdb"))
        for month in range(1, 121):
            record, began = recorded(), time.perf_counter()
            warehouse.keep(record.stage, record.run_id)
            if month in (1, 120) or month % 17 == 0:
                warehouse.publish()
            if month in (1, 120):
                publishing, slowest = time.perf_counter() - began, 0.0
                for query in queries:
                    with warehouse.reading() as connection:
                        began = time.perf_counter()
                        connection.execute(query).fetchall()
                        slowest = max(slowest, time.perf_counter() - began)
                row(month, f"{warehouse.path.stat().st_size / 1e6:.0f} MB", f"{publishing:.1f} s", f"{slowest:.2f} s")


def report() -> None:
    """The report on `valencia` with nine fronts."""
    record = _recorder(f"depots.pareto.site_weights={SITE_WEIGHTS}")()
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        write_report(record.stage, record.run_id, path := Path(folder, "report.html"))
        row(f"{path.stat().st_size / 1e6:.1f} MB", f"{time.perf_counter() - began:.1f} s")


BENCHMARKS = (orchestration, start_up, ingest, stray_cells, largest_files, ten_years, report)
