"""After a failed run: noticing that the study's inputs have changed, have settled, and pass their checks."""

from collections.abc import Callable
from datetime import datetime, timedelta

from flows.service.file_stamps import stamps
from hinterland.errors import StudyError
from tasks.stages import STAGES, Intake, advance


class Mending:
    """Follows the files all along, as one may be mended while the run that read it is still failing."""

    def __init__(self, intake: Intake, settle: float, say: Callable[[str], None], now: datetime) -> None:
        self.intake, self.settle, self.say = intake, timedelta(seconds=settle), say
        self.seen = self._stamps()
        self.changed_at: datetime | None = now
        """None once the change has been judged. What happened before the watch began is unknown, so it counts."""

    def look(self, now: datetime) -> None:
        if (found := self._stamps()) != self.seen:
            self.seen, self.changed_at = found, now

    def is_mended(self, failed_run_began: datetime, now: datetime) -> bool:
        """True at most once for each change."""
        if self.changed_at is None or self.changed_at < failed_run_began or now - self.changed_at < self.settle:
            return False
        self.changed_at = None
        try:
            advance(self.intake, *STAGES)
        except (StudyError, OSError) as error:
            self.say(f"The study is still not usable, so nothing is run:\n{error}")
            return False
        return self._stamps() == self.seen

    def _stamps(self) -> object:
        return stamps(self.intake.path, self.intake.overrides)
