"""The step after validation: sites get their coordinates, and the extracts that modes name are found."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from hinterland import geo
from hinterland.errors import Fault, Findings, did_you_mean, quoted
from hinterland.geo.placing import placed
from hinterland.inputs.geodata import Extract, Survey
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.inputs import EXTRACTS, SEA, Mode
from hinterland.inputs.settings.loading import Key, setting_fault, variant_settings
from hinterland.inputs.study import Study, table_roles


def surveyed(study: Study, findings: Findings) -> Study:
    roles = table_roles(study.settings)
    found = {name: placed(rows, findings) for name, rows in study.tables.items() if roles[name] == "sites"}
    places = [each.places.with_columns(table_name=pl.lit(name)) for name, each in found.items() if each.places.height]
    survey = Survey(
        pl.concat(places) if places else None,
        {name: each.unplaced for name, each in found.items()},
        *_routes(study.settings, findings),
    )
    return replace(study, tables={**study.tables, **{name: each.sites for name, each in found.items()}}, survey=survey)


def extract_names(settings: Settings) -> list[str]:
    return sorted({mode.route for _, mode in _modes(settings) if mode.route and mode.route != SEA})


def _modes(settings: Settings) -> Iterator[tuple[Key, Mode]]:
    """The study's modes, and then those that a variant changes, each with its place in the settings."""
    yield from ((("modes", name), mode) for name, mode in settings.modes.items())
    for variant in settings.variants:
        for name, mode in variant_settings(settings, variant).modes.items():
            if mode != settings.modes.get(name):
                yield ("variants", variant, "modes", name), mode


def _routes(settings: Settings, findings: Findings) -> tuple[dict[str, Extract], dict[str, Fault]]:
    """The extracts, and the routes that are refused."""
    extracts: dict[str, Extract] = {}
    refused: dict[str, Fault] = {}
    for key, mode in _modes(settings):
        if mode.avoid and mode.route != SEA:
            message = f'this changes nothing without route = "{SEA}".'
            findings.add(setting_fault(settings, (*key, "avoid"), message), warning=True)
        if not mode.route or mode.route in {*extracts, *refused}:
            continue
        try:
            if not geo.available():
                raise ValueError(f"routes need the extra geo. {geo.INSTALL}")
            if mode.route != SEA:
                extracts[mode.route] = _extract(mode.route, settings.source.folder)
        except ValueError as error:
            refused[mode.route] = setting_fault(settings, (*key, "route"), str(error))
            findings.add(refused[mode.route])
    return extracts, refused


def _extract(name: str, folder: Path | None) -> Extract:
    """A study that has no folder, as in a notebook, may name any path. A link in the folder may lead anywhere."""
    if folder and (Path(name).anchor or name.startswith("~") or ".." in Path(name).parts):
        raise ValueError(f"{quoted(name)} is outside the study's folder. Copy or link it there, and give its name.")
    path = ((folder or Path.cwd()) / name).absolute()
    try:
        if not path.is_file():
            there = [each.name for each in path.parent.glob("*") if each.name.lower().endswith(EXTRACTS)]
            hint = did_you_mean(path.name, there, "Put an OpenStreetMap extract of your region there.")
            where = "the study's folder" if folder else "the working folder"
            raise ValueError(f"there is no file {quoted(name)} in {where}.{hint}")
        with path.open("rb") as file:
            return Extract(path, hashlib.file_digest(file, "sha256").hexdigest())
    except OSError as error:
        raise ValueError(f"{quoted(name)} cannot be read: {error.strerror}.") from None
