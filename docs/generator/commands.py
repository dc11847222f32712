"""Builds commands.md from the Typer application, so that the page says what `--help` says."""

import re
from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from docs.generator.markdown import bullets, document, escaped, link, paragraph, prose, sentence, series
from flows.cli import app


def page() -> str:
    program: Any = get_command(app)
    introduction = paragraph(
        "This page lists every command with its arguments and options. Adding `--help` to a command prints the same",
        "text. Words in capitals stand for values of your own, and square brackets mark what you can leave out.",
        f"The commands are {series(link(f'`{name}`') for name in program.commands)}.",
    )
    blocks = [introduction, "## `hinterland`", *_command(program, "hinterland", "COMMAND")]
    for name, command in program.commands.items():
        blocks += [f"## `{name}`", *_command(command, f"hinterland {name}")]
    return document("Commands", blocks)


def _command(command: Any, called: str, *more: str) -> Iterator[str]:
    context = command.context_class(command)
    arguments = [each.metavar or each.name.upper() for each in command.params if each.param_type_name == "argument"]
    yield f"```text\n{' '.join(['Usage:', called, *more, *arguments, '[OPTIONS]'])}\n```"
    yield from _help(command.help)
    yield bullets(_parameter(each, context) for each in command.params if not each.hidden)
    yield from _help(command.epilog)


def _help(text: str | None) -> Iterator[str]:
    """Yields the paragraphs of a help text. One that begins with Click's mark `\\b` keeps its lines, as a listing."""
    for part in re.split(r"\n *\n", text or ""):
        if part.lstrip(" \n").startswith("\b"):
            yield "```text\n" + part.partition("\n")[2].rstrip() + "\n```"
        else:
            yield from prose(part)


def _parameter(parameter: Any, context: Any) -> str:
    if parameter.param_type_name == "argument":
        written = (parameter.metavar or parameter.name.upper()).strip("[]")
    else:
        written = re.sub("[<>]", "", parameter.get_help_record(context)[0])
    return f"**`{written}`**{_default(parameter)}. {sentence(escaped(parameter.help or ''))}"


def _default(parameter: Any) -> str:
    if parameter.secondary_opts:
        return f" (default `{(parameter.opts if parameter.default else parameter.secondary_opts)[0]}`)"
    return "" if parameter.default is None or parameter.default is False else f" (default `{parameter.default}`)"
