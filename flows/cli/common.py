"""Declares the arguments that several commands take, and the exit statuses."""

import os
import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

NO_PLAN, BAD_INPUT = 1, 2

StudyFolder = Annotated[Path, typer.Argument(metavar="STUDY", help="Name the study's folder, which holds study.toml.")]
WarehouseFile = Annotated[
    Path | None,
    typer.Option(
        "--warehouse",
        metavar="FILE",
        help="Use this file as the warehouse. The default is the file that the environment variable "
        "HINTERLAND_WAREHOUSE names, or else hinterland.duckdb in the current folder.",
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a setting without editing study.toml, as in --set depots.max_open=8. Repeat the option to "
        "change several settings.",
    ),
]
StudyName = Annotated[
    str | None,
    typer.Option(
        "--study",
        metavar="NAME",
        help="Look only at this study. Give the name that its study.toml sets, or else the name of its folder.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Solve this many cases at once. The default is one for each processor core."),
]
Dask = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Solve the cases on a Dask cluster. Give the address of its scheduler, such as tcp://127.0.0.1:8786.",
    ),
]


def as_typed(path: Path) -> str:
    """Returns a path as the user must type it in a command, which is in quotes if it holds a space or the like."""
    if os.name != "nt":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:\\-]+", str(path)) else f'"{path}"'
