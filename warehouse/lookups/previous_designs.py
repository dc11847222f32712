"""Fetches the designs that a study last recommended, for the setting `keep_or_change` to compare with new ones."""

from hinterland.errors import Fault, StudyError
from hinterland.inputs.settings.base import Explanations
from hinterland.inputs.study import Study, sections_with_tables
from hinterland.results import Frames
from warehouse.database import Connection, WarehouseError, query
from warehouse.history import recent_runs
from warehouse.publisher import Warehouse
from warehouse.reports.run import Run, presenter

RUNS_BACK = 100
"""The search for a recommended design goes back at most this many runs."""


def previous_designs(study: Study, warehouse: Warehouse) -> dict[str, Frames]:
    """Returns the tables of the last recommended design for each model that sets `keep_or_change`, keyed by model.

    Every variant is compared with the design of the study itself. A model with no earlier recommendation, as on a first
    run, is left out. Any runs that are waiting are published first. Raises StudyError if the warehouse cannot be read.
    """
    sections = sections_with_tables(study.settings)
    models = {name for name, section in sections if isinstance(section, Explanations) and section.keep_or_change}
    if not models or not (warehouse.path.exists() or warehouse.waiting):
        return {}
    try:
        if warehouse.waiting:  # The last run may not be published yet.
            warehouse.publish()
        with warehouse.reading() as connection:
            found = {model: _last_recommended(connection, study.settings.name, model) for model in sorted(models)}
            return {model: design_rows(connection, plan) for model, plan in found.items() if plan}
    except WarehouseError as error:
        message = f"keep_or_change needs the study's last run, but the warehouse cannot be read. {error}"
        raise StudyError(Fault(message, "study.toml")) from None


def design_rows(connection: Connection, solution_id: str) -> Frames:
    """Returns the rows that describe a stored design: its solution, open sites and links, keyed by view."""
    return {
        view: query(connection, f"FROM {view} WHERE solution_id = ?", solution_id)
        for view in ("solutions", "open_sites", "links")
    }


def _last_recommended(connection: Connection, study: str, model: str) -> str | None:
    for run_id in recent_runs(connection, study, RUNS_BACK):
        run = Run(connection, run_id)
        if model in run.models and (plan := presenter(model).choose(run.of_variant(run.models[model][0])).recommended):
            return str(plan["solution_id"])
    return None
