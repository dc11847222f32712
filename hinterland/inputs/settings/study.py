"""study.toml as a whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, PrivateAttr

from hinterland.inputs.names import likeness
from hinterland.inputs.settings.base import Amount, Many, ModelSection, Section, Word
from hinterland.inputs.settings.depots import Depots
from hinterland.inputs.settings.dry_ports import DryPorts
from hinterland.inputs.settings.forecast import Forecasting
from hinterland.inputs.settings.inputs import Impacts, Mode, Quality, Spelling, TableOptions
from hinterland.inputs.settings.notify import Notify
from hinterland.inputs.settings.pricing import Pricing
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.settings.supply_chain import SupplyChain

BASE = "base"


class Variant(Section):
    """Any other key overrides the setting of that name, as in `depots.max_open = 6`."""

    model_config = ConfigDict(extra="allow")

    scale: dict[str, Amount | dict[Word, Amount]] = {}
    """Factors: `scale.demand = 1.2` for all volumes, or `scale.sites.fixed_cost = 1.1` for one column."""
    open: Many[str] = []
    """Sites forced open."""
    closed: Many[str] = []
    """Sites forced closed."""

    @property
    def overrides(self) -> dict[str, Any]:
        return self.model_extra or {}


@dataclass
class Source:
    """Where the settings were written. That is no part of what they are, so any two sources are equal."""

    lines: Mapping[tuple[str, ...], int | None] = field(default_factory=dict, compare=False)
    folder: Path | None = field(default=None, compare=False)


class Settings(Section):
    name: Annotated[str, Field(min_length=1)] = "study"
    """Ties a study's runs together; by default the folder's name."""
    currency: str = ""
    """A label for money."""
    input: Spelling = Spelling()
    tables: dict[str, TableOptions] = {}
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
        return self._source

    @property
    def models(self) -> dict[str, ModelSection]:
        return {name: section for name, section in self if isinstance(section, ModelSection)}

    @property
    def readers(self) -> dict[str, Section]:
        """The sections that read tables."""
        weighs = self.depots is not None or "impacts" in self.model_fields_set
        forecasts = {"forecast": self.forecast} if self.forecast else {}
        replayed = self.repositioning.on_actuals() if self.repositioning else None
        replays = {"repositioning.replay": replayed} if replayed else {}
        return {**self.models, **({"impacts": self.impacts} if weighs else {}), **forecasts, **replays}

    @property
    def usual_mode(self) -> str:
        """The mode of rows that name none."""
        return next(iter(self.modes)) if len(self.modes) == 1 else "road"

    def options(self, table: str) -> TableOptions:
        sections = [options for name, options in self.tables.items() if likeness(name) == likeness(table)]
        own = TableOptions().model_copy(
            update={key: getattr(each, key) for each in sections for key in each.model_fields_set}
        )
        return own.model_copy(update={key: value for key, value in self.input if getattr(own, key) is None})
