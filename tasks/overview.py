"""Says in a few lines what a study was understood to be: its span of time, its total boxes, and its units."""

from collections.abc import Iterator
from datetime import datetime

import polars as pl

from hinterland.agenda import Agenda, ModelInstance, model_named
from hinterland.core.months import split_into_months
from hinterland.core.periods import with_timing
from hinterland.errors import Findings, Topic, counted, listed
from hinterland.forecasting import Forecast
from hinterland.inputs.cells.date_formats import Span
from hinterland.inputs.study import Study
from warehouse.reports.blocks import span

_LENGTHS = {Span.WEEK: "1w", Span.MONTH: "1mo", Span.QUARTER: "1q"}


def overview(study: Study, agenda: Agenda, findings: Findings) -> list[str]:
    """Returns a line for each model, one for each table of demand that has periods, and one on the units.

    A model is described as the study itself poses it, or else as the first variant that has it does.
    """
    firsts: dict[str, ModelInstance] = {}
    for posed in agenda.problems:
        firsts.setdefault(posed.model, posed)
    lines = [line for posed in firsts.values() if (line := model_named(posed.model).overview(posed.problem))]
    lines += [_forecast(agenda.forecast)] if agenda.forecast else []
    if not lines:
        return []
    return [*lines, *_tables(study), _units(study, list(firsts.values()), findings)]


def _forecast(made: Forecast) -> str:
    ahead, past = (counted(count, made.history.unit) for count in (made.periods, made.history.length))
    return f"The forecast is {counted(made.mean.sum(), 'box')} in the next {ahead}, from {past} of history."


def _tables(study: Study) -> Iterator[str]:
    """Yields the span and the total of each table of demand as it was read, before a model cuts or scales it."""
    uses = [section.table_names() for section in study.settings.readers.values()]
    roles = {names[role]: role for names in uses for role in ("demand", "scenarios") if names.get(role) in study.tables}
    for name, role in roles.items():
        rows = study.timed_rows(name)
        boxes = counted(float((rows["imports"] + rows["exports"]).sum()), "box")
        if time := _time_covered(rows):
            yield f"The table {name} covers {time}" + f", with {boxes}" * (role == "demand") + "."


def _time_covered(rows: pl.DataFrame) -> str | None:
    if not rows["date"].count():
        periods = split_into_months(rows)["period"].drop_nulls().unique()
        return f"period{'s' * (len(periods) > 1)} {span(periods, str)}" if len(periods) else None
    # A row for a week, a month or a quarter is dated by its first day.
    length = pl.col("_span").cast(pl.String).replace_strict(_LENGTHS, default="1d").fill_null("1d")
    last = pl.col("date").dt.offset_by(length).dt.offset_by("-1d").max()
    ends: tuple[datetime, ...] = with_timing(rows).select(pl.col("date").min(), last=last).row(0)
    return " to ".join(dict.fromkeys(f"{day.day} {day:%B %Y}" for day in ends))


def _units(study: Study, problems: list[ModelInstance], findings: Findings) -> str:
    tables = (model_named(posed.model).lanes(posed.problem) for posed in problems)
    ends = [end for lanes in tables if lanes is not None and "km" in lanes for end in _extremes(lanes["km"])]
    currency = study.settings.currency
    money = f"Money is in {currency}" if currency else "Money has no named unit"
    lanes = f", and lanes are {span(ends)} km long" * bool(ends)
    scaled = dict.fromkeys(reading.text for reading in findings.readings if reading.topic is Topic.UNIT)
    return f"{money}{lanes}." + f" On reading, {listed(scaled, 4)}." * bool(scaled)


def _extremes(km: pl.Series) -> list[float]:
    return km.drop_nulls().sort().gather([0, -1]).round(1).to_list() if km.count() else []
