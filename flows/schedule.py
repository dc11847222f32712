"""Works out when replanning is due. The default schedule is `MONTHLY`.

Prefect's own parser reads the schedule, so a schedule that passes here is the one that its server runs.
"""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from hinterland.errors import StudyError, did_you_mean, quoted

MONTHLY = "0 6 1 * *"
"""By default a study is replanned at 06:00 on the first of each month."""
_CLOCK_CHANGE = timedelta(hours=2)
"""No zone's clocks move by more than this at once. A search by local time starts this far on the safe side."""
EARLY_START = timedelta(seconds=5)
"""A run that starts this long before it is due still counts. Prefect may start one half a second early, and a worker's
clock may differ a little from the server's.
"""


def is_since(started_at: datetime, due: datetime) -> bool:
    """Tells whether a run that started at this time is the one that was `due`, or a later one."""
    return started_at >= due - EARLY_START


def last_due(cron: str, now: datetime | None = None, timezone: str = "UTC") -> datetime:
    """Returns the last time at which a run was due, in UTC without a zone, which is how the warehouse keeps times."""
    now = _in_utc(now)
    return next(due for due in _times(cron, timezone, now, backwards=True) if due <= now).replace(tzinfo=None)


def next_due(cron: str, now: datetime | None = None, timezone: str = "UTC") -> datetime:
    """Returns the next time at which a run is due, in UTC without a zone."""
    now = _in_utc(now)
    return next(due for due in _times(cron, timezone, now, backwards=False) if due > now).replace(tzinfo=None)


def check_schedule(cron: str, timezone: str) -> None:
    """Raises `StudyError` if the schedule or its time zone cannot be used."""
    last_due(cron, timezone=timezone)
    next_due(cron, timezone=timezone)


def _in_utc(moment: datetime | None) -> datetime:
    moment = moment or datetime.now(UTC)
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _zone(name: str) -> ZoneInfo:
    known = available_timezones() - {"localtime", "Factory"}
    if name not in known:
        hint = did_you_mean(name, sorted(known), 'Name one such as "Europe/Madrid".')
        raise StudyError(f"--timezone {quoted(name)} is not a time zone.{hint}")
    return ZoneInfo(name)


def _times(cron: str, timezone: str, around: datetime, *, backwards: bool) -> Iterator[datetime]:
    """Yields the due times. As on Prefect's server, they go by local time, and an hour that comes twice counts once."""
    from prefect._vendor.croniter import croniter  # Prefect has no public way to look back.
    from prefect.client.schemas.schedules import CronSchedule

    zone = _zone(timezone)
    if len(cron.split()) != 5:
        raise _refusal(cron, "it needs five fields")
    start = around.astimezone(zone).replace(tzinfo=None) + (_CLOCK_CHANGE if backwards else -_CLOCK_CHANGE)
    try:
        clock = croniter(CronSchedule(cron=cron).cron, start)
    except ValueError:
        raise _refusal(cron, "Prefect cannot read it") from None
    while True:
        try:
            shown = clock.get_prev(datetime) if backwards else clock.get_next(datetime)
        except ValueError:
            raise _refusal(cron, "that day never comes") from None
        yield shown.replace(tzinfo=zone).astimezone(UTC)


def _refusal(cron: str, reason: str) -> StudyError:
    examples = f'"{MONTHLY}" means 06:00 on the first of each month, and "0 6 * * L5" on its last Friday.'
    return StudyError(f'--cron "{cron}" is not a schedule ({reason}). {examples}')
