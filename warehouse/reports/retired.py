"""Keeps released names importable that Hinterland itself has no use for. Importing it loads every presenter."""

from typing import get_args

from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.base import ModelSection
from warehouse.reports.presenters import presenter

_MODELS = [
    name
    for name, field in Settings.model_fields.items()
    if any(isinstance(option, type) and issubclass(option, ModelSection) for option in get_args(field.annotation))
]

KINDS = {model: contents.site_kinds for model in _MODELS if (contents := presenter(model).MAP)}
"""For each model that has a map, these kinds of site are drawn. New code reads `presenter(model).MAP`."""
