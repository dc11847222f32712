"""Turns the experts' judgments on one impact into weights, and checks their consistency and consensus."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import polars as pl

from hinterland.errors import Findings, Row, fault_at, listed
from hinterland.impacts import ahp
from hinterland.inputs.settings.inputs import Impacts

ACCEPTABLE_RATIO = 0.1


@dataclass(frozen=True)
class PanelWeights:
    """Holds a panel's criteria weights, and its rows for the tables `expert_weights`, `experts` and `panels`."""

    weights: np.ndarray
    expert_weights: list[dict]
    experts: list[dict]
    panel: dict


def weigh(
    impact: str, criteria: list[str], judgments: pl.DataFrame, settings: Impacts, findings: Findings
) -> PanelWeights | None:
    """Returns the panel's weights for one impact's criteria, and reports inconsistency or a lack of consensus.

    It returns None if an expert has left out a pair of criteria, or has judged a pair in two ways that contradict.
    """
    errors = len(findings.errors)
    rows = {str(expert): own for (expert,), own in judgments.group_by("expert", maintain_order=True)}
    matrices = {expert: _matrix(expert, criteria, own, findings) for expert, own in rows.items()}
    if len(findings.errors) > errors:
        return None
    method, joint = ahp.METHODS[settings.method], ahp.panel(list(matrices.values()))
    weights, file = method(joint), judgments["_file"][0]
    for expert, matrix in matrices.items():
        _check_consistency(f"{expert}'s {impact} judgments", matrix, criteria, rows[expert], settings, findings)
    if len(matrices) > 1:
        _check_consistency(f"the panel's {impact} judgments", joint, criteria, judgments, settings, findings)
    if zeroed := [name for name, weight in zip(criteria, weights, strict=True) if weight < 1e-12]:
        findings.warn(f'Chang\'s method gives {listed(zeroed)} no weight at all. Consider method = "buckley".', file)
    similarities = np.array([ahp.similarity(method(matrix), weights) for matrix in matrices.values()])
    agree = float(np.mean(similarities >= settings.strong_agreement))
    disagree = float(np.mean(similarities <= settings.strong_disagreement))
    consensus = agree >= 0.75 and disagree <= 0.2
    if not consensus:
        message = (
            f"the experts have no consensus on {impact}: {agree:.0%} agree strongly with the panel's weights, and "
            f"{disagree:.0%} disagree strongly. Consensus needs at least 75% to agree and at most 20% to disagree. "
            "The view expert_weights shows where they differ."
        )
        findings.warn(message, file)
    return PanelWeights(
        weights,
        [
            {"expert": expert, "criterion": name, "weight": weight}
            for expert, matrix in matrices.items()
            for name, weight in zip(criteria, method(matrix), strict=True)
        ],
        [
            {"expert": expert, "consistency_ratio": ahp.consistency_ratio(matrix), "similarity": similarity}
            for (expert, matrix), similarity in zip(matrices.items(), similarities, strict=True)
        ],
        {
            "method": settings.method,
            "consistency_ratio": ahp.consistency_ratio(joint),
            "agreement": agree,
            "disagreement": disagree,
            "consensus": consensus,
        },
    )


def _matrix(expert: str, criteria: list[str], rows: pl.DataFrame, findings: Findings) -> np.ndarray:
    matrix = np.ones((len(criteria), len(criteria), 3))
    given: dict[tuple[int, int], Row] = {}
    for row in rows.iter_rows(named=True):
        i, j = criteria.index(row["criterion"]), criteria.index(row["versus"])
        if row["middle"] is None:
            cell = ahp.triangle(_on_scale(row["value"]))
        else:
            cell = np.array([_on_scale(row[corner]) for corner in ("lower", "middle", "upper")])
        if (j, i) in given and not np.allclose(cell, matrix[i, j], rtol=0.02):
            mirror = f"line {given[j, i]['_line']}, which makes it {_written(matrix[i, j, 1])}"
            message = f"{expert}'s {_written(cell[1])} for {criteria[i]} against {criteria[j]} contradicts {mirror}."
            findings.add(fault_at(row, "value", f"{message} Keep one of the two."))
        elif (j, i) not in given or cell[1] >= 1:
            matrix[i, j], matrix[j, i] = cell, ahp.reciprocal(cell)
        given[i, j] = row
    pairs = combinations(range(len(criteria)), 2)
    if missing := [
        f"{criteria[i]} with {criteria[j]}" for i, j in pairs if (i, j) not in given and (j, i) not in given
    ]:
        findings.flag(
            rows.head(1), "expert", f"{expert} has not compared {listed(missing)}. Add the missing judgments."
        )
    return matrix


def _on_scale(value: float) -> float:
    """Reads a rounded decimal as the fraction that it stands for, so that 0.33 and 0.333 both mean 1/3."""
    return next((1 / n for n in range(2, 10) if abs(value - 1 / n) <= 0.0051), value)


def _written(value: float) -> str:
    return f"{value:.3g}" if value >= 1 else f"1/{1 / value:.3g}"


def _check_consistency(
    whose: str, matrix: np.ndarray, criteria: list[str], rows: pl.DataFrame, settings: Impacts, findings: Findings
) -> None:
    ratio, limit = ahp.consistency_ratio(matrix), settings.max_consistency_ratio
    refused = limit is not None and ratio > limit + 1e-9
    if ratio <= ACCEPTABLE_RATIO and not refused:
        return
    i, j, value, mended = ahp.least_consistent(matrix)
    pair = [criteria[i], criteria[j]]
    row = rows.filter(pl.col("criterion").is_in(pair) & pl.col("versus").is_in(pair)).row(0, named=True)
    if row["criterion"] != criteria[i]:
        i, j, value = j, i, 1 / value
    message = (
        f"{whose} have a consistency ratio of {ratio:.3f}, above {limit if refused else ACCEPTABLE_RATIO:g}, "
        "so they contradict each other. "
        f"The judgment that fits least is {criteria[i]} against {criteria[j]}, at {_written(matrix[i, j, 1])}. "
        f"Changing it to {_written(value)} would bring the ratio to {mended:.3f}."
    )
    findings.add(fault_at(row, "value", message), warning=not refused)
