"""Prepares a study for a replay, with the actuals as its demand and a clock that reaches back to them."""

from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl

from hinterland.core.periods import Clock
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.settings.study import BASE
from hinterland.inputs.study import Study
from hinterland.repositioning.problem.from_tables import TIMED


def on_actuals(study: Study, clock: Clock) -> Study:
    """Returns the study with the actuals as its demand.

    `clock` is the clock of the study's own plan. If the start has to move earlier, the period numbers in the tables are
    raised so that they still stand for the same dates.
    """
    own = study.settings.repositioning
    section = own.on_actuals() if own else None
    assert own is not None and section is not None
    tables, earlier = dict(study.tables), _periods_to_add(study, section, clock)
    changes: dict[str, object] = {"box_values": False, "periods": None}
    if section.periods and not study.is_forecast(own):
        changes["periods"] = section.periods + earlier
    if clock.start and clock.hours and tables[section.demand]["date"].count() and (earlier or not own.start):
        changes["start"] = (own.start or clock.start) - earlier * timedelta(hours=clock.hours)
    for name in {section.table_names()[role] for role in TIMED} & {*tables}:
        if "period" in tables[name]:
            tables[name] = tables[name].with_columns(pl.col("period") + earlier)
    if study.variant != BASE:
        tables[section.demand] = _in_whole_boxes(tables[section.demand])
    settings = study.settings.model_copy(update={"repositioning": section.model_copy(update=changes)})
    return replace(study, settings=settings, tables=tables)


def _periods_to_add(study: Study, section: Repositioning, clock: Clock) -> int:
    """Returns how many periods the start must move back to put the first actual in period 1.

    This is 0 if the study sets a `start` and the replay does not begin before it.
    """
    assert section.replay is not None
    moment = section.replay.from_period
    if section.start and not (isinstance(moment, datetime) and clock.time_of(moment) < clock.time_of(section.start)):
        return 0
    periods = clock.number(study.timed(section, "demand"))["period"].drop_nulls()
    return 1 - int(periods.to_numpy().min(initial=1))


def _in_whole_boxes(actuals: pl.DataFrame) -> pl.DataFrame:
    """Rounds the actuals to whole boxes, because a variant may have scaled them.

    The running total of each series is rounded, so that no later row affects an earlier one.
    """
    so_far = (pl.col("imports", "exports").fill_null(0).cum_sum() + 0.5).floor()
    each = so_far - so_far.shift(fill_value=0)
    return actuals.with_columns(each.over("customer", "container_type", order_by=("date", "period")))
