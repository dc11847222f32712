"""The answer with which a model's results open, where the study asks a question that comes before the plan."""

from warehouse.reports.blocks import Block
from warehouse.reports.keep_or_change import keep_or_change
from warehouse.reports.replays import what_planning_saves
from warehouse.reports.run import Run


def first_answer(run: Run, model: str) -> Block:
    return what_planning_saves(run) if model == "repositioning" else keep_or_change(run, model)
