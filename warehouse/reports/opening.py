"""The answer with which a model's results open, where the study asks a question that comes before the plan."""

from warehouse.reports.blocks import Block
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run


def first_answer(run: Run, model: str) -> Block:
    return presenter(model).first_answer(run)
