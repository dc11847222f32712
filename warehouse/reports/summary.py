"""Puts together the summary that ends a run, in the terminal and in the Prefect artifact."""

from hinterland.errors import listed
from hinterland.inputs.settings.study import BASE
from warehouse.database import Connection
from warehouse.reports import forecasts
from warehouse.reports.advice import advice
from warehouse.reports.blocks import Block, amount
from warehouse.reports.explanations import alternatives
from warehouse.reports.first_answers import first_answer
from warehouse.reports.fronts import is_unsupported_point
from warehouse.reports.presenters import presenter
from warehouse.reports.recommendation import has_plan
from warehouse.reports.run import Run
from warehouse.reports.what_ifs import what_ifs

__all__ = ["remarks", "summarise", "what_ifs"]

MOST_REMARKS = 12


def summarise(connection: Connection, run_id: str) -> list[Block]:
    """Returns a run's summary: the opening answers, each model's advice and tables, and the forecast.

    A run without any model shows its criteria weights instead.
    """
    run = Run(connection, run_id)
    answers = (first_answer(run.of_model(model), model) for model in run.models)
    blocks = [answer for answer in answers if answer.notes or answer.rows]
    for model in run.models:
        own = run.of_model(model)
        blocks += [
            *advice(own, model),
            *presenter(model).summary(own),
            alternatives(own, model),
            what_ifs(own, model),
            remarks(own, model),
        ]
    weights = run.query("SELECT * FROM criteria_weights WHERE run_id = ?", run_id).to_dicts()
    if (forecast := forecasts.summary(run)).rows:
        blocks.append(forecast)
    if not run.models:
        columns = {"Impact": lambda row: row["impact"], "Criterion": lambda row: row["criterion"]}
        blocks.append(Block.of("Criteria weights", weights, columns | {"Weight": lambda row: amount(row["weight"], 3)}))
    return blocks


def remarks(run: Run, model: str) -> Block:
    """Lists each distinct message of a model's solutions once, with the cases that have it. Failures come first."""
    cases: dict[str, set[str]] = {}
    remarked = [
        plan
        for own in map(run.of_variant, run.models[model])
        for plan in own.plans(model)
        if plan["message"]
        and (presenter(model).IS_OPTIMISED or not has_plan(plan))
        and not is_unsupported_point(own, model, plan)
    ]
    for plan in sorted(remarked, key=has_plan):
        variant = "" if plan["variant"] == BASE else f"{plan['variant']}: "
        cases.setdefault(plan["message"], set()).add(variant + plan["label"])
    notes = [f"{listed(sorted(labels), 3)}: {message}" for message, labels in cases.items()]
    more = f"{len(notes) - MOST_REMARKS:,} more are in the warehouse, as solutions.message."
    return Block("Remarks", notes=notes[:MOST_REMARKS] + [more] * (len(notes) > MOST_REMARKS))
