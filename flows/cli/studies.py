"""Defines the commands that take a study: `init`, `check`, `ask` and `run`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli.common import NO_PLAN, Dask, Overrides, StudyFolder, WarehouseFile, Workers
from warehouse.reports.terminal import say, show, without_control_characters


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    example: Annotated[
        str,
        typer.Option(metavar="NAME", help="valencia, levante, carolina, piedmont, europe, liner, factories or grocer."),
    ] = "valencia",
    format: Annotated[Literal["csv", "xlsx"], typer.Option(help="A file for each table, or one workbook.")] = "csv",
) -> None:
    """Write an example study to edit."""
    from flows.cli.examples import write_example

    write_example(example, folder, as_workbook=format == "xlsx")
    print(f"Wrote the example {example} to {folder}. Next: hinterland run {folder}")


def check(
    study: StudyFolder,
    overrides: Overrides = None,
    warehouse: WarehouseFile = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show how each table was read, what was left out, and its totals.")
    ] = False,
) -> None:
    """List every problem in a study, and solve nothing."""
    from flows.runtime.fast_imports import load_readers

    load_readers()
    from hinterland.agenda import model_named
    from tasks.input_summary import readings
    from tasks.stages import STAGES, InvalidStudy, StudyInProgress, run_stages
    from warehouse.publisher import Warehouse
    from warehouse.reports.readings import reading_blocks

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
    for name, rows in intake.study.tables.items():
        print(without_control_characters(f"{name}: {rows.height:,} rows"))
    if made := agenda.forecast:
        print(f"forecast: {made.series.height:,} series, {made.periods} periods ahead from {made.history.length}")
    doomed = False
    for posed in agenda.problems:
        reason = model_named(posed.model).doubt(posed.problem)
        doomed |= bool(reason)
        print(
            without_control_characters(
                f"{posed.title}: "
                + (
                    f"No plan exists: {reason}"
                    if reason
                    else f"{len(posed.cases)} case{'s' * (len(posed.cases) != 1)} to solve"
                )
            )
        )
    if doomed:
        raise typer.Exit(NO_PLAN)
    print(f"No errors, {len(findings.warnings)} warning{'s' * (len(findings.warnings) != 1)}.")


def ask(
    study: StudyFolder,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write.")] = Path("form.html"),
    impact: Annotated[
        Literal["transport", "site"] | None,
        typer.Option(help="Ask about this impact alone, even if its weights are given."),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Write a form for experts to compare the criteria: one HTML file that works offline."""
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
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve every case, also those that have not changed.")] = False,
    report: Annotated[bool, typer.Option(help="Write the HTML report beside the warehouse.")] = True,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Solve and audit every case in a study, and publish the plans."""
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
