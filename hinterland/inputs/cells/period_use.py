"""Describes what a study's models make of a table's periods, as that decides how some periods must be read."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from hinterland.inputs.settings.base import Section
from hinterland.inputs.settings.dry_ports import DryPorts
from hinterland.inputs.settings.forecast import Forecasting
from hinterland.inputs.settings.repositioning import Repositioning


@dataclass(frozen=True)
class PeriodUse:
    """Holds the sections of study.toml that read one table."""

    readers: Sequence[Section]
    has_speeds: bool = False
    """This is true if some mode has a speed, so that lead times depend on the length of a period."""

    @property
    def hours(self) -> list[float | None]:
        """Returns the length of a period in each model, with None for calendar months."""
        return [getattr(section, "period_hours", None) for section in self.readers]

    @property
    def is_monthly(self) -> bool:
        """Returns whether every model's periods are calendar months."""
        return not any(self.hours)

    @property
    def hours_matter(self) -> bool:
        """Returns whether the study sets the length of a period, or works out lead times from it."""
        return self.has_speeds or any("period_hours" in section.model_fields_set for section in self.readers)

    @property
    def is_history(self) -> bool:
        """Returns whether a forecast is made from the table."""
        return any(isinstance(section, Forecasting) for section in self.readers)

    @property
    def plans_each_period(self) -> bool:
        """Returns whether a model plans each period's own boxes, rather than a year's sum or a forecast."""
        return any(isinstance(section, DryPorts | Repositioning) for section in self.readers)

    @property
    def monthly_starts(self) -> list[datetime]:
        """Returns the setting `start` of the models that plan month by month."""
        return [section.start for section in self.readers if isinstance(section, DryPorts) and section.start]
