"""Declares the arguments that several commands take, and the exit statuses."""

from pathlib import Path
from typing import Annotated

import typer

NO_PLAN, BAD_INPUT = 1, 2

StudyFolder = Annotated[Path, typer.Argument(metavar="STUDY", help="The folder that holds study.toml.")]
WarehouseFile = Annotated[
    Path | None,
    typer.Option(
        "--warehouse", metavar="FILE", help="The warehouse; by default $HINTERLAND_WAREHOUSE, else hinterland.duckdb."
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a setting, as in --set depots.gap=1e-3. May be repeated."
    ),
]
StudyName = Annotated[str | None, typer.Option("--study", metavar="NAME", help="Only the study of this name.")]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Cases solved at once; by default one for each core.")
]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the cases to the Dask scheduler at this address.")
]
