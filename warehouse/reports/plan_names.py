"""Finds the plan that a user names, including `recommended` and `knee`, which are not labels of any case."""

from hinterland.core.recommend_setting import KNEE
from hinterland.inputs.settings.study import BASE
from warehouse.database import Connection, WarehouseError
from warehouse.history import find_plan, find_run
from warehouse.reports.advice import no_plan_sentences
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run

RECOMMENDED = "recommended"


def named_plan(connection: Connection, name: str, run_id: str | None = None) -> str | None:
    """Returns the id of the plan that `name` stands for, or None if it names no plan.

    This extends `find_plan` with the labels `recommended` and `knee`, as in "RUN:VARIANT/knee". If a study has the very
    same name, the word has no special meaning.
    """
    run_name, _, rest = name.rpartition(":")
    variant, _, label = rest.rpartition("/")
    if label not in (RECOMMENDED, KNEE) or connection.execute("FROM runs WHERE study = ?", [name]).fetchall():
        return find_plan(connection, name, run_id)
    run = Run(connection, find_run(connection, run_name) if run_name else run_id or find_run(connection, None))
    if label == RECOMMENDED:
        return recommended_plan(run, variant or None)[0]
    knees = run.of_variant(variant or BASE).rows("fronts", order="knee_solution_id")["knee_solution_id"]
    return str(knees[0]) if len(knees) else None


def recommended_plan(run: Run, variant: str | None = None) -> tuple[str, list[str]]:
    """Returns the id of a run's recommended plan, and the warnings that go with it.

    The plan is that of the first model that recommends one. If any model sets `recommend`, only such models are asked.
    Raises WarehouseError if no plan is recommended.
    """
    runs = {model: run.of_variant(variant or own[0]) for model, own in run.models.items() if variant in (None, *own)}
    asking = {model: own for model, own in runs.items() if own.section(model).recommend is not None}
    refusals: list[str] = []
    for model, own in (asking or runs).items():
        if finding := presenter(model).finding(own):
            return finding.solution_id, [*refusals, *finding.alerts]
        refusals.append(no_plan_sentences(own, model))
    why = " ".join(refusals) or (f'The run has no variant "{variant}".' if variant else run.about["reason"] or "")
    raise WarehouseError(f"Run {run.run_id} has no plan to recommend. {why} Name a plan by its id or its label.")
