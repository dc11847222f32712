"""Noticing that a study's judgments, ratings or criteria have changed, are whole, and have settled."""

from collections.abc import Sequence
from pathlib import Path

from hinterland.fingerprints import content_hash
from hinterland.impacts import assess
from schemas.faults import Findings, StudyError
from schemas.settings.inputs import Impacts
from tasks.intake import read_study
from tasks.presenting.terminal import say
from tasks.reading.folder import read_settings
from tasks.reading.lookalikes import guess_table
from tasks.reading.places import entries, files_under, study_workbooks, table_files
from tasks.reading.raw import RAW
from warehouse.database import Connection

ExpertData = dict[str, str]
"""The hash of each table's content, by its name."""


def stored_expert_data(connection: Connection, run_id: str) -> ExpertData:
    sql = "SELECT table_name, content_hash FROM input_tables WHERE run_id = ? AND role IN (SELECT unnest(?))"
    return dict(connection.execute(sql, [run_id, list(Impacts.takes)]).fetchall())


class Watcher:
    """Files are read only once their sizes and times have stood still; then it is their content that counts."""

    def __init__(self, folder: Path, overrides: Sequence[str], settle: float, known: ExpertData | None) -> None:
        self.folder, self.overrides, self.settle, self.known = folder, overrides, settle, known
        self.seen: object = None
        self.since: float | None = None

    def poll(self, now: float) -> bool:
        if (stamps := self._stamps()) != self.seen:
            self.seen, self.since = stamps, now
        if self.since is None or now - self.since < self.settle:
            return False
        self.since = None
        return self.has_news()

    def has_news(self) -> bool:
        """Whether the data is sound, and differs from what was last planned with or announced."""
        stamps = self._stamps()
        try:
            data = self._read()
        except (StudyError, OSError) as error:
            say(f"The expert data is not usable as it stands, so nothing is run:\n{error}")
            return False
        if self._stamps() != stamps:  # It was saved again meanwhile.
            return False
        news, self.known = data != (self.known or {}), data
        return news

    def _read(self) -> ExpertData:
        study = read_study(self.folder, self.overrides, findings := Findings())
        impacts = study.settings.impacts
        if not study.can_read(impacts) or "sites" in study.unsound:
            raise StudyError(*findings.errors)
        assess(study, own := Findings())
        own.stop_on_errors()
        data = {
            name: content_hash(study.tables[name]) for name in impacts.table_names().values() if name in study.tables
        }
        if self.known and not data:
            raise StudyError("Its tables are gone.")
        return data

    def _stamps(self) -> object:
        try:
            names = read_settings(self.folder, self.overrides, Findings()).impacts.table_names().values()
            files = [file for name in (*names, "sites") for place in table_files(self.folder, name) for file in place]
            # Also what the tables may be made from, and what is refused for looking like one of them.
            around = [
                path for path in entries(self.folder) if path.name.lower() == RAW or guess_table(path.stem, names)
            ]
            files += [file for path in around for file in files_under(path)]
            files += study_workbooks(self.folder)
            return [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in files]
        except (StudyError, OSError) as error:
            return str(error)
