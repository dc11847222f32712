"""Finds the weights of each impact's criteria, and computes each site's coefficient from its ratings."""

from collections import defaultdict

import numpy as np
import polars as pl

from hinterland.errors import Findings, did_you_mean, listed, quoted
from hinterland.impacts.panel import weigh
from hinterland.inputs.cells.typed import empty
from hinterland.inputs.study import Study
from hinterland.inputs.tables import IMPACTS, SITES

Assessment = dict[str, pl.DataFrame]
"""Holds the table `site_impacts`, and `criteria_weights` if there are criteria. If experts' judgments were used, it
also holds `expert_weights`, `experts` and `panels`.
"""

_SITE_IMPACTS = {"site": pl.String, "value": pl.Float64, "source": pl.String, "impact": pl.String}


def assess(study: Study, findings: Findings) -> Assessment:
    """Returns the sites' impact coefficients and the weights behind them, and reports any input that it cannot use."""
    settings, depots = study.settings.impacts, study.settings.depots
    sites = study.tables.get(depots.sites if depots else "sites", empty(SITES))
    judgments = study.table(settings, "judgments")
    for expert in set(settings.without_experts) - set(judgments["expert"]):
        hint = did_you_mean(expert, judgments["expert"].unique())
        findings.error(f"{quoted(expert)} is not an expert.{hint}", "study.toml", column="impacts.without_experts")
    judgments = judgments.filter(~pl.col("expert").is_in(settings.without_experts))
    rows: dict[str, list[dict]] = defaultdict(list)
    for impact in IMPACTS:
        criteria = study.table(settings, "criteria").filter(impact=impact)
        found = _weights(impact, criteria, judgments.filter(impact=impact), study, findings)
        weights = [row["weight"] for row in found.get("criteria_weights", ())]
        ratings = study.table(settings, "ratings").filter(impact=impact)
        found["site_impacts"] = _coefficients(impact, sites, criteria, weights, ratings, depots is not None, findings)
        for name, own in found.items():
            rows[name] += [row | {"impact": impact} for row in own]
    frames = {name: pl.DataFrame(own) for name, own in rows.items() if own}
    return frames | {"site_impacts": pl.DataFrame(rows["site_impacts"], _SITE_IMPACTS)}


def _weights(
    impact: str, criteria: pl.DataFrame, judgments: pl.DataFrame, study: Study, findings: Findings
) -> dict[str, list[dict]]:
    names, given = criteria["criterion"].to_list(), criteria["weight"]
    found: dict[str, list[dict]] = {}
    if given.count():
        weights, source = given.fill_null(0).to_numpy(), "given"
        blank = criteria.filter(pl.col("weight").is_null())
        advice = "Give a weight to all of them, or to none."
        findings.flag(blank, "weight", f"this criterion has no weight, but other {impact} criteria have one. {advice}")
        if not blank.height and abs(weights.sum() - 1) > 0.0101:
            message = f"the {impact} weights add up to {weights.sum():.4g}, not to 1. Correct them."
            findings.flag(criteria.head(1), "weight", message)
        unused = (
            f"the table of criteria gives the {impact} weights, so these judgments are not used. "
            "To use the judgments, clear those weights."
        )
        findings.flag(judgments.head(1), None, unused, warning=True)
    elif len(names) <= 1:
        weights, source = np.ones(len(names)), "given"
    elif not judgments.height:
        advice = "Fill in their weights, or run `hinterland ask` to write a form for the experts."
        message = f"the {impact} criteria have neither weights nor judgments. {advice}"
        findings.flag(criteria.head(1), "weight", message)
        return {}
    elif verdict := weigh(impact, names, judgments, study.settings.impacts, findings):
        weights, source = verdict.weights, "judgments"
        found = {"expert_weights": verdict.expert_weights, "experts": verdict.experts, "panels": [verdict.panel]}
    else:
        return {}
    pairs = zip(names, weights.tolist(), strict=True)
    return found | {"criteria_weights": [{"criterion": name, "weight": w, "source": source} for name, w in pairs]}


def _coefficients(
    impact: str,
    sites: pl.DataFrame,
    criteria: pl.DataFrame,
    weights: list[float],
    ratings: pl.DataFrame,
    depots_need_one: bool,
    findings: Findings,
) -> list[dict]:
    column = f"{impact}_impact"
    scores = {name: {s["level"]: s["score"] for s in levels} for name, levels in criteria["criterion", "scores"].rows()}
    rated: dict[str, dict[str, float]] = defaultdict(dict)
    for site, criterion, level in ratings["site", "criterion", "level"].rows():
        rated[site][criterion] = scores[criterion][level]
    complete = [site for site, own in rated.items() if len(own) == len(scores)]
    if depots_need_one and (scores or sites.filter(kind="depot")[column].count()):
        findings.flag(
            sites.filter(pl.col("kind") == "depot", pl.col(column).is_null(), ~pl.col("id").is_in(complete)),
            "id",
            lambda row: (
                f"{quoted(row['id'])} has no {impact} rating"
                + (f" for {listed(name for name in scores if name not in rated[row['id']])}" if scores else "")
                + f". Add it to ratings, or give the depot a {column}."
            ),
        )
    values = {
        site: (float(np.dot(weights, [rated[site][c] for c in scores])), "ratings") for site in complete if weights
    }
    values |= {site: (value, "given") for site, value in sites["id", column].drop_nulls().rows()}
    return [{"site": site, "value": value, "source": source} for site, (value, source) in values.items()]
