"""Gives sites their coordinates and finds the OpenStreetMap extracts that modes name. This step follows validation."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from hinterland import geo
from hinterland.errors import Fault, Findings, did_you_mean, quoted
from hinterland.geo.site_lookup import check_given_coordinates, look_up_sites
from hinterland.inputs.geodata import Extract, Geodata
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.inputs import EXTRACTS, SEA, Mode
from hinterland.inputs.settings.loading import Key, setting_fault, variant_settings
from hinterland.inputs.study import Study, table_roles


def with_geodata(study: Study, findings: Findings) -> Study:
    """Returns the study with coordinates filled in for the sites that give only a town or a UN/LOCODE.

    The study's `survey` records what each site was resolved to, which look-ups failed, and the extracts that its modes
    route on. Errors and warnings go to `findings`.
    """
    roles = table_roles(study.settings)
    found = {name: look_up_sites(rows, findings) for name, rows in study.tables.items() if roles[name] == "sites"}
    for name in found:
        check_given_coordinates(study.tables[name], findings)
    places = [each.places.with_columns(table_name=pl.lit(name)) for name, each in found.items() if each.places.height]
    survey = Geodata(
        pl.concat(places) if places else None,
        {name: each.unplaced for name, each in found.items()},
        *_routes(study.settings, findings),
    )
    return replace(study, tables={**study.tables, **{name: each.sites for name, each in found.items()}}, survey=survey)


def extract_names(settings: Settings) -> list[str]:
    """Returns the file names of the OpenStreetMap extracts that the study or any of its variants routes on."""
    return sorted({mode.route for _, mode in _modes(settings) if mode.route and mode.route != SEA})


def _modes(settings: Settings) -> Iterator[tuple[Key, Mode]]:
    """Yields the study's modes and then those that a variant changes, each with its key in the settings."""
    yield from ((("modes", name), mode) for name, mode in settings.modes.items())
    for variant in settings.variants:
        for name, mode in variant_settings(settings, variant).modes.items():
            if mode != settings.modes.get(name):
                yield ("variants", variant, "modes", name), mode


def _routes(settings: Settings, findings: Findings) -> tuple[dict[str, Extract], dict[str, Fault]]:
    """Returns the extracts that were found, and the error for each unusable route, both keyed by the `route`
    setting.
    """
    extracts: dict[str, Extract] = {}
    refused: dict[str, Fault] = {}
    for key, mode in _modes(settings):
        if mode.avoid and mode.route != SEA:
            message = f'this setting applies only to routes by sea. Add route = "{SEA}", or remove it.'
            findings.add(setting_fault(settings, (*key, "avoid"), message), warning=True)
        if not mode.route or mode.route in {*extracts, *refused}:
            continue
        try:
            if not geo.available():
                raise ValueError(f"routes need the extra geo, an optional part of Hinterland. {geo.INSTALL}")
            if mode.route != SEA:
                extracts[mode.route] = _extract(mode.route, settings.source.folder)
        except ValueError as error:
            refused[mode.route] = setting_fault(settings, (*key, "route"), str(error))
            findings.add(refused[mode.route])
    return extracts, refused


def _extract(name: str, folder: Path | None) -> Extract:
    """Finds an extract and hashes its content. Raises ValueError, with a message for the planner, if that fails.

    The name must stay inside the study's folder, though a symbolic link there may lead anywhere. A study without a
    folder, as in a notebook, may name any path.
    """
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
