"""Builds the pricing problem's data from a study: how the opening stock is spread over age in each profile."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.errors import Findings, did_you_mean, listed, quoted
from hinterland.inputs.settings.pricing import Pricing
from hinterland.inputs.study import Study

PUBLISHED = {"uniform": ((0, 1), (1, 1)), "plateau": ((0, 1), (0.5, 1), (1, 0)), "falling": ((0, 1), (1, 0))}
"""These are the built-in age profiles. Each corner is an age, as a share of the shelf life, and a relative density."""


@dataclass(frozen=True)
class PricingProblem:
    """Holds the pricing settings and the age profiles that are to be evaluated."""

    settings: Pricing
    profiles: dict[str, np.ndarray]
    """Each profile has two rows: the ages of its corners, and the density there in units of stock per unit of age."""


def build_problem(study: Study, impacts: pl.DataFrame, findings: Findings) -> PricingProblem:
    """Builds the pricing problem, with each profile scaled to the stock, and reports any input that it cannot use."""
    settings = study.settings.pricing
    assert settings is not None
    rows = study.table(settings, "age_profiles")
    too_old = rows.filter(pl.col("age") > settings.shelf_life)
    findings.flag(
        too_old,
        "age",
        lambda row: (
            f"{row['age']:g} is beyond the shelf_life of {settings.shelf_life:g}. Lower the age, or raise shelf_life."
        ),
    )
    own = {}
    for (name,), corners in rows.sort("age", maintain_order=True).group_by("profile", maintain_order=True):
        own[str(name)] = corners["age", "density"].to_numpy().T
        if not np.trapezoid(corners["density"], corners["age"]):
            findings.flag(
                corners.head(1),
                "density",
                f"{quoted(name)} holds no stock. Give two ages or more, and a density above 0.",
            )
    known = {
        name: np.array(corners, float).T * [[settings.shelf_life], [1]] for name, corners in PUBLISHED.items()
    } | own
    profiles = {}
    for name in settings.profiles or sorted(own) or PUBLISHED:
        if (shape := known.get(name, known.get(name.lower()))) is None:
            message = f"{quoted(name)} is not a profile.{did_you_mean(name, known, f'Use one of {listed(known)}.')}"
            findings.error(message, "study.toml", column="pricing.profiles")
        else:
            profiles[name] = shape * [[1], [settings.stock / (np.trapezoid(shape[1], shape[0]) or 1)]]
    fastest, most_elastic = max(settings.markdown_speeds or [0]), max(settings.elasticities)
    if fastest * most_elastic > 1 + 1e-9:
        message = (
            f"{fastest:g} is above 1/α = {1 / most_elastic:.4g}, where α is the highest of the elasticities. At such a "
            "markdown speed, old stock would sell faster than fresh. Lower the speed."
        )
        findings.error(message, "study.toml", column="pricing.markdown_speeds")
    return PricingProblem(settings, profiles)
