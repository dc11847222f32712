"""Fetches the stored plan from which a repositioning run continues, for rolling-horizon replanning."""

from datetime import UTC, datetime, time

from hinterland.errors import Fault, StudyError
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.study import Study, sections_with_tables
from hinterland.results import Frames
from warehouse.database import Connection, WarehouseError, query
from warehouse.publisher import Warehouse


def earlier_plans(study: Study, warehouse: Warehouse) -> Frames:
    """Returns the tables of the plan that the study continues from, or an empty dict if it sets no `from_period`.

    All variants continue from the same plan as the study itself. Any runs that are waiting are published first. Raises
    StudyError if a variant names another plan, or if the plan cannot be found or read.
    """
    sections = [section for _, section in sections_with_tables(study.settings) if isinstance(section, Repositioning)]
    rolling = [section for section in sections if section.from_period is not None]
    if len({section.from_plan for section in rolling}) > 1:
        message = (
            "a variant cannot carry on from a different plan than the study itself. "
            "Set from_plan under [repositioning] only, and not in a variant."
        )
        raise StudyError(Fault(message, "study.toml"))
    if not rolling:
        return {}
    try:
        if warehouse.waiting:  # The plan to continue from may be in a run that is not published yet.
            warehouse.publish()
        with warehouse.reading() as connection:
            return plan_rows(connection, _choose(connection, study.settings.name, rolling[0]))
    except WarehouseError as error:
        raise StudyError(
            Fault(f"the earlier plan cannot be read. {error}", "study.toml", column="repositioning.from_period")
        ) from None


def plan_rows(connection: Connection, solution_id: str) -> Frames:
    """Returns the stored rows of a repositioning plan that are needed to continue from it, keyed by table."""
    return {
        table: query(connection, f"SELECT * FROM stored.{table} WHERE solution_id = ?", solution_id)
        for table in ("windows", "opening_boxes", "flows", "site_demand", "leases")
    }


def _choose(connection: Connection, study: str, section: Repositioning) -> str:
    """Returns the id of the plan that `from_plan` names, or else of the study's latest plan that reaches `from_period`.

    If a run has several such plans, the one with the first id is taken.
    """
    wanted_from: list[object] = [section.from_period]
    period = "$3"
    if isinstance(moment := section.from_period, datetime):
        # As in `Clock.over`, periods of whole days use the time as it was written, and other periods use UTC.
        in_utc = moment.astimezone(UTC) if moment.tzinfo else moment
        day_begins = section.start.time() if section.start else time()
        wanted_from = [moment.replace(tzinfo=None), in_utc.replace(tzinfo=None), day_begins]
        on_its_clock = "CASE WHEN period_hours % 24 = 0 AND CAST(clock_start AS TIME) = $5 THEN $3 ELSE $4 END"
        period = f"floor(epoch({on_its_clock} - clock_start) / 3600 / period_hours + 1e-9) + 1"
    found = connection.execute(
        f"""SELECT solution_id FROM repositioning_plans JOIN runs USING (run_id)
            WHERE cost IS NOT NULL AND CASE WHEN $2 IS NULL
                THEN study = $1 AND variant = 'base' AND {period} BETWEEN first_period AND last_period + 1
                ELSE solution_id = $2 OR (run_id = $2 AND variant = 'base') END
            ORDER BY started_at DESC, solution_id LIMIT 1""",
        [study, section.from_plan, *wanted_from],
    ).fetchall()
    if not found:
        wanted = (
            f'"{section.from_plan}"' if section.from_plan else f"of {study} that reaches period {section.from_period}"
        )
        message = f"the warehouse has no repositioning plan {wanted}. Plan the earlier periods first."
        raise StudyError(Fault(message, "study.toml", column="repositioning.from_period"))
    return str(found[0][0])
