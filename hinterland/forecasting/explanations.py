"""Warns of the outliers and level shifts that a forecast allowed for, and of a forecast far from its recent history."""

from collections.abc import Iterator

import numpy as np

from hinterland.core.quiet_periods import WEEKS, lasting_periods, spells
from hinterland.errors import Findings, listed, quoted
from hinterland.forecasting.backtest import Combined
from hinterland.forecasting.gaps import HOLIDAY
from hinterland.forecasting.history import AS_GIVEN, WAYS, History
from hinterland.forecasting.level_shifts import LEAST_STEP, to_latest_level
from hinterland.forecasting.methods import has_short_periods
from hinterland.forecasting.noise import count_score

NOTABLE, LEAST_BOXES = 0.03, 20
"""An outlier or a step gets a warning if it amounts to the share `NOTABLE` of all the imports, or exports, of a period.
An outlier must also amount to `LEAST_BOXES` boxes.
"""
DEEP_DIP = 0.5
"""A dip before the last periods gets a warning only if it has at most this share of the boxes that were expected."""
MOST_WARNINGS = 3
"""At most this many outliers, and as many steps, are named for imports and for exports. The largest come first."""
FAR, FAR_BY_TREND, FAR_SCORE = 1.25, 1.4, 3
"""A forecast is far from its recent history if it differs by the factor `FAR`, and by `FAR_SCORE` standard deviations
of the history's noise. If the reason is a trend, the factor is `FAR_BY_TREND`.
"""
RECENT_CYCLES = 4
"""With periods shorter than a week, this many seasonal cycles make up the recent history."""


def explain(history: History, made: Combined, findings: Findings) -> None:
    """Adds a warning for each notable outlier and level shift, and for each way whose forecast is far from the past."""
    for way in WAYS:
        own = (history.series["way"] == way).to_numpy()
        if not own.any():
            continue
        outliers, steps = (
            sorted(found(history, made, own, way), key=lambda each: -each[0]) for found in (_outliers, _level_shifts)
        )
        for kind, name in ((outliers, "outliers"), (steps, "steps")):
            for _, series, message in kind[:MOST_WARNINGS]:
                history.warn(findings, series, way, f"{message} {AS_GIVEN}")
            if more := kind[MOST_WARNINGS:]:
                history.warn(
                    findings, more[0][1], way, f"the forecast allows for smaller {name} too: {len(more)} more."
                )
        if far := _distance(history, made, own, way):
            history.warn(findings, far[0], way, far[1])


def _outliers(history: History, made: Combined, own: np.ndarray, way: str) -> Iterator[tuple[float, int, str]]:
    """Yields the size, the chief series and the description of each notable run of spikes or dips."""
    season, excess = history.season, made.excess * own[:, None]
    cleaned = history.estimated * own[:, None] - excess
    for sign in (1, -1):
        for spell in spells(sign * excess.sum(axis=0) > np.maximum(NOTABLE * cleaned.sum(axis=0), LEAST_BOXES)):
            by_series, cells = (sign * excess[:, spell].sum(axis=1)).clip(0), excess[:, spell] != 0
            expected = cleaned[:, spell][cells].sum()
            found = max(expected + excess[:, spell].sum(), 0)
            is_last = spell.stop == history.length
            is_holiday = has_short_periods(season) and len(spell) <= HOLIDAY * season
            if sign < 0 and not is_last and (is_holiday or found > DEEP_DIP * expected):
                continue
            message = (
                f"the {way} of {_customers(history, by_series)} in {history.name_of(spell)} are {found:,.0f} boxes, "
                f"where about {expected:,.0f} are usual. The forecast takes this for a one-off "
                f"{'spike' if sign > 0 else 'dip, or for incomplete data'}, and uses the usual figure."
            )
            if is_last:
                message += (
                    f" It will follow a new level once that has lasted {history.counted(lasting_periods(season))}."
                )
            yield by_series.sum(), int(by_series.argmax()), message


def _level_shifts(history: History, made: Combined, own: np.ndarray, way: str) -> Iterator[tuple[float, int, str]]:
    """Yields the size, the chief series and the description of each notable step up or down."""
    boxes, lasting = history.estimated - made.excess, lasting_periods(history.season)
    stepping = (made.steps != 1) & own[:, None]
    for spell in spells(stepping.any(axis=0)):
        factors = np.where(own, made.steps[:, spell].prod(axis=1), 1)
        after = boxes[:, spell.stop - 1 : spell.stop - 1 + lasting].mean(axis=1)
        for moved in (factors >= LEAST_STEP, factors <= 1 / LEAST_STEP):
            sizes = abs(after - after / factors) * moved
            if sizes.sum() <= NOTABLE * after[own].sum():
                continue
            period = spell[int((sizes @ abs(np.log(made.steps[:, spell]))).argmax())]
            change = after[moved].sum() / (after / factors)[moved].sum() - 1
            message = (
                f"the {way} of {_customers(history, sizes)} step {'up' if change > 0 else 'down'} by about "
                f"{abs(change):.0%} in {history.name_of(range(period, period + 1))}. The forecast takes this for a "
                "shift in level, and not for a trend or a season, so it goes on from the latest level."
            )
            yield sizes.sum(), int(sizes.argmax()), message


def _distance(history: History, made: Combined, own: np.ndarray, way: str) -> tuple[int, str] | None:
    """Returns the chief series and a description if the forecast of a way is far from its recent history.

    The outliers and steps have warnings of their own, so the history is taken without them.
    """
    season = history.season
    boxes = (history.estimated - made.excess) * to_latest_level(made.steps) * own[:, None]
    span = min(history.length, season if season in (12, WEEKS) else RECENT_CYCLES * lasting_periods(season))
    ahead = made.mean[:, : max(span, WEEKS * 7 * has_short_periods(season), season)] * own[:, None]
    recent, count = boxes[:, -span:], ahead.shape[1]
    usual = recent.mean(axis=1)
    in_season = boxes[:, -season:][:, np.arange(count) % season].mean(axis=1) if history.length >= season else usual
    expected, totals = ahead.mean(axis=1), recent.sum(axis=0)
    past = min(usual, in_season, key=lambda each: abs(each.sum() - expected.sum()))
    changes, gap = expected - past, expected.sum() - past.sum()

    began = (history.estimated > 0).argmax(axis=1)
    groups = {"stopped": made.stopped, "new": (began > history.length - span) & ~made.stopped}
    groups["trend"] = ~(groups["stopped"] | groups["new"])
    cause = max(groups, key=lambda name: changes[groups[name]].sum() * gap)
    low, high = np.sort([expected.sum(), past.sum()])
    noise = np.median(abs(np.diff(totals))) / np.sqrt(span) if span > 1 else 0
    is_chance = abs(gap) <= FAR_SCORE * noise or count_score(high * span, low * span) < FAR_SCORE
    if is_chance or high < (FAR_BY_TREND if cause == "trend" else FAR) * low:
        return None
    sizes = (changes * np.sign(gap) * groups[cause]).clip(0)
    who = _customers(history, sizes)
    reason = {
        "stopped": f"the {way} of {who} have stopped, and are forecast as zero",
        "new": f"the {way} of {who} began only lately, and are forecast to go on",
        "trend": f"the forecast carries on a recent {'rise' if gap > 0 else 'fall'} in the {way} of {who}",
    }[cause]
    return int(sizes.argmax()), (
        f"the forecast of all {way} is far from their recent level: {expected.sum():,.0f} boxes a {history.unit} over "
        f"the next {history.counted(count)}, against {usual.sum():,.0f} over the last {history.counted(span)}. "
        f"The main reason is that {reason}. Check that the latest shipments are right and complete."
    )


def _customers(history: History, sizes: np.ndarray) -> str:
    """Names the customers of the series whose size is above zero, with the largest first."""
    order = np.argsort(-sizes, kind="stable")[: (sizes > 0).sum()]
    return listed(map(quoted, history.series["customer"].gather(order).unique(maintain_order=True)), 3)
