"""Makes sure that a flow run which is cut short is still recorded, in the warehouse and in Prefect."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from prefect.runtime import flow_run

from flows.runtime.orphaned_runs import cancel
from flows.runtime.signals import cancel_on_stop, record_stops_in, send_alerts_on_stop
from hinterland.errors import Findings
from tasks.run_record import RunRecord
from tasks.stages import StudyInProgress, with_settings
from warehouse.run_marker import RunMarker, record_interrupted


@contextmanager
def marked_as_running(record: RunRecord, intake: StudyInProgress) -> Iterator[None]:
    """Marks the run as under way while the block lasts, so that it gets its row in `runs` however it ends.

    It first records any earlier runs that were killed outright, and so could not record themselves.
    """
    warehouse = intake.warehouse
    cancel_on_stop(str(flow_run.id))
    record_stops_in(warehouse.path)
    send_alerts_on_stop(intake.path, intake.overrides)
    (note := RunMarker(warehouse, record.run_id, str(flow_run.id))).write(
        record.run | {"study": _name(intake) or record.study}
    )
    try:
        killed = record_interrupted(warehouse, stopped_now=False)
        with suppress(Exception):  # This run does not depend on it.
            cancel(killed)
        yield
    except BaseException as error:
        if not isinstance(error, Exception) or "status" not in record.run:
            note.abandon()
            record_interrupted(warehouse)
        else:
            note.remove()
        raise
    note.remove()


def _name(intake: StudyInProgress) -> str | None:
    with suppress(Exception):  # It is for `ingest` to say what is wrong with the settings.
        if settings := with_settings(replace(intake, findings=Findings())).settings:
            return settings.name
    return None
