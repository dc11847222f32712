"""How a run's recommendations differ from those of the study's run before it, in a few sentences."""

from hinterland.errors import listed
from warehouse.database import Connection
from warehouse.history import recent_runs
from warehouse.reports.advice import refusal
from warehouse.reports.run import Run, presenter

_MOVES = ("origin", "destination", "mode", "period", "container_type", "condition", "boxes", "voyage")


def changed_recommendations(warehouse: Connection, new: Run) -> list[str]:
    """Nothing for a study's first run. The new run need not be published yet."""
    earlier = [run_id for run_id in recent_runs(warehouse, new.about["study"], 2) if run_id != new.run_id]
    if not earlier:
        return []
    old = Run(warehouse, earlier[0])
    changes = (_change(old, new, model) for model in new.models if model in old.models)
    return [change for change in changes if change]


def _change(old: Run, new: Run, model: str) -> str | None:
    old, new = (run.of_model(model) for run in (old, new))
    before, after = (presenter(model).finding(run) for run in (old, new))
    if after is None:
        return refusal(new, model) if before else None
    if before and _decision(old, model, before.solution_id) == _decision(new, model, after.solution_id):
        return None
    was, now = set(old.opened(before.solution_id) if before else ()), set(new.opened(after.solution_id))
    sites = [
        f"It {verb} {listed(map(new.site_name, sorted(ids)))}."
        for verb, ids in (("adds", now - was), ("drops", was - now))
        if ids
    ]
    return " ".join([f"{presenter(model).TITLE}:", *after.alerts, after.sentences[0], *(sites if before else ())])


def _decision(run: Run, model: str, solution_id: str) -> object:
    """What a planner acts on. A design that only costs a little more or less is the same recommendation."""
    if model == "pricing":
        return run.of_plan("solutions", solution_id)["markdown_speed"][0]
    if model == "repositioning":
        leases = run.of_plan("leases", solution_id).select("site", "period", "container_type", "action", "boxes")
        return {*run.of_plan("flows", solution_id).select(_MOVES).rows(), *leases.rows()}
    return run.sizes(solution_id)
