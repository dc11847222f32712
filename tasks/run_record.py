"""Gathers a run's rows in a DuckDB database of its own, until they are published."""

import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime

import polars as pl

from hinterland import __version__
from hinterland.agenda import Agenda
from hinterland.errors import Findings, StudyError, listed
from hinterland.fingerprints import content_hash, fingerprint
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.files.queries import QueryResult
from hinterland.inputs.files.raw import RAW
from hinterland.inputs.settings import Settings
from hinterland.inputs.study import Study, table_roles
from hinterland.results import Frames, combine, is_failure
from schemas.results import RESULT_SCHEMAS, schema_violations
from tasks.input_summary import readings
from tasks.stages import StudyInProgress
from warehouse.database import WarehouseError, insert, query
from warehouse.publisher import Warehouse
from warehouse.reports import terminal
from warehouse.schema import staging


def now() -> datetime:
    """Returns the time in UTC without a zone, which is how the warehouse keeps times."""
    return datetime.now(UTC).replace(tzinfo=None)


def reason_for(error: Exception) -> str:
    """Returns the text that is stored as the reason for a run that failed with this error."""
    return str(error) if isinstance(error, StudyError) else f"{type(error).__name__}: {error}"


class RunRecord:
    """Holds one run's rows in `stage`, an empty warehouse in memory, and its row for the table `runs` in `run`."""

    def __init__(self, study: str, trigger: str) -> None:
        started = now()
        self.run_id = f"{started:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
        self.stage = staging()
        self.run: dict[str, object] = {
            "study": study,
            "started_at": started,
            "trigger": trigger,
            "version": __version__,
        }
        self._digests: set[str] = set()
        self._filled: set[str] = set()
        self._sheets: Mapping[str, Sequence[Sheet]] = {}
        self._checked: Study | None = None
        self._agenda: Agenda | None = None

    @property
    def study(self) -> str:
        return str(self.run["study"])

    def add(self, table: str, rows: pl.DataFrame) -> None:
        """Adds rows to a stored table, under this run's id."""
        self._insert(table, rows.with_columns(run_id=pl.lit(self.run_id)))

    def _insert(self, table: str, rows: pl.DataFrame) -> None:
        insert(self.stage, table, rows)
        if rows.height:
            self._filled.add(table)

    def intake(self, intake: StudyInProgress) -> None:
        """Records all that the stages have produced, however far they got."""
        if intake.settings:
            self.settings(intake.settings)
        if intake.sheets is not None:
            self.raw(intake.sheets)
        if intake.study and intake.is_valid:
            self.inputs(intake.study)
        if intake.checks is not None:
            self.add("quality_checks", intake.checks)
        if intake.agenda:
            self.agenda(intake.agenda)

    def settings(self, settings: Settings) -> None:
        """Records the study's name, its currency, and the settings that the user wrote."""
        written = settings.model_dump_json(exclude_unset=True)
        self.run |= {"study": settings.name, "currency": settings.currency, "settings": written}

    def raw(self, tables: Mapping[str, Sequence[Sheet]]) -> None:
        """Records the cells as they were read.

        For a table that is a query, the query and its source files are recorded too.
        """
        self._sheets = tables
        sources: dict[str, Sequence[Sheet]] = {}
        for name, sheets in tables.items():
            for answer in (sheet for sheet in sheets if isinstance(sheet, QueryResult)):
                self.add(
                    "table_queries", pl.DataFrame([{"table_name": name, "file": answer.file, "query": answer.query}])
                )
                sources |= {f"{RAW}/{source}": own for source, own in answer.sources.items()}
        for name, sheets in {**tables, **sources}.items():
            for sheet in sheets:
                cells = pl.struct(without_exact_prefix(pl.col(column)) for column in sheet.names).struct.json_encode()
                rows = sheet.located().select(file="_file", sheet="_sheet", line="_line", cells=cells)
                self._add_once("raw_rows", rows, "raw_tables", table_name=name)
        self.run["input_hash"] = fingerprint(self.run.get("settings"), sorted(self._digests))

    def inputs(self, study: Study) -> None:
        """Records the validated tables, and a hash by which a later run can tell that they are unchanged."""
        self._checked, roles = study, table_roles(study.settings)
        hashes = {name: content_hash(study.timed_rows(name)) for name in study.tables}
        for name, rows in study.tables.items():
            located = rows.drop("_column").rename({"_file": "file", "_sheet": "sheet", "_line": "line"})
            about = {"table_name": name, "role": roles[name], "content_hash": hashes[name], "row_count": rows.height}
            self._add_once(f"input_{roles[name]}", located, "input_tables", **about)
            if name in study.timing:
                self._timing(name, study.timed_rows(name))
        for table, rows in study.survey.frames().items():
            self.add(table, rows)
        hashes |= {name: extract.digest for name, extract in study.survey.extracts.items()}
        self.run["input_hash"] = fingerprint(study.settings.model_dump_json(exclude={"input", "tables"}), hashes)

    def agenda(self, agenda: Agenda) -> None:
        """Records the lanes, the impact coefficients and the forecast."""
        self._agenda = agenda
        forecasts = agenda.forecast.frames() if agenda.forecast else {}
        for table, rows in (agenda.impacts() | agenda.lane_sources() | forecasts).items():
            self.add(table, rows)
        for posed in agenda.problems:
            if (lanes := getattr(posed.problem, "lanes", None)) is not None:
                self._add_once("lanes", lanes, "lane_tables", variant=posed.variant, model=posed.model)

    def plans(self, batches: Sequence[Frames]) -> str | None:
        """Records every case's solutions. If any case has no plan, it returns the reason for which the run has
        failed.
        """
        reused = sum("reused_from" in batch["solutions"].columns for batch in batches)
        self.run |= {"cases": len(batches), "cases_reused": reused}
        frames = combine(batches)
        count = frames["solutions"].height if frames else 0
        ids = pl.Series("solution_id", [f"{self.run_id}-{n + 1:0{max(len(str(count)), 3)}}" for n in range(count)])
        for table, rows in frames.items():
            self.add(table, rows.drop("number").with_columns(ids.gather(rows["number"])))
        outcomes = frames["solutions"]["label", "status"].rows() if frames else []
        failures = [f"{label} ({status})" for label, status in outcomes if is_failure(label, status)]
        return (
            f"{len(failures)} of {count} solutions have no plan: {listed(dict.fromkeys(failures), 4)}."
            if failures
            else None
        )

    def finish(self, findings: Findings, reason: str | None) -> None:
        """Records the findings and the run's own row. With a `reason`, the run is recorded as failed."""
        faults = [("error", fault) for fault in findings.errors] + [("warning", fault) for fault in findings.warnings]
        rows = [(severity, f.file, f.sheet, f.line, f.column, f.message) for severity, f in faults]
        names = ["severity", "file", "sheet", "line", "column_name", "finding"]
        schema = {name: pl.Int64 if name == "line" else pl.String for name in names}
        self.add("findings", pl.DataFrame(rows, schema, orient="row"))
        self.add("readings", readings(self._sheets, self._checked, findings, self._agenda))
        self.run |= {"finished_at": now(), "status": "failed" if reason else "completed", "reason": reason}
        self.add("runs", pl.DataFrame([self.run]))

    def publish(self, warehouse: Warehouse, say: Callable[[str], None] = terminal.say) -> list[str]:
        """Checks the results against their schemas, and publishes the run with any earlier runs that are waiting.

        It returns the ids of the published runs. A run whose results break a schema is still stored, but as failed.
        """
        if self.run.get("status") == "completed" and (faults := list(self._broken_promises())):
            reason = f"The results break their schemas, so do not rely on them: {listed(faults, 4)}."
            self.run |= {"status": "failed", "reason": reason}
            self.stage.execute("UPDATE stored.runs SET status = 'failed', reason = ?", [reason])
        warehouse.keep(self.stage, self.run_id)
        return warehouse.publish(say)

    def _broken_promises(self) -> Iterator[str]:
        for table, schema in RESULT_SCHEMAS.items():
            if table in self._filled:
                columns = ", ".join(f'"{column}"' for column in schema.columns)
                yield from schema_violations(table, query(self.stage, f"SELECT {columns} FROM stored.{table}"))

    def also_published(self, published: Sequence[str]) -> str | None:
        """Returns a sentence about the earlier runs that went into the warehouse with this one, if there were any."""
        earlier = [run_id for run_id in published if run_id < self.run_id]
        return f"Also published {', '.join(earlier)}, which had been waiting." if earlier else None

    def not_published(self, warehouse: Warehouse, error: WarehouseError) -> str:
        """Returns a message that says what has become of a run that the warehouse did not take."""
        if any(path.stem == self.run_id for path in warehouse.waiting):
            return (
                f"{error} The results are kept in {warehouse.state}, and the next run or `hinterland publish` "
                "publishes them."
            )
        return f"{error} The run is not stored, and the warehouse is as it was. Run again once that is mended."

    def _timing(self, name: str, rows: pl.DataFrame) -> None:
        seconds = pl.col("_offset").dt.total_seconds()
        timing = rows.select("date", file="_file", sheet="_sheet", line="_line", span="_span", offset_seconds=seconds)
        self.add("timing", timing.unique(maintain_order=True).with_columns(table_name=pl.lit(name)))

    def _add_once(self, table: str, rows: pl.DataFrame, index: str, **about: object) -> None:
        digest = fingerprint(table, rows)
        self.add(index, pl.DataFrame([about | {"digest": digest}]))
        if digest not in self._digests:
            self._digests.add(digest)
            self._insert(table, rows.with_columns(digest=pl.lit(digest)))
