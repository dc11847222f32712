"""Words the advice that opens the summary of a run. The HTML report opens with the same advice."""

from hinterland.inputs.settings.study import BASE
from warehouse.reports.blocks import Block
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run


def heading(run: Run, model: str) -> str:
    """Returns a model's title, with the variant unless it is the base, so that no variant passes for the study."""
    return presenter(model).TITLE + f" in the variant {run.variant}" * (run.variant != BASE)


def no_plan_sentences(run: Run, model: str) -> str:
    """Returns the sentences that say that a model has no plan to recommend, and why."""
    return f"{heading(run, model)}: there is no plan to recommend. {presenter(model).choose(run).refusal}"


def advice(run: Run, model: str) -> list[Block]:
    """Returns the blocks with a model's recommendation, its figures and its caveats, or with the reason for none."""
    if not (finding := presenter(model).finding(run)):
        return [Block("No recommendation", notes=[no_plan_sentences(run, model)])]
    notes = [*finding.alerts, *finding.sentences, f"This is the plan {finding.solution_id}."]
    return [
        Block(f"{heading(run, model)}: the recommended plan", notes=notes),
        finding.comparison,
        Block("Bear in mind", notes=finding.caveats),
    ]
