"""Gives the answer that opens a model's results, where the study asks a question that comes before the plan."""

from warehouse.reports.blocks import Block
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run


def first_answer(run: Run, model: str) -> Block:
    """Returns the model's opening answer, such as "Keep or change". The block is empty if the study asks nothing."""
    return presenter(model).first_answer(run)
