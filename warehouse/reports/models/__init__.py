"""Holds each model's presenter: the module that words its advice and tells the shared code what it needs to know.

A presenter is named after its model's section of study.toml, and defines every member of
`warehouse.reports.presenters.Presenter`. Start with `supply_chain`, the shortest. Two modules here are parts of a
presenter: `depot_advice` belongs to `depots`, and `liner` to `repositioning`.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # This makes mypy check each module against the interface. Nothing is imported at run time.
    from warehouse.reports.models import depots, dry_ports, pricing, repositioning, supply_chain
    from warehouse.reports.presenters import Presenter

    _CHECKED: list[Presenter] = [depots, dry_ports, pricing, repositioning, supply_chain]
