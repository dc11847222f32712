"""When replanning was last due."""

from datetime import UTC, datetime

from cronsim import CronSim, CronSimError

from schemas.faults import StudyError


def last_due(cron: str, now: datetime | None = None) -> datetime:
    """In UTC, without a zone, as the warehouse keeps times."""
    try:
        if len(cron.split()) != 5:
            raise CronSimError("it needs five fields")
        return next(CronSim(cron, now or datetime.now(UTC), reverse=True)).replace(tzinfo=None)
    except (CronSimError, StopIteration) as error:
        raise StudyError(
            f'--cron "{cron}" is not a schedule ({error}). "0 6 1 * *" is 06:00 on the first of each month.'
        ) from None
