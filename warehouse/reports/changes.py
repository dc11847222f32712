"""Says in a few sentences how a run's recommendations differ from those of the study's previous run."""

from datetime import datetime

from hinterland.errors import listed
from warehouse.database import Connection
from warehouse.history import recent_runs
from warehouse.reports.advice import no_plan_sentences
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run


def changed_recommendations(warehouse: Connection, new: Run, before: datetime | None = None) -> list[str]:
    """Returns a message for each model whose advice has changed, and none for a study's first run.

    The new run need not be published yet, as it is read through its own connection. It is compared with the study's
    latest other run, or with the latest that started `before` a given time.
    """
    latest = recent_runs(warehouse, new.about["study"], 2, before=before)
    earlier = [run_id for run_id in latest if run_id != new.run_id]
    if not earlier:
        return []
    old = Run(warehouse, earlier[0])
    changes = (_change(old, new, model) for model in new.models if model in old.models)
    return [change for change in changes if change]


def _change(old: Run, new: Run, model: str) -> str | None:
    old, new = (run.of_model(model) for run in (old, new))
    before, after = (presenter(model).finding(run) for run in (old, new))
    if after is None:
        return no_plan_sentences(new, model) if before else None
    decision = presenter(model).decision
    if before and decision(old, before.solution_id) == decision(new, after.solution_id):
        return None
    was, now = set(old.opened(before.solution_id) if before else ()), set(new.opened(after.solution_id))
    sites = [
        f"It {verb} {listed(map(new.site_name, sorted(ids)))}."
        for verb, ids in (("adds", now - was), ("drops", was - now))
        if ids
    ]
    return " ".join([f"{presenter(model).TITLE}:", *after.alerts, after.sentences[0], *(sites if before else ())])
