"""Removes from the depot problem the lanes, openings and closings whose price is so high that it means "forbidden"."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl

from hinterland.core import prohibitive_prices
from hinterland.depots.problem import DepotProblem
from hinterland.depots.variables import arcs


def without_forbidden(
    problem: DepotProblem, find_cheapest: Callable[[], prohibitive_prices.Use | None]
) -> tuple[DepotProblem, str] | None:
    """Returns the problem without its forbidden choices and a remark for its plans, or None if nothing is forbidden.

    `find_cheapest` returns the arcs and sizes that the cheapest plan uses. It is called only if some price is in doubt.
    """
    sizes = problem.sizes.join(problem.depots.select("id", "opening_cost"), on="id", maintain_order="left")
    cheapest = cache(find_cheapest)

    def lanes_and_openings() -> prohibitive_prices.Use | None:
        if (use := cheapest()) is None:
            return None
        return np.isin(np.arange(problem.lanes.height), arcs(problem)["lane"].to_numpy()[use[0]]), use[1], use[2]

    def closings() -> prohibitive_prices.Use | None:
        if (use := cheapest()) is None:
            return None
        return np.empty(0, bool), ~problem.depots["id"].is_in(sizes.filter(use[1])["id"].to_list()).to_numpy(), use[2]

    to_open = sizes.with_columns(
        id=pl.concat_str("id", "size", separator=":", ignore_nulls=True),
        fixed_cost=pl.max_horizontal("fixed_cost", "opening_cost"),
    )
    to_close = problem.depots.select("force", id="the closing of " + pl.col("id"), fixed_cost="closing_cost")
    left, remarks = problem, []
    if allowed := prohibitive_prices.allowed_network(problem.lanes, to_open, lanes_and_openings):
        barred = sizes.filter(allowed.sites["fixed_cost"] != to_open["fixed_cost"])["id", "size"].rows()
        left = replace(left, lanes=allowed.lanes, barred=tuple(barred))
        remarks.append(allowed.remark)
    if allowed := prohibitive_prices.allowed_network(problem.lanes.clear(), to_close, closings):
        for site in problem.depots.filter(allowed.sites["fixed_cost"] != to_close["fixed_cost"])["id"]:
            left = left.forcing(site, "open")
        remarks.append(allowed.remark)
    return (left, " ".join(remarks)) if remarks else None
