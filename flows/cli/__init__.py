"""Defines the `hinterland` command. Each subcommand imports what it needs as it runs, so `--help` answers at once."""

import io
import os
import sys

import typer

from flows.cli import alerts, results, service, studies
from flows.cli.common import BAD_INPUT, NO_PLAN
from hinterland.errors import StudyError
from warehouse.reports.terminal import say

app = typer.Typer(
    help="Hinterland plans depots, dry ports and the repositioning of empty containers.\n\n"
    "You describe your network in a study, which is a folder with a study.toml and your tables. Each run of a study "
    "stores its plans in the warehouse, which is one DuckDB database file.",
    epilog="\b\nTo try it, write an example study and run it:\n"
    "  hinterland init my-study\n  hinterland run my-study\n\n"
    "Add --help after any command to see its options and an example.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(studies.init, studies.check, studies.ask, studies.run, service.serve, service.status, alerts.test_alerts),
    *(results.sql, results.runs, results.report, results.compare, results.export, results.publish, results.prune),
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        from hinterland import __version__

        print(f"hinterland {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_version, is_eager=True, help="Show the version and exit."
    ),
) -> None:
    pass


def main() -> None:
    """Runs the command line, and turns bad input into a plain message and an exit status."""
    from warehouse.database import WarehouseError

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="hinterland")
    except (StudyError, WarehouseError) as error:
        for fault in getattr(error, "faults", [error]):
            say(f"error: {fault}")
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
        sys.exit(BAD_INPUT if error.filename else NO_PLAN)
