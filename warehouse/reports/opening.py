"""The answer with which a model's results open, where the study asks a question that comes before the plan."""

from tasks.presenting.blocks import Block
from tasks.presenting.keeping import keep_or_change
from tasks.presenting.replays import what_planning_saves
from tasks.presenting.run import Run


def first_answer(run: Run, model: str) -> Block:
    return what_planning_saves(run) if model == "repositioning" else keep_or_change(run, model)
