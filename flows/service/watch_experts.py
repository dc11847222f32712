"""Notices that the judgments, ratings or criteria of a study or its variants are new, complete and no longer
changing.
"""

from collections.abc import Sequence
from pathlib import Path

from flows.service.file_stamps import stamps
from hinterland.errors import Findings, StudyError
from hinterland.fingerprints import content_hash
from hinterland.impacts import assess
from hinterland.inputs.settings.inputs import Impacts
from hinterland.inputs.study import table_roles
from hinterland.inputs.variants import expand
from hinterland.loading import read_study
from warehouse.database import Connection
from warehouse.reports.terminal import say

UNUSABLE = "The expert data is not usable as it stands, so nothing is run:"

ExpertData = dict[str, str]
"""This maps the name of each table of expert data to the hash of its content."""


def stored_expert_data(connection: Connection, run_id: str) -> ExpertData:
    """Returns the hashes of the expert data that a stored run was made from."""
    sql = "SELECT table_name, content_hash FROM input_tables WHERE run_id = ? AND role IN (SELECT unnest(?))"
    return dict(connection.execute(sql, [run_id, list(Impacts.takes)]).fetchall())


class ExpertDataWatcher:
    """Watches the expert data. It reads the files once their sizes and times stand still, and then compares their
    content.
    """

    def __init__(self, folder: Path, overrides: Sequence[str], settle: float, known: ExpertData | None) -> None:
        self.folder, self.overrides, self.settle, self.known = folder, overrides, settle, known
        self.seen: object = None
        self.since: float | None = None
        self.refusal: str | None = None
        """This says why the data was not usable when it was last read, if it was not."""

    def poll(self, now: float) -> bool:
        """Tells whether new expert data has arrived, and has not changed for `settle` seconds."""
        if (found := self._stamps()) != self.seen:
            self.seen, self.since = found, now
        if self.since is None or now - self.since < self.settle:
            return False
        self.since = None
        return self.has_news()

    def has_news(self) -> bool:
        """Tells whether the data is sound, and differs from what was last planned with or announced."""
        before = self._stamps()
        try:
            data = self._read()
        except (StudyError, OSError) as error:
            if str(error) != self.refusal:
                say(f"{UNUSABLE}\n{error}")
            self.refusal = str(error)
            return False
        self.refusal = None
        if self._stamps() != before:  # It was saved again meanwhile.
            return False
        news, self.known = data != (self.known or {}), data
        return news

    def _read(self) -> ExpertData:
        study = read_study(self.folder, self.overrides, findings := Findings())
        roles = table_roles(study.settings)
        if any(_is_watched(roles[name]) for name in study.unsound):
            raise StudyError(*findings.errors)
        own = Findings()
        for variant in [study] if findings.errors else expand(study, Findings()):
            assess(variant, own)
        own.stop_on_errors()
        data = {name: content_hash(rows) for name, rows in study.tables.items() if roles[name] in Impacts.takes}
        if self.known and not data:
            raise StudyError("The tables of judgments, ratings and criteria are gone. Put them back in the study.")
        return data

    def _stamps(self) -> object:
        return stamps(self.folder, self.overrides, _is_watched)


def _is_watched(role: str) -> bool:
    """Tells whether a table matters here. Ratings name sites, so a corrected table of sites can make them usable."""
    return role in (*Impacts.takes, "sites")
