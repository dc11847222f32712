"""Computes the risk-averse part of the objective from the scenarios' costs, in closed form."""

import numpy as np


def robust_cost(costs: np.ndarray, probability: np.ndarray, risk_weight: float) -> tuple[float, float]:
    """Returns the minimum of E[θ] + λ E|θ − E[θ]| over θ ≥ costs, and the padding E[θ − costs] at that minimum.

    Padding is money that the objective pretends to spend in cheap scenarios, to reduce the deviation. Any mean m is
    best reached by raising the scenarios below it, which gives m + 2λ E[(cost − m)⁺]. That expression falls as m rises,
    for as long as more than 1/(2λ) of the probability lies above m.
    """
    mean = float(probability @ costs)
    order = np.argsort(-costs)
    outweighed = np.flatnonzero(2 * risk_weight * probability[order].cumsum() > 1 + 1e-12)
    level = max(mean, float(costs[order[outweighed[0]]])) if outweighed.size else mean
    return level + 2 * risk_weight * float(probability @ np.maximum(costs - level, 0)), level - mean
