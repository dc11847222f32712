"""Makes a study's forecast, and turns it into a demand table for each model that plans on it."""

from dataclasses import replace
from datetime import datetime

import polars as pl

from hinterland.errors import Findings, StudyError
from hinterland.forecasting import block_bootstrap
from hinterland.forecasting.backtest import LONGEST
from hinterland.forecasting.intervals import LEAST_ERRORS
from hinterland.forecasting.outlook import Forecast, forecast
from hinterland.inputs.checks import references
from hinterland.inputs.settings.base import ContainerSection
from hinterland.inputs.settings.dry_ports import DryPorts
from hinterland.inputs.settings.forecast import FORECAST
from hinterland.inputs.settings.loading import setting_fault
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.study import Study

YEAR = 12


def forecast_of(study: Study, findings: Findings) -> Forecast | None:
    """Makes the forecast that a study's settings ask for, and warns if the history is too short for seasons or
    intervals.

    Returns None if the study has no `[forecast]` section, or if its history table failed validation.
    """
    wanted = study.settings.forecast
    if wanted is None or not study.can_read(wanted):
        return None
    rows, hours = study.timed(wanted, "demand"), wanted.period_hours
    if not rows.height:
        raise _refusal(
            study, ("forecast", "history"), "the table of past shipments has no rows. Add the history to it."
        )
    made = forecast(
        rows,
        wanted.periods,
        as_of=wanted.as_of,
        period_hours=hours,
        start=_start(study),
        findings=findings,
        repair=wanted.repair,
    )
    length, season = made.history.length, made.history.season
    unit = "period" if hours else "month"
    lacks = [f"no seasons, which need {2 * season} {unit}s"] * (season > 1 and length < 2 * season)
    lacks += ["intervals that are only a guess, as there are too few past errors to measure"] * (length <= LEAST_ERRORS)
    if lacks:
        message = (
            f"with {length} whole {unit}{'s' * (length > 1)} of history, the forecast has {', and '.join(lacks)}. "
            "Add older shipments if you have them."
        )
        findings.add(setting_fault(study.settings, ("forecast", "history"), message), warning=True)
    return made


def can_share_forecast(study: Study, variant: Study) -> bool:
    """Returns whether a variant can reuse the study's forecast, because its history and forecast settings are the
    same.
    """
    wanted = study.settings.forecast
    if wanted is None or wanted != variant.settings.forecast or _start(study) != _start(variant):
        return False
    return study.tables.get(wanted.history) is variant.tables.get(wanted.history)


def _start(study: Study) -> datetime | None:
    """Returns the `start` of repositioning if that model plans on the forecast, so that their periods line up."""
    section = study.settings.repositioning
    return section.start if section and study.is_forecast(section) else None


def with_forecast_table(study: Study, model: str, made: Forecast, findings: Findings) -> Study:
    """Returns the study with the forecast `made` added as its table `forecast`, in the form that this model plans on.

    Repositioning gets whole boxes, and the past errors too if it has a service target. Dry ports get the mean, and
    scenarios built from past errors unless the study lists its own. Other models get the mean of the first 12 months,
    or of all months if they set `start` or `periods`. Raises StudyError if the forecast does not fit the model's
    periods or sites.
    """
    section = study.settings.models[model]
    assert isinstance(section, ContainerSection)
    _check_periods(study, model, made)
    if isinstance(section, Repositioning):
        rows = _as_demand(made.demand(made.whole_boxes()), keep_numbers=section.from_period is not None)
        study = replace(study, past_errors=made.past_errors()) if section.service_target else study
        if made.history.clock.start is None and section.from_period is None:
            message = (
                f"the forecast begins at the history's period {made.history.last + 1}, which becomes the plan's "
                "period 1. Number the periods in the plan's other tables from 1 too."
            )
            findings.add(setting_fault(study.settings, (model, "demand"), message), warning=True)
    elif isinstance(section, DryPorts):
        rows = _as_demand(made.demand())
        study = study if study.table(section, "scenarios").height else _with_stretches(study, section, made, findings)
    else:
        is_chosen = section.start or section.periods
        rows = _as_demand(made.demand().filter(pl.col("horizon") <= (made.periods if is_chosen else YEAR)))
    references.check_sites(
        {"sites": study.table(section, "sites"), "demand": rows},
        findings,
        demand_at_any_site=section.demand_at_any_site,
    )
    findings.stop_on_errors()
    return replace(study, tables={**study.tables, FORECAST: rows})


def _as_demand(rows: pl.DataFrame, *, keep_numbers: bool = False) -> pl.DataFrame:
    """Returns forecast rows as a demand table, leaving out customers with no boxes ahead unless that would empty it.

    Numbered periods are renumbered so that the first forecast period is 1, unless `keep_numbers` is set.
    """
    has_boxes = (pl.col("imports") + pl.col("exports")).sum().over("customer", "container_type", "seaport") > 0
    number = pl.when(pl.col("date").is_null()).then("period" if keep_numbers else "horizon")
    return rows.filter(has_boxes | ~has_boxes.any()).with_columns(period=number).drop("horizon")


def _check_periods(study: Study, model: str, made: Forecast) -> None:
    """Raises StudyError unless the forecast has the model's length of period and covers the periods that it plans."""
    section = study.settings.models[model]
    assert isinstance(section, ContainerSection)
    hours = section.period_hours if isinstance(section, Repositioning) else None
    if hours != made.history.clock.hours:
        remedy = f"periods of {hours:g} hours. Set period_hours = {hours:g}" if hours else "months. Remove period_hours"
        raise _refusal(study, ("forecast", "period_hours"), f"[{model}] plans in {remedy} under [forecast].")
    start, first = section.start, made.calendar["date"][0]
    lead = 0
    if start and first:
        clock = made.history.clock
        lead = made.history.last + 1 - pl.select(clock.period_of(pl.lit(clock.time_of(start)))).item()
    if isinstance(section, Repositioning) and section.from_period is not None:
        lead = lead if first else made.history.last
    elif lead > 0:
        message = (
            f"the forecast begins on {first:%Y-%m-%d}, so the plan's periods before that date would have no demand. "
            "Remove this setting."
        )
        raise _refusal(study, (model, "start"), message)
    rolls_on = isinstance(section, Repositioning) and section.from_period is not None and first and not start
    if section.periods and section.periods > lead + made.periods and not rolls_on:
        message = (
            f"[{model}] plans further than the forecast reaches. "
            f"Under [forecast], set periods to {section.periods - lead} or more."
        )
        raise _refusal(study, ("forecast", "periods"), message)


def _with_stretches(study: Study, section: DryPorts, made: Forecast, findings: Findings) -> Study:
    """Returns the study with a demand table for each block of past errors, from which dry-port scenarios are drawn."""
    fewest = block_bootstrap.FOR_VALIDATION if section.validation else block_bootstrap.FOR_SCENARIOS
    periods = made.periods if section.start else min(section.periods or made.periods, made.periods)
    if periods > LONGEST:
        message = f"scenarios for [dry_ports] can reach {LONGEST} months at most. Forecast fewer periods."
        raise _refusal(study, ("forecast", "periods"), message)
    if made.history.length < (needed := block_bootstrap.months_needed(periods, fewest)):
        message = (
            f"to draw {'and validate ' * bool(section.validation)}scenarios of {periods} months from past errors, "
            f"[dry_ports] needs {needed} whole months of history, and there are {made.history.length}. "
            "Add history, or forecast fewer periods."
        )
        raise _refusal(study, ("forecast", "history"), message)
    for name in sorted({"demand_cv", "demand_correlation"} & section.model_fields_set):
        message = "this has no effect, as the scenarios are drawn from the errors of past forecasts."
        findings.add(setting_fault(study.settings, ("dry_ports", name), message), warning=True)
    shorter = replace(made, mean=made.mean[:, :periods])
    return replace(
        study,
        stretches=[_as_demand(shorter.demand(each)) for each in block_bootstrap.bootstrap_scenarios(made, periods)],
    )


def _refusal(study: Study, key: tuple[str, ...], message: str) -> StudyError:
    return StudyError(setting_fault(study.settings, key, message))
