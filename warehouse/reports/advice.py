"""The advice with which the closing summary and the Prefect artifact open, as the report does."""

from hinterland.inputs.settings.study import BASE
from warehouse.reports.blocks import Block
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run


def heading(run: Run, model: str) -> str:
    """A model that only a variant has must not pass for the study's own."""
    return presenter(model).TITLE + f" in the variant {run.variant}" * (run.variant != BASE)


def refusal(run: Run, model: str) -> str:
    return f"{heading(run, model)}: there is no plan to recommend. {presenter(model).choose(run).refusal}"


def advice(run: Run, model: str) -> list[Block]:
    if not (finding := presenter(model).finding(run)):
        return [Block("No recommendation", notes=[refusal(run, model)])]
    notes = [*finding.alerts, *finding.sentences, f"This is the plan {finding.solution_id}."]
    return [
        Block(f"{heading(run, model)}: the recommended plan", notes=notes),
        finding.comparison,
        Block("Bear in mind", notes=finding.caveats),
    ]
