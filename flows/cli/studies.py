"""Defines the commands that take a study: `init`, `check`, `ask` and `run`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli.common import NO_PLAN, Dask, Overrides, StudyFolder, WarehouseFile, Workers, as_typed
from hinterland.errors import counted, listed
from warehouse.reports.terminal import say, show, without_control_characters


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Name a new or empty folder for the study.")],
    example: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="Choose the example: valencia or levante (depots), carolina or piedmont (dry ports), europe "
            "(repositioning), liner (repositioning on scheduled sailings), factories (a supply chain) or grocer "
            "(pricing).",
        ),
    ] = "valencia",
    format: Annotated[
        Literal["csv", "xlsx"],
        typer.Option(help="Write each table as a CSV file, or all the tables as one Excel workbook."),
    ] = "csv",
) -> None:
    """Write an example study that you can run and edit.

    The new folder holds the settings in study.toml, the tables, and a README.md that says which of the figures are made
    up.

    \b
    Examples:
      hinterland init north
      hinterland init north --example europe --format xlsx
    """
    from flows.cli.examples import write_example

    write_example(example, folder, as_workbook=format == "xlsx")
    print(f"Wrote the example {example} to {folder}. To solve it, type: hinterland run {as_typed(folder)}")


def check(
    study: StudyFolder,
    overrides: Overrides = None,
    warehouse: WarehouseFile = None,
    explain: Annotated[
        bool,
        typer.Option("--explain", help="Also show how each table was read, what was left out, and the table's totals."),
    ] = False,
) -> None:
    """List the errors and warnings in a study, without solving it.

    The command reads the study as a run would. If there is no error, it prints the span of time, the total boxes and
    the units that it understood, the number of rows in each table, and the number of cases that a run would solve. A
    case is one optimisation problem, such as finding the cheapest plan. No run is stored. Some checks need sound
    tables, so check again after you have mended the errors.

    The exit status is 2 if the study has an error, and 1 if it is already clear that no plan exists. Warnings alone
    leave it at 0.

    \b
    Examples:
      hinterland check north
      hinterland check north --explain
    """
    from flows.runtime.fast_imports import load_readers

    load_readers()
    from hinterland.agenda import model_named
    from tasks.input_summary import readings
    from tasks.overview import overview
    from tasks.stages import STAGES, InvalidStudy, StudyInProgress, run_stages
    from warehouse.publisher import Warehouse
    from warehouse.reports.readings import overview_block, reading_blocks

    intake = StudyInProgress(study, overrides or (), Warehouse.at(warehouse), is_trial=True)
    try:
        intake = run_stages(intake, *STAGES)
    except InvalidStudy as refusal:
        intake = refusal.intake
        raise
    finally:
        if explain:  # Also where there are errors, as it often shows their cause.
            show(reading_blocks(readings(intake.sheets or {}, intake.study, intake.findings)))
            print()
        for warning in intake.findings.warnings:
            say(f"warning: {warning}")
    assert intake.study and intake.agenda
    agenda, findings = intake.agenda, intake.findings
    if understood := overview(intake.study, agenda, findings):
        show([overview_block(understood)])
        print()
    for name, rows in intake.study.tables.items():
        print(without_control_characters(f"{name}: {counted(rows.height, 'row')}"))
    if made := agenda.forecast:
        ahead, past = counted(made.periods, "period"), counted(made.history.length, "period")
        print(f"forecast: {made.series.height:,} series, {ahead} ahead, from {past} of history")
    without_a_plan = []
    for posed in agenda.problems:
        if reason := model_named(posed.model).doubt(posed.problem):
            without_a_plan.append(posed.title)
        outlook = f"No plan exists: {reason}" if reason else f"{counted(len(posed.cases), 'case')} to solve"
        print(without_control_characters(f"{posed.title}: {outlook}"))
    warnings = counted(len(findings.warnings), "warning")
    if without_a_plan:
        titles = without_control_characters(listed(without_a_plan))
        print(f"The files can be read, with {warnings}, but there is no plan for {titles}.")
        raise typer.Exit(NO_PLAN)
    print(f"No errors, {warnings}.")


def ask(
    study: StudyFolder,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Write the form to this file.")] = Path(
        "form.html"
    ),
    impact: Annotated[
        Literal["transport", "site"] | None,
        typer.Option(help="Ask only about the criteria of this impact, even if the study gives their weights."),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Write a form on which experts weigh the environmental criteria.

    The form is one HTML file that works offline. It asks an expert to compare the criteria two at a time, and saves the
    answers as a file. Put the files that the experts send back in the study's folder, and the next run reads them.

    \b
    Example:
      hinterland ask north --output form.html
    """
    from flows.runtime.fast_imports import load_readers

    load_readers()
    from hinterland.expert_form.page import write_form
    from hinterland.expert_form.questions import questionnaire

    asked = questionnaire(study, overrides or (), impact)
    write_form(asked, output)
    for warning in asked.warnings:
        say(f"warning: {warning}")
    for line in asked.summary:
        print(without_control_characters(line))
    print(
        without_control_characters(
            f"Wrote {output}. Mail it to the experts, and put the files that they send back in {asked.folder}"
        )
    )


def run(
    study: StudyFolder,
    overrides: Overrides = None,
    warehouse: WarehouseFile = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Solve every case again, and reuse no result from an earlier run.")
    ] = False,
    report: Annotated[
        bool, typer.Option(help="Write the HTML report in the folder hinterland-reports, beside the warehouse.")
    ] = True,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Solve a study, and store its plans in the warehouse.

    The command checks the study and solves each of its cases. A case is one optimisation problem, such as finding the
    cheapest plan. A case whose data and settings have not changed since an earlier run is not solved again. Every plan
    is checked against the study's rules. The command then prints a summary and writes an HTML report.

    The exit status is 2 if the study has an error. It is 1 if a case has no plan, or if the results could not be stored
    or reported.

    \b
    Examples:
      hinterland run north
      hinterland run north --set depots.max_open=8
    """
    from flows.cli.run import run_by_hand
    from flows.runtime.signals import StopHandler
    from warehouse.publisher import Warehouse

    StopHandler("Stopped. Run it again to carry on from the cases that were finished.").install()
    _must_exist(study)
    target = Warehouse.at(warehouse)
    outcome = run_by_hand(study, target, overrides, fresh=fresh, report=report, workers=workers, dask=dask)
    show(outcome.summary)
    print(f"\nRun {outcome.run_id}" + (f" is in {target.path}" if outcome.published else " is not published"))
    if outcome.report:
        print(f"Report: {outcome.report}")
    for trouble in outcome.troubles:
        say(f"error: {trouble}")
    if outcome.troubles:
        raise typer.Exit(NO_PLAN)


def _must_exist(study: Path) -> None:
    """Refuses a mistyped path at once, before the wait for a server."""
    if not ((study.parent if study.is_file() else study) / "study.toml").is_file():
        from hinterland.inputs.files.folder import study_folder

        study_folder(study)
