"""Takes the outliers and level shifts out of the series before they are forecast.

The forecasting methods would draw a spike or a step out into a trend, or repeat it as a season. So an outlier is
replaced by what was to be expected, and the periods before a step are scaled to the level that has held since.
"""

from dataclasses import dataclass, replace

import numpy as np

from hinterland.core.quiet_periods import WEEKS, lasting_periods
from hinterland.forecasting.active_spans import ActiveSpans
from hinterland.forecasting.level_shifts import find_level_shifts, split_off_blips, to_latest_level
from hinterland.forecasting.methods import has_short_periods
from hinterland.forecasting.noise import SteadySeries, bridged
from hinterland.forecasting.outliers import Outliers, find_outliers, outsized_orders

LEAST_PERIODS = 4
"""A history, or a series, that is shorter than this is left as it is."""
STEADY_SHARE = 0.6
"""A series is examined period by period if it has had boxes in at least this share of its periods."""
SILENT_SHARE = 0.1
"""Series that have had no boxes in the last period or two may be leaving, and are left as they are. If together they
usually have this share of all boxes, their rows are taken to be missing instead.
"""


@dataclass(frozen=True)
class Repairs:
    """Holds the series as the forecasting methods see them, and what was changed. Arrays are by series and period."""

    boxes: np.ndarray
    excess: np.ndarray
    """This many boxes were taken out of a spike. The figure is negative for a dip, and 0 for any other period."""
    steps: np.ndarray
    """The level changes by this factor from the period before. It is 1 wherever there is no step."""
    peaks: np.ndarray
    """These factors were divided out of `boxes`, and belong back in the forecast. They are by series and position in
    the cycle, and differ from 1 only for a sharp seasonal peak or a shutdown.
    """

    @classmethod
    def none(cls, boxes: np.ndarray, season: int) -> "Repairs":
        """Returns the series as they are."""
        return cls(boxes, np.zeros(boxes.shape), np.ones(boxes.shape), np.ones((len(boxes), season)))


def without_surprises(boxes: np.ndarray, lives: ActiveSpans, season: int) -> Repairs:
    """Returns the series in `boxes` without their outliers and level shifts.

    Each series is examined alone. They are then examined as a sum, because a change that all of them share may be lost
    in the noise of each.
    """
    from scipy.ndimage import maximum_filter1d

    if boxes.shape[1] < LEAST_PERIODS or season > WEEKS or lives.stopped.all():
        return Repairs.none(boxes, season)
    began = lives.alive.argmax(axis=1)
    is_steady = _is_steady(boxes, began) & ~lives.stopped
    steady = SteadySeries.of(boxes[is_steady], began[is_steady], season)
    made = _without_outliers(boxes, lives, is_steady, steady, season)
    steps = _steps(made.boxes, lives, is_steady, steady, season)
    if not (has_step := (steps != 1).any(axis=1)).any():
        return made

    # A step blurs the running median. So the outliers beside it are put back, and sought again once it is taken out.
    lasting = lasting_periods(season)
    doubtful = np.zeros(boxes.shape, bool)
    doubtful[has_step] = maximum_filter1d(steps[has_step] != 1, 2 * lasting - 1) & (made.excess[has_step] != 0)
    doubtful[:, 1 - lasting :] = False
    if doubtful.any():
        steps = _steps(np.where(doubtful, boxes, made.boxes), lives, is_steady, steady, season)
        has_step = (steps != 1).any(axis=1)
    scale = np.ones(boxes.shape)
    steps[has_step], blips = split_off_blips(steps[has_step], lasting)
    scale[has_step] = to_latest_level(steps[has_step])
    if made.excess[has_step].any():
        levelled = boxes * scale
        made = _without_outliers(levelled, lives, is_steady, steady.with_boxes(levelled[is_steady]), season)
    else:
        made = replace(made, boxes=made.boxes * scale)
    in_blips = made.boxes[has_step] * (1 - 1 / blips) * (made.excess[has_step] == 0)
    made.boxes[has_step] -= in_blips
    made.excess[has_step] = (made.excess[has_step] + in_blips) / scale[has_step]
    return replace(made, steps=steps)


def _steps(
    boxes: np.ndarray, lives: ActiveSpans, is_steady: np.ndarray, steady: SteadySeries, season: int
) -> np.ndarray:
    """Returns each series' own steps, or the steps of the sum of all the series that have none of their own."""
    steps = np.ones(boxes.shape)
    steps[is_steady] = find_level_shifts(steady.with_boxes(boxes[is_steady]), season)
    others = lives.alive[:, 0] & ~lives.stopped & (steps == 1).all(axis=1)
    if total := _steady_sum(boxes, others, season):
        steps[others] = find_level_shifts(total, season)
    return steps


def _without_outliers(
    boxes: np.ndarray, lives: ActiveSpans, is_steady: np.ndarray, steady: SteadySeries, season: int
) -> Repairs:
    """Returns the series without their outliers, and with their steps still in them."""
    made, totals = Repairs.none(boxes.copy(), season), boxes.sum(axis=0)
    cleaned, one_off = made.boxes, np.zeros(boxes.shape, bool)
    if found := find_outliers(steady, season):
        own = np.flatnonzero(is_steady)[found.series]
        kept = _leaving(boxes[own], found, totals[-season:].mean())
        cleaned[own], one_off[own] = np.where(kept, 0, found.cleaned), found.one_off & ~kept
        if boxes.shape[1] < 2 * season and not has_short_periods(season):
            made.peaks[own], cleaned[own] = _without_peaks(cleaned[own], found.seasonal, season)
    for series, size in zip(*outsized_orders(cleaned, float(np.median(totals))), strict=True):
        if not lives.stopped[series]:
            period = cleaned[series].argmax()
            cleaned[series, period], one_off[series, period] = size, True
    _clean_sum(cleaned, one_off, lives.alive[:, 0] & ~lives.stopped & boxes[:, :-1].any(axis=1), season)
    made.excess[one_off] = boxes[one_off] - cleaned[one_off]
    return made


def _is_steady(boxes: np.ndarray, began: np.ndarray) -> np.ndarray:
    ages = boxes.shape[1] - began
    return (ages >= LEAST_PERIODS) & ((boxes > 0).sum(axis=1) >= STEADY_SHARE * ages)


def _steady_sum(boxes: np.ndarray, members: np.ndarray, season: int) -> SteadySeries | None:
    """Returns the sum of the `members` as one series, or None unless there are several and their sum is steady."""
    total, began = boxes[members].sum(axis=0, keepdims=True), np.zeros(1, int)
    return SteadySeries.of(total, began, season) if members.sum() > 1 and _is_steady(total, began)[0] else None


def _leaving(boxes: np.ndarray, found: Outliers, usual_total: float) -> np.ndarray:
    """Marks the dips after a series' last order, unless so many boxes are lacking that rows must be missing."""
    silent = found.one_off & (boxes[:, ::-1].cumsum(axis=1)[:, ::-1] == 0)
    return silent & (found.cleaned[silent[:, -1], -1].sum() < SILENT_SHARE * usual_total)


def _without_peaks(boxes: np.ndarray, seasonal: np.ndarray, season: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the factors of the outliers that recur, by position in the cycle, and the boxes without them."""
    places = np.arange(boxes.shape[1]) % season
    at_place, is_peak = np.eye(season)[places], ~np.isnan(seasonal)
    counts = is_peak @ at_place
    peaks = np.where(counts > 0, np.nan_to_num(seasonal) @ at_place / counts.clip(1), 1)
    return peaks, np.where(is_peak, bridged(np.where(is_peak, 0, boxes)), boxes)


def _clean_sum(boxes: np.ndarray, one_off: np.ndarray, members: np.ndarray, season: int) -> None:
    """Replaces the outliers of the members' sum in `boxes`, and marks them in `one_off`.

    In such a period, each member gets its usual share of the boxes that were to be expected.
    """
    total = _steady_sum(boxes, members, season)
    if total and (found := find_outliers(total, season)) and (odd := found.one_off[0]).any():
        usual = boxes[members][:, ~odd].sum(axis=1, keepdims=True)
        boxes[np.ix_(members, odd)] = found.cleaned[:, odd] * usual / usual.sum()
        one_off[np.ix_(members, odd)] = True
