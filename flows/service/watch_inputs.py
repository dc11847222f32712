"""Notices after a failed run that the study's inputs have changed, have settled, and pass their checks."""

from collections.abc import Callable
from datetime import datetime, timedelta

from flows.service.file_stamps import stamps
from hinterland.errors import StudyError
from tasks.stages import STAGES, StudyInProgress, run_stages


class InputWatcher:
    """Watches the files all the time, as one may be corrected while the run that read it is still failing."""

    def __init__(self, intake: StudyInProgress, settle: float, say: Callable[[str], None], now: datetime) -> None:
        self.intake, self.settle, self.say = intake, timedelta(seconds=settle), say
        self.seen = self._stamps()
        self.changed_at: datetime | None = now
        """This is None once the change has been judged. The start counts as a change, as the past is unknown."""

    def look(self, now: datetime) -> None:
        """Notes the time if any input has changed since the last look."""
        if (found := self._stamps()) != self.seen:
            self.seen, self.changed_at = found, now

    def is_mended(self, failed_run_began: datetime, now: datetime) -> bool:
        """Tells whether the inputs have changed since the failed run, and pass their checks. It says so once for a
        change.
        """
        if self.changed_at is None or self.changed_at < failed_run_began or now - self.changed_at < self.settle:
            return False
        self.changed_at = None
        try:
            run_stages(self.intake, *STAGES)
        except (StudyError, OSError) as error:
            self.say(f"The study is still not usable, so nothing is run:\n{error}")
            return False
        return self._stamps() == self.seen

    def _stamps(self) -> object:
        return stamps(self.intake.path, self.intake.overrides)
