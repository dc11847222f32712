"""Declares `Settings`, the top level of study.toml, which holds all the other sections."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, PrivateAttr

from hinterland.inputs.names import spelling_key
from hinterland.inputs.settings.base import Amount, Many, ModelSection, Section, WithoutEnding, Word
from hinterland.inputs.settings.depots import Depots
from hinterland.inputs.settings.dry_ports import DryPorts
from hinterland.inputs.settings.forecast import Forecasting
from hinterland.inputs.settings.inputs import Impacts, Mode, Quality, Spelling, TableOptions
from hinterland.inputs.settings.notify import Notify
from hinterland.inputs.settings.pricing import Pricing
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.settings.supply_chain import SupplyChain

BASE = "base"
"""This is the variant name of the unchanged study."""


class Variant(Section):
    """`[variants.NAME]` describes a variant, which is a named what-if that is solved in the same run as the study.

    Besides the three settings below, a variant can change any setting of a model, a mode, the impacts or the forecast.
    Write the section's name before the setting, as in `depots.max_open = 6`. The unchanged study goes by the name
    `base`, so no variant may have that name.
    """

    model_config = ConfigDict(extra="allow")

    scale: dict[str, Amount | dict[Word, Amount]] = {}
    """This multiplies figures in your tables. `scale.demand = 1.2` raises all demand by 20%. To scale one column, name
    the table and the column: `scale.sites.fixed_cost = 1.1` raises every fixed cost in `sites` by 10%.
    """
    open: Many[str] = []
    """The sites with these ids must be open in this variant, whatever their `force` in the table `sites`."""
    closed: Many[str] = []
    """The sites with these ids must be closed in this variant, whatever their `force` in the table `sites`."""

    @property
    def overrides(self) -> dict[str, Any]:
        """Returns the settings that the variant overrides, as nested dictionaries."""
        return self.model_extra or {}


@dataclass
class Source:
    """Records where the settings were written: the line of each setting, and the study's folder.

    Any two instances compare equal, so that equal settings from different files are still equal.
    """

    lines: Mapping[tuple[str, ...], int | None] = field(default_factory=dict, compare=False)
    folder: Path | None = field(default=None, compare=False)


class Settings(Section):
    """The settings at the top of study.toml, before the first section, apply to the whole study and to every model."""

    name: Annotated[str, Field(min_length=1)] = "study"
    """This is the study's name. Runs with the same name count as runs of the same study, so keep the name if you move
    the folder. By default it is the name of the study's folder.
    """
    currency: str = ""
    """This is the label that is shown beside amounts of money, such as `"EUR"`. Nothing is converted, so give every
    amount in the same currency.
    """
    input: Spelling = Spelling()
    tables: dict[Annotated[str, WithoutEnding], TableOptions] = {}
    quality: Quality = Quality()
    modes: dict[Word, Mode] = {}
    impacts: Impacts = Impacts()
    forecast: Forecasting | None = Field(None, exclude_if=lambda value: value is None)
    depots: Depots | None = None
    dry_ports: DryPorts | None = None
    repositioning: Repositioning | None = None
    supply_chain: SupplyChain | None = None
    pricing: Pricing | None = None
    variants: dict[str, Variant] = {}
    notify: Notify | None = Field(None, exclude=True)

    _source: Source = PrivateAttr(default_factory=Source)

    @property
    def source(self) -> Source:
        """Returns the record of where the settings were written."""
        return self._source

    @property
    def models(self) -> dict[str, ModelSection]:
        """Returns the section of each model that the study solves, by name."""
        return {name: section for name, section in self if isinstance(section, ModelSection)}

    @property
    def readers(self) -> dict[str, Section]:
        """Returns the sections that read tables, by name: the models, and any impacts, forecast and replay."""
        weighs = self.depots is not None or "impacts" in self.model_fields_set
        forecasts = {"forecast": self.forecast} if self.forecast else {}
        replayed = self.repositioning.on_actuals() if self.repositioning else None
        replays = {"repositioning.replay": replayed} if replayed else {}
        return {**self.models, **({"impacts": self.impacts} if weighs else {}), **forecasts, **replays}

    @property
    def usual_mode(self) -> str:
        """Returns the mode for rows that name none. That is the study's mode if it has just one, and otherwise
        `road`.
        """
        return next(iter(self.modes)) if len(self.modes) == 1 else "road"

    def options(self, table: str) -> TableOptions:
        """Returns the options for reading a table: its `[tables.NAME]` section, with `[input]` supplying the
        defaults.
        """
        sections = [options for name, options in self.tables.items() if spelling_key(name) == spelling_key(table)]
        own = TableOptions().model_copy(
            update={key: getattr(each, key) for each in sections for key in each.model_fields_set}
        )
        return own.model_copy(update={key: value for key, value in self.input if getattr(own, key) is None})
