"""Adds to a study everything that it takes from its earlier runs."""

from contextlib import suppress
from dataclasses import replace

from hinterland.inputs.study import Study
from warehouse.database import WarehouseError
from warehouse.history import previous_figures
from warehouse.lookups.earlier_plans import earlier_plans
from warehouse.lookups.previous_designs import previous_designs
from warehouse.publisher import Warehouse


def with_history(study: Study, warehouse: Warehouse) -> tuple[Study, dict[tuple[str, str], float]]:
    """Returns the study with its earlier plan and previous designs attached, and the totals of its previous run.

    The totals are keyed by table and check. The quality checks use them to measure how far the inputs have drifted.
    """
    figures: dict[tuple[str, str], float] = {}
    with suppress(WarehouseError), warehouse.reading() as connection:
        figures = previous_figures(connection, study.settings.name)
    return replace(study, earlier=earlier_plans(study, warehouse), previous=previous_designs(study, warehouse)), figures
