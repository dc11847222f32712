"""Does the arithmetic of the fuzzy analytic hierarchy process (AHP) on arrays.

A fuzzy comparison matrix has the shape (n, n, 3), which holds the lower, middle and upper value of each cell.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

RANDOM_INDEX = dict(enumerate((0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59), 3))
SCALE = (*(1 / n for n in range(9, 1, -1)), *range(1, 10))
_TIE = 1e-9


def triangle(value: float) -> np.ndarray:
    """Converts a judgment on Saaty's scale to a triangular fuzzy number.

    A judgment of 1 stays crisp, because otherwise the order of the criteria would matter.
    """
    if value < 1:
        return reciprocal(triangle(1 / value))
    return np.ones(3) if value == 1 else np.clip([value - 1, value, value + 1], 1, 9)


def reciprocal(cell: np.ndarray) -> np.ndarray:
    """Returns the reciprocal of a triangular fuzzy number."""
    return 1 / cell[::-1]


def panel(matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Combines the experts' matrices into one by taking the geometric mean of each cell."""
    return _geometric_mean(np.array(matrices), axis=0)


def buckley(matrix: np.ndarray) -> np.ndarray:
    """Returns weights by Buckley's method: the rows' fuzzy geometric means, normalised and reduced to centroids."""
    rows = _geometric_mean(matrix, axis=1)
    return _normalised((rows * reciprocal(rows.sum(axis=0))).mean(axis=1))


def eigenvector(matrix: np.ndarray) -> np.ndarray:
    """Returns weights by Saaty's method: the principal eigenvector of the middle values."""
    values, vectors = np.linalg.eig(matrix[..., 1])
    return _normalised(vectors[:, values.real.argmax()].real)


def kwong_bai(matrix: np.ndarray) -> np.ndarray:
    """Returns weights by Kwong and Bai's method: the rows' geometric means, taking each cell as (l + 4m + u) / 6."""
    return _normalised(_geometric_mean(matrix @ [1 / 6, 4 / 6, 1 / 6], axis=1))


def chang(matrix: np.ndarray) -> np.ndarray:
    """Returns weights by Chang's extent analysis.

    A criterion's weight is in proportion to the least degree of possibility that its extent is at least another's.
    """
    sums = matrix.sum(axis=1)
    lower, middle, upper = (sums * reciprocal(sums.sum(axis=0))).T
    overlap, behind = np.maximum(upper[:, None] - lower, 0), middle - middle[:, None]
    possibility = np.divide(overlap, overlap + behind, out=np.ones_like(overlap), where=behind > 1e-12)
    return _normalised(possibility.min(axis=1))


METHODS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    method.__name__: method for method in (buckley, eigenvector, kwong_bai, chang)
}


def consistency_ratio(matrix: np.ndarray) -> float:
    """Returns Saaty's consistency ratio of the middle values, which is 0 if the judgments are fully consistent."""
    n = len(matrix)
    if n <= 2:
        return 0.0
    principal = np.linalg.eigvals(matrix[..., 1]).real.max()
    return max(0.0, float(principal - n) / (n - 1) / RANDOM_INDEX[min(n, max(RANDOM_INDEX))])


def least_consistent(matrix: np.ndarray) -> tuple[int, int, float, float]:
    """Finds the judgment that is furthest from the ratio of its two weights, and the best value to replace it with.

    It returns the judgment's row and column, that value on Saaty's scale, and the consistency ratio that would result.
    A judgment that no value would improve is passed over. If several are equally far out, as all are among three
    criteria, the one whose replacement helps most is taken, and then the first. The experts' form chooses in the same
    way.
    """
    weights = eigenvector(matrix)
    error = np.abs(np.log(matrix[..., 1] * weights / weights[:, None]))
    pairs, ratio = list(combinations(range(len(matrix)), 2)), consistency_ratio(matrix)
    choices = []
    while pairs:
        furthest = max(error[pair] for pair in pairs) - _TIE
        mends = [(i, j, v, _ratio_with(matrix, i, j, v)) for i, j in pairs if error[i, j] >= furthest for v in SCALE]
        least = min(mended for *_, mended in mends)
        choices.append(next(mend for mend in mends if mend[-1] <= least + _TIE))
        if least < ratio - _TIE:
            return choices[-1]
        pairs = [pair for pair in pairs if error[pair] < furthest]
    return choices[0]


def _ratio_with(matrix: np.ndarray, i: int, j: int, value: float) -> float:
    mended = matrix.copy()
    mended[i, j], mended[j, i] = value, 1 / value
    return consistency_ratio(mended)


def similarity(weights: np.ndarray, others: np.ndarray) -> float:
    """Returns Bryson's similarity of two sets of weights, which is 1 less the sine of the angle between them."""
    cosine = weights @ others / np.linalg.norm(weights) / np.linalg.norm(others)
    return float(1 - np.sqrt(max(0.0, 1 - cosine**2)))


def _geometric_mean(values: np.ndarray, axis: int) -> np.ndarray:
    return np.exp(np.log(values).mean(axis=axis))


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum()
