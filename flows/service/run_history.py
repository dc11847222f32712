"""Reads from the warehouse how each study's runs have gone."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from flows.runtime.status_files import StatusFile
from warehouse.publisher import Warehouse


@dataclass(frozen=True)
class PastRun:
    """Describes how one stored run ended."""

    run_id: str
    started_at: datetime
    status: str
    reason: str | None

    @property
    def is_good(self) -> bool:
        return self.status == "completed"


def past_runs(warehouse: Warehouse, posted: Iterable[StatusFile]) -> dict[str, list[PastRun]]:
    """Returns each study's runs, newest first. It raises `WarehouseError` if there is a warehouse that cannot be read.

    A run that could not read its study.toml is stored under its folder's name. It counts for the study whose status
    file names that folder. If there is no such study, and none has that name, any later good run cancels it out.
    """
    if not warehouse.path.exists():
        return {}
    sql = """SELECT study, settings IS NULL AND status = 'failed', run_id, started_at, status, reason
             FROM runs ORDER BY started_at DESC"""
    with warehouse.reading() as connection:
        rows = [
            (study, is_nameless, PastRun(*rest)) for study, is_nameless, *rest in connection.execute(sql).fetchall()
        ]
    in_folder = {posting.folder.name: posting.study for posting in posted}
    named = {*in_folder.values(), *(study for study, is_nameless, _ in rows if not is_nameless)}
    found: dict[str, list[PastRun]] = {}
    later_run_is_good = False
    for stored_as, is_nameless, run in rows:
        study = in_folder.get(stored_as, stored_as) if is_nameless else stored_as
        if study in named or not later_run_is_good:
            found.setdefault(study, []).append(run)
        later_run_is_good |= run.is_good
    return found
