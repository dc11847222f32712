"""Finds the lasting steps in each series, and tells them from growth and from the seasons.

The logarithm of a series is modelled as noise plus a *background*, which is a random trend and a random seasonal
pattern. Steps are added one at a time, by generalised least squares, for as long as each raises the likelihood by
enough. Every background is tried with and without steps, and the likeliest explanation wins.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from hinterland.core.quiet_periods import lasting_periods
from hinterland.forecasting.noise import LEAST_NOISE, SteadySeries, count_score

LEAST_STEP, CLEAR_STEP, NOISE_SCORE = 1.15, 1.5, 7
"""A level shift is a rise or a fall by at least the factor `LEAST_STEP`. Below the factor `CLEAR_STEP`, it must also be
`NOISE_SCORE` standard deviations of the series' noise, because real trade often wanders by that much and comes back.
"""
SCREEN_SCORE = 4.5
"""A series is modelled only if its mean somewhere jumps by this many standard errors, both by its own noise and as a
Poisson count. That spares the work for most series.
"""
MOST_STEPS, PERIODS_PER_STEP = 4, 5
"""A series gets at most `MOST_STEPS` steps, and at most one for every `PERIODS_PER_STEP` periods."""
PENALTY, LARGE_STEP, LOW_PENALTY = 18, 1.8, 9
"""Each step must raise twice the log likelihood by `PENALTY`. A first step by the factor `LARGE_STEP` or more needs
only `LOW_PENALTY`, because so large a step does the most harm if it is taken for growth. So does a step that goes on
from another, as the two are one change that took some time.
"""
TRENDS = ((0, 0, 0), (0.1, 0, 0), (10, 0.1, 0.001), (100, 1, 0.1), (100, 20, 5))
"""Each trend has the variances of a steady slope, of a random walk in the level, and of a random walk in the slope.
They are multiples of the variance of the noise.
"""
SEASONS = (0, 1, 30, 1000)
"""These are the variances of the seasonal pattern, as multiples of the variance of the noise."""
BATCH = 128
"""This many series are modelled at once, which bounds the memory."""


def find_level_shifts(steady: SteadySeries, season: int) -> np.ndarray:
    """Returns the factor by which each series steps in each period, which is 1 wherever it has no step."""
    logs, began, noise = steady.logs, steady.began, steady.noise
    factors, lasting = np.ones(logs.shape), lasting_periods(season)
    least = (NOISE_SCORE * noise).clip(np.log(LEAST_STEP), np.log(CLEAR_STEP))
    suspects = _has_jump(logs, began, noise, least, season)
    for first in np.unique(began[suspects]):
        own = np.flatnonzero(suspects & (began == first))
        for batch in np.split(own, range(BATCH, len(own), BATCH)):
            steps = _fit_steps(np.diff(logs[batch, first:], axis=1), season, lasting)
            # A step that falls in the middle of a period is found as two, so neighbouring steps are judged together.
            total = np.pad(steps, ((0, 0), (lasting, 0))).cumsum(axis=1)
            is_shifted = abs(total[:, lasting:] - total[:, :-lasting]).max(axis=1) >= least[batch]
            factors[batch, first + 1 :] = np.exp(steps * is_shifted[:, None])
    return factors


def split_off_blips(steps: np.ndarray, lasting: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the steps that last, and the factor by which each period stands out because of those that do not.

    A step up that is undone in fewer than `lasting` periods is really a spike.
    """
    from scipy.ndimage import median_filter

    levels = steps.cumprod(axis=1)
    lasting_levels = median_filter(levels, (1, 2 * lasting - 1), mode="nearest")
    blips = levels / lasting_levels
    is_blip = np.maximum(blips, 1 / blips) >= LEAST_STEP
    levels = np.where(is_blip, lasting_levels, levels)
    return levels / np.hstack([levels[:, :1], levels[:, :-1]]), np.where(is_blip, blips, 1)


def to_latest_level(steps: np.ndarray) -> np.ndarray:
    """Returns the factors that bring each period to the level after its series' last step."""
    so_far = steps.cumprod(axis=1)
    return so_far[:, -1:] / so_far


def _has_jump(logs: np.ndarray, began: np.ndarray, noise: np.ndarray, least: np.ndarray, season: int) -> np.ndarray:
    """Returns whether each series' mean logarithm jumps by `least` from one stretch to the next, as it does not in the
    cycles before and after.
    """
    length, lasting = logs.shape[1], lasting_periods(season)
    sums = np.zeros((len(logs), length + 1))
    np.cumsum(logs, axis=1, out=sums[:, 1:])
    found = np.zeros(len(logs), bool)
    for width in {lasting, min(3 * lasting, length // 2)} if length >= 2 * lasting else ():
        stretches = sums[:, width:] - sums[:, :-width]
        jumps = stretches[:, width:] - stretches[:, :-width]
        needed = width * np.maximum(SCREEN_SCORE * noise * np.sqrt(2 / width), least)
        series, place = np.nonzero(abs(jumps) >= needed[:, None])
        jump = jumps[series, place]
        before, after = (width * np.exp(stretches[series, at] / width) for at in (place, place + width))
        is_clear = (place >= began[series]) & (abs(count_score(after, before)) >= SCREEN_SCORE * np.sqrt(2))
        for other in (place - season, place + season) if season > 1 else ():
            is_known = (other >= began[series]) & (other < jumps.shape[1])
            is_clear &= ~is_known | (abs(jump - jumps[series, other * is_known]) >= needed[series])
        found[series[is_clear]] = True
    return found


def _fit_steps(changes: np.ndarray, season: int, lasting: int) -> np.ndarray:
    """Returns the part of each change in the logarithm that is a step, by series and change.

    A step in the level is a single large change. Adding one to the model takes one step of a Cholesky factorisation,
    which is done for all backgrounds and series at once.
    """
    count, length = changes.shape
    precisions, log_determinants = _backgrounds(length, season)
    pulls = changes @ precisions
    misfit = (pulls * changes).sum(axis=2)
    room = np.broadcast_to(np.einsum("bii->bi", precisions)[:, None], pulls.shape).copy()
    is_open = np.broadcast_to(np.arange(length) <= length - lasting, pulls.shape).copy()
    backgrounds, series = np.ogrid[: len(precisions), :count]

    def deviance(misfit: np.ndarray) -> np.ndarray:
        return length * np.log(misfit.clip(0) / length + LEAST_NOISE**2) + log_determinants[:, None]

    scores, penalty = [deviance(misfit)], np.zeros(misfit.shape)
    places: list[np.ndarray] = []
    gains: list[np.ndarray] = []
    columns: list[np.ndarray] = []
    for _ in range(min(MOST_STEPS, length // PERIODS_PER_STEP)):
        place = np.divide(pulls**2, room, out=np.zeros(pulls.shape), where=is_open).argmax(axis=2)
        at = backgrounds, series, place
        scale = np.sqrt(room[at])
        column = (precisions[backgrounds, place] - sum(old * old[at][..., None] for old in columns)) / scale[..., None]
        gain = pulls[at] / scale
        is_large = (abs(gain / scale) >= np.log(LARGE_STEP)) & (not places)
        is_sequel = (
            sum((abs(place - old) == 1) & (gain * old_gain > 0) for old, old_gain in zip(places, gains, strict=True))
            > 0
        )
        penalty = penalty + np.where(is_large | is_sequel, LOW_PENALTY, PENALTY)
        misfit, pulls, room, is_open[at] = misfit - gain**2, pulls - gain[..., None] * column, room - column**2, False
        scores.append(deviance(misfit) + penalty)
        places.append(place)
        gains.append(gain)
        columns.append(column)
        if len(scores) > 2 and (np.min(scores[-2:], axis=(0, 1)) > np.min(scores[:-2], axis=(0, 1))).all():
            break

    how_many, best = np.divmod(np.concatenate(scores).argmin(axis=0), len(precisions))
    steps = np.zeros(changes.shape)
    for number in np.unique(how_many[how_many > 0]):
        own = np.flatnonzero(how_many == number)
        chosen = np.stack([place[best[own], own] for place in places[:number]], axis=1)
        rows = precisions[best[own, None], chosen]
        gram = np.take_along_axis(rows, chosen[:, None], axis=2)
        steps[own[:, None], chosen] = np.linalg.solve(gram, rows @ changes[own, :, None])[..., 0]
    return steps


@lru_cache(maxsize=24)
def _backgrounds(length: int, season: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns each background's inverse covariance matrix for `length` successive changes, and its log determinant."""
    periods = np.arange(length + 1)
    harmonics = np.arange(1, season // 2 + 1)
    # The higher harmonics are weaker, because neighbouring periods of a seasonal pattern tend to be alike.
    by_lag = np.cos(2 * np.pi * periods[:, None] * harmonics / season) @ (1 / harmonics**2 + 0.01)
    noise, pattern = (
        np.diff(np.diff(covariance, axis=0), axis=1)
        for covariance in (np.eye(length + 1), by_lag[abs(periods[:, None] - periods)])
    )
    wander = np.minimum.outer(periods[:-1], periods[:-1])
    covariances = np.stack(
        [
            noise + slope + level_walk * np.eye(length) + slope_walk * wander + strength * pattern
            for (slope, level_walk, slope_walk), strength in product(TRENDS, SEASONS)
        ]
    )
    return np.linalg.inv(covariances), np.linalg.slogdet(covariances).logabsdet
