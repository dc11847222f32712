"""Finds runs and plans in the warehouse."""

from datetime import datetime

from warehouse.database import Connection, WarehouseError

_PLANNED = "run_id IN (SELECT run_id FROM solutions WHERE objective IS NOT NULL)"


def recent_runs(
    connection: Connection,
    study: str | None = None,
    count: int = 1,
    *,
    planned: bool = True,
    before: datetime | None = None,
) -> list[str]:
    """Returns the ids of a study's last `count` runs, newest first. The default study is the one that ran last.

    Runs that produced no plan are ignored unless `planned` is false. With `before`, so are those that started at that
    time or later.
    """
    condition = _PLANNED if planned else "true"
    rows = connection.execute(
        f"""SELECT run_id FROM runs WHERE {condition}
            AND study = coalesce(?, (SELECT arg_max(study, started_at) FROM runs WHERE {condition}))
            AND coalesce(started_at < ?, true)
            ORDER BY started_at DESC LIMIT ?""",
        [study, before, count],
    ).fetchall()
    return [run_id for (run_id,) in rows]


def find_run(connection: Connection, name: str | None) -> str:
    """Returns the id of the run that `name` refers to. Raises WarehouseError if no run or several runs match.

    The name may be a study's name, which takes precedence, or the whole, the start or the end of a run's id. A study's
    name means its latest run, and None or "latest" means the latest run of any study. In both cases, runs that produced
    a plan are preferred.
    """
    matches = connection.execute(
        "SELECT run_id FROM runs WHERE starts_with(run_id, $1) OR ends_with(run_id, $1) ORDER BY 1", [name]
    ).fetchall()
    study = None if name in (None, "latest") else name
    if latest := recent_runs(connection, study) or recent_runs(connection, study, planned=False):
        return latest[0]
    if len(matches) == 1:
        return str(matches[0][0])
    found = f"{len(matches)} runs match" if matches else "No run or study matches"
    raise WarehouseError(f'{found} "{name or "latest"}". `hinterland runs` lists the runs with their ids.')


def find_plan(connection: Connection, name: str, run_id: str | None = None) -> str | None:
    """Returns the id of the plan that `name` refers to, or None if there is no such plan.

    The name is a plan's id, or has the form `[RUN:][VARIANT/]LABEL`. The run defaults to `run_id` or else the latest
    run, and the variant defaults to "base". Raises WarehouseError if the run cannot be found, or several plans have the
    label.
    """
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
    """Returns the ids of the runs that are old enough to delete, oldest first.

    A run qualifies if at least `keep` later runs of its study produced plans. If `before` or `study` is given, the run
    must also have started before that time, or belong to that study.
    """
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
    """Returns the totals that the quality checks recorded in the study's last run that got past those checks.

    The totals are keyed by table and check.
    """
    rows = connection.execute(
        """SELECT table_name, check_name, figure FROM quality_checks WHERE figure IS NOT NULL
           AND run_id = (SELECT arg_max(run_id, started_at) FROM runs WHERE study = ? AND cases IS NOT NULL)""",
        [study],
    ).fetchall()
    return {(table, check): figure for table, check, figure in rows}
