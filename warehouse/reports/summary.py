"""The tables with which a run ends."""

from schemas.faults import listed
from schemas.settings.study import BASE
from tasks.presenting import forecasts
from tasks.presenting.advice import advice
from tasks.presenting.blocks import Block, amount
from tasks.presenting.choosing import has_plan
from tasks.presenting.explanations import alternatives
from tasks.presenting.fronts import is_hollow
from tasks.presenting.opening import first_answer
from tasks.presenting.run import Run, presenter
from tasks.presenting.what_ifs import what_ifs
from warehouse.database import Connection

__all__ = ["remarks", "summarise", "what_ifs"]

MOST_REMARKS = 12


def summarise(connection: Connection, run_id: str) -> list[Block]:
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
    """Each distinct message once, with the cases that it is about."""
    cases: dict[str, set[str]] = {}
    remarked = [
        plan
        for own in map(run.of_variant, run.models[model])
        for plan in own.plans(model)
        if plan["message"] and not (model == "pricing" and has_plan(plan)) and not is_hollow(own, model, plan)
    ]
    for plan in sorted(remarked, key=has_plan):
        variant = "" if plan["variant"] == BASE else f"{plan['variant']}: "
        cases.setdefault(plan["message"], set()).add(variant + plan["label"])
    notes = [f"{listed(sorted(labels), 3)}: {message}" for message, labels in cases.items()]
    more = f"{len(notes) - MOST_REMARKS:,} more are in the warehouse, as solutions.message."
    return Block("Remarks", notes=notes[:MOST_REMARKS] + [more] * (len(notes) > MOST_REMARKS))
