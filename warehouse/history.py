"""Finding runs and plans in the warehouse."""

from datetime import datetime

from warehouse.database import Connection, WarehouseError

_PLANNED = "run_id IN (SELECT run_id FROM solutions WHERE objective IS NOT NULL)"


def recent_runs(connection: Connection, study: str | None = None, count: int = 1, *, planned: bool = True) -> list[str]:
    """The last runs of a study, by default of the study that ran last; newest first."""
    condition = _PLANNED if planned else "true"
    rows = connection.execute(
        f"""SELECT run_id FROM runs WHERE {condition}
            AND study = coalesce(?, (SELECT arg_max(study, started_at) FROM runs WHERE {condition}))
            ORDER BY started_at DESC LIMIT ?""",
        [study, count],
    ).fetchall()
    return [run_id for (run_id,) in rows]


def find_run(connection: Connection, name: str | None) -> str:
    """By its id, by the start or end of that, or by its study's name; the latest if there is no name."""
    matches = connection.execute(
        "SELECT run_id FROM runs WHERE starts_with(run_id, $1) OR ends_with(run_id, $1) ORDER BY 1", [name]
    ).fetchall()
    study = None if name in (None, "latest") else name
    if latest := recent_runs(connection, study) or recent_runs(connection, study, planned=False):
        return latest[0]
    if len(matches) == 1:
        return str(matches[0][0])
    found = f"{len(matches)} runs match" if matches else "No run or study matches"
    raise WarehouseError(f'{found} "{name or "latest"}". `hinterland runs` lists them.')


def find_plan(connection: Connection, name: str, run_id: str | None = None) -> str | None:
    """By its id, or as `[RUN:][VARIANT/]LABEL`. None if there is no such plan."""
    if connection.execute("SELECT 1 FROM solutions WHERE solution_id = ?", [name]).fetchall():
        return name
    if ":" in name:
        run, _, name = name.rpartition(":")
        run_id = find_run(connection, run)
    rows = connection.execute(
        "SELECT solution_id FROM solutions WHERE run_id = $1 AND (variant || '/' || label) IN ($2, "
        "'base/' || $2) ORDER BY 1",
        [run_id or find_run(connection, None), name],
    ).fetchall()
    if len(rows) > 1:
        raise WarehouseError(f'{len(rows)} plans are labelled "{name}". Name one by its id, such as {rows[0][0]}.')
    return str(rows[0][0]) if rows else None


def old_runs(connection: Connection, keep: int, before: datetime | None, study: str | None) -> list[str]:
    """The runs before a date, and before the last `keep` of their study that gave plans."""
    rows = connection.execute(
        f"""SELECT run_id FROM (
                SELECT *, count(*) FILTER ({_PLANNED}) OVER newer AS later_plans FROM runs
                WINDOW newer AS (PARTITION BY study ORDER BY started_at DESC
                                 ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)
            ) WHERE later_plans >= $1 AND started_at < coalesce($2, 'infinity'::TIMESTAMP)
            AND study = coalesce($3, study)
            ORDER BY started_at""",
        [keep, before, study],
    ).fetchall()
    return [run_id for (run_id,) in rows]


def previous_figures(connection: Connection, study: str) -> dict[tuple[str, str], float]:
    """The totals that the quality checks saw in the study's last run that got past them."""
    rows = connection.execute(
        """SELECT table_name, check_name, figure FROM quality_checks WHERE figure IS NOT NULL
           AND run_id = (SELECT arg_max(run_id, started_at) FROM runs WHERE study = ? AND cases IS NOT NULL)""",
        [study],
    ).fetchall()
    return {(table, check): figure for table, check, figure in rows}
