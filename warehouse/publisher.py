"""Adds runs to the warehouse and deletes them, without disturbing readers.

Every change is written to a private copy, which then atomically replaces the file. Readers keep the file that they
opened, so nobody waits and nobody sees half a run. A run is first saved beside the warehouse as a small warehouse of
its own, called a waiting run, so that it is not lost if it cannot be published yet.
"""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock

from hinterland.paths import described, require_readable_name, temporary_folder, writing
from warehouse.damage import damage_of, set_aside
from warehouse.database import Busy, Connection, WarehouseError, attach, can_create, log_of, opened
from warehouse.ownership import copy_ownership, make_folder, require_access, restore_owner
from warehouse.schema import MIGRATIONS, create_views, format_of, migrate, renew_views, stored_tables


def _to_stderr(message: str) -> None:
    print(message, file=sys.stderr)


@dataclass(frozen=True)
class Warehouse:
    """Gives access to the warehouse file at `path`, which need not exist yet.

    Use `reading` to query it. To add a run, save the run with `keep` and then call `publish`.
    """

    path: Path

    @classmethod
    def at(cls, path: Path | str | None) -> "Warehouse":
        """Returns the warehouse at `path`, or else at `HINTERLAND_WAREHOUSE`, or else at `hinterland.duckdb`."""
        named = path or os.environ.get("HINTERLAND_WAREHOUSE") or "hinterland.duckdb"
        # Path.expanduser would raise an error for a folder such as ~old, which is nobody's home.
        require_readable_name(file := Path(os.path.expanduser(named)).resolve())  # noqa: PTH111
        return cls(file)

    @property
    def state(self) -> Path:
        """Returns the folder beside the warehouse file that holds waiting runs, cached solved cases and the lock."""
        return self.path.with_name(f"{self.path.name}.state")

    @property
    def waiting(self) -> list[Path]:
        """Returns the files of the runs that have been saved but not yet published."""
        return sorted(self.state.glob("waiting/*.duckdb"))

    def report_path(self, run_id: str) -> Path:
        """Returns where a run writes its HTML report."""
        return self.path.with_name("hinterland-reports") / f"{run_id}.html"

    def check(self) -> None:
        """Raises WarehouseError if a run could never be published here, so that no time is wasted on solving it.

        It also creates the `state` folder.
        """
        try:
            if self.path.is_dir():
                raise WarehouseError(f"{self.path} is a folder. Name a file, such as hinterland.duckdb.")
            if self.path.exists():
                with suppress(Busy), opened(self.path) as connection:
                    format_of(connection)
            require_access(self.path, self.state)
            self.make_state()
            with self._draft_folder():
                pass
        except OSError as error:
            raise WarehouseError(
                f"Nothing can be written in the folder of the warehouse {self.path}: {described(error)}. "
                "Name a file in another folder with --warehouse."
            ) from None

    def keep(self, stage: Connection, run_id: str) -> None:
        """Saves the run in the in-memory database `stage` (see `staging`) as a waiting run, ready for `publish`."""
        with self._locked(), self._draft("run") as draft:
            attach(stage, draft, "kept", read_only=False)
            try:
                stage.execute("COPY FROM DATABASE memory TO kept; CHECKPOINT kept")
            finally:
                with suppress(duckdb.Error):
                    stage.execute("DETACH kept")
            model = self.path if self.path.exists() else self.state
            self._put_in_place(draft, self.state / "waiting" / f"{run_id}.duckdb", model)

    def publish(self, say: Callable[[str], None] = _to_stderr) -> list[str]:
        """Appends all waiting runs to the warehouse in one atomic step, and returns their ids.

        A damaged file is set aside instead, and `say` is called with a warning about it.
        """
        with self._locked():
            for run in self.waiting:
                if damage := damage_of(run):
                    folder = set_aside(run, self.state).parent
                    say(
                        f"warning: The waiting file {run.name!r} was not published, because {damage}. "
                        f"The file is set aside in {folder}. If you need that run's results, run the study again."
                    )
            if not (runs := self.waiting):
                return []
            with self._rewritten(say=say) as connection:
                for run in runs:
                    _append(connection, run)
            for run in runs:
                run.unlink()
        return [run.stem for run in runs]

    def upgrade(self) -> None:
        """Brings the warehouse's tables and views up to this release's format."""
        with self._locked(), self._rewritten():
            pass

    def drop(self, run_ids: list[str]) -> None:
        """Deletes these runs, and the stored inputs and lanes that no other run uses. It then compacts the file if it
        can.
        """
        with self._locked(), self._rewritten(compact=True) as connection:
            tables = stored_tables(connection)
            for table in (table for table, key in tables.items() if key == "run_id"):
                connection.execute(f"DELETE FROM stored.{table} WHERE run_id IN (SELECT unnest(?))", [run_ids])
            used = " UNION ".join(f"SELECT digest FROM stored.{kind}_tables" for kind in ("raw", "input", "lane"))
            for table in (table for table, key in tables.items() if key == "digest"):
                connection.execute(f"DELETE FROM stored.{table} WHERE digest NOT IN ({used})")

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yields a read-only connection, after upgrading the warehouse if it has an older format.

        Raises WarehouseError if the warehouse is missing, has never been published to, or cannot be opened.
        """
        with opened(self.path) as connection:
            applied = format_of(connection)
            if applied == 0:
                raise WarehouseError(f"{self.path} holds no runs. Run a study first.")
            if applied == max(MIGRATIONS):
                yield connection
                return
        self.upgrade()
        with opened(self.path) as connection:
            yield connection

    def make_state(self) -> None:
        """Creates the `state` folder if it is missing, with access for the same people as the warehouse file."""
        make_folder(self.state, self.path)
        make_folder(self.state / "waiting", self.state)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Holds the writers' lock, and turns file and database errors into WarehouseError.

        The operating system releases the lock when its holder dies, so a killed process blocks nobody.
        """
        try:
            self.make_state()
            with FileLock(lock := self.state / "lock"):
                copy_ownership(lock, self.state)
                try:
                    yield
                finally:
                    restore_owner(self.state)
        except (OSError, duckdb.Error) as error:
            raise WarehouseError(f"{self.path} cannot be written: {described(error)}.") from None

    @contextmanager
    def _draft(self, name: str) -> Iterator[Path]:
        """Yields the path for a temporary database file, and deletes any such file both before and afterwards."""

        def clear(draft: Path) -> None:
            for file in (draft, log_of(draft), self.state / draft.name):
                file.unlink(missing_ok=True)

        with self._draft_folder() as folder:
            clear(draft := folder / f"{name}.draft")
            try:
                yield draft
            finally:
                clear(draft)

    @contextmanager
    def _draft_folder(self) -> Iterator[Path]:
        """Yields the `state` folder, or a temporary folder if DuckDB cannot write in `state` because of its name."""
        if can_create(self.state / "draft"):
            yield self.state
            return
        with temporary_folder() as folder:
            if not can_create(folder.resolve() / "draft"):
                raise WarehouseError(
                    f"DuckDB can write neither beside {self.path} nor in {folder.parent}, as both paths hold a "
                    "question mark or a backslash. Rename one of those folders."
                )
            yield folder

    def _put_in_place(self, draft: Path, target: Path, model: Path) -> None:
        """Flushes `draft` to disk and atomically renames it to `target`, with the permissions of `model` if that
        exists.
        """
        if log_of(draft).exists() and log_of(draft).stat().st_size:
            raise OSError(0, "the new copy of the file was not written in full. Check that the disk has room")
        if draft.parent != self.state:  # A file can be renamed in one step only on its own disk.
            with writing(self.state / draft.name) as copy:
                draft = shutil.copyfile(draft, copy)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if model.exists():
            copy_ownership(draft, model)
        draft.replace(target)
        if os.name != "nt":
            folder = os.open(target.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    @contextmanager
    def _rewritten(self, *, compact: bool = False, say: Callable[[str], None] = _to_stderr) -> Iterator[Connection]:
        """Yields a connection to a migrated copy of the warehouse. If no error is raised, the copy replaces the
        original.
        """
        with self._draft("copy") as draft, self._draft("compact") as compacted, ExitStack() as holding:
            if self.path.exists():
                self._copy(draft, holding)
            elif (log := log_of(self.path)).exists():  # DuckDB would replay this stale log into the new file.
                folder = set_aside(log, self.state).parent
                say(
                    f"warning: {log.name} is DuckDB's log for a warehouse that no longer exists. "
                    f"The log is set aside in {folder}, so that it cannot harm the new warehouse."
                )
            with opened(draft, read_only=False) as connection:
                connection.begin()
                migrate(connection)
                connection.commit()
                connection.begin()
                yield connection
                renew_views(connection)
                connection.commit()
                connection.execute("CHECKPOINT")
            compact = compact and _compacted(draft, compacted)
            if os.name == "nt":  # Windows cannot replace an open file, even if this process opened it.
                holding.close()
            self._put_in_place(compacted if compact else draft, self.path, self.path)

    def _copy(self, draft: Path, holding: ExitStack) -> None:
        """Copies the warehouse file to `draft`, and leaves a read lock on the original in `holding`."""
        # A write-ahead log means that a writer crashed or is still at work. Merge the log, or raise Busy.
        if log_of(self.path).exists():
            with opened(self.path, read_only=False) as connection:
                format_of(connection)
                connection.execute("CHECKPOINT")
        # Our read lock keeps writers out until the swap, or their changes would be lost. Closing any handle on
        # the file would drop that lock, so the handle that is copied from stays open too.
        source = holding.enter_context(self.path.open("rb"))
        format_of(holding.enter_context(opened(self.path)))
        with draft.open("wb") as target:
            shutil.copyfileobj(source, target, 1 << 22)


def _compacted(source: Path, target: Path) -> bool:
    """Copies a database to a new file to reclaim its free space, and returns whether that worked.

    It fails if analysts have added something that DuckDB cannot copy. The warehouse then keeps its size, and later runs
    reuse the free space.
    """
    try:
        with opened(source, read_only=False) as connection:
            attach(connection, target, "compacted", read_only=False)
            connection.execute("COPY FROM DATABASE warehouse TO compacted; USE compacted")
            create_views(connection)
            connection.execute("CHECKPOINT compacted")
    except duckdb.Error:
        return False
    return True


def _append(connection: Connection, run: Path) -> None:
    """Copies a waiting run's rows into the warehouse, skipping a run or a shared table's content that is already
    there.
    """
    alias = "run_" + "".join(filter(str.isalnum, run.stem))
    attach(connection, run, alias, read_only=True)
    [(landed,)] = connection.execute("SELECT count(*) FROM stored.runs WHERE run_id = ?", [run.stem]).fetchall()
    if landed:  # The run is already published, as when a publisher was killed before deleting the waiting file.
        return
    theirs = connection.execute(
        "SELECT table_name FROM duckdb_tables() WHERE database_name = ? AND schema_name = 'stored' AND "
        "estimated_size > 0",
        [alias],
    ).fetchall()
    keys = stored_tables(connection)
    for (table,) in theirs:
        if table not in keys:
            raise WarehouseError(f"The waiting run {run} is from a newer release. Upgrade Hinterland to publish it.")
        new = f"WHERE digest NOT IN (SELECT DISTINCT digest FROM stored.{table})" if keys[table] == "digest" else ""
        connection.execute(f"INSERT INTO stored.{table} BY NAME SELECT * FROM {alias}.stored.{table} {new}")
