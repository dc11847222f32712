"""Explains why a shipping line's study has no plan: which yards must overflow or keep boxes too long, and when."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.repositioning.formulation import formulate
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.repositioning.problem.unreachable import periods_in_words
from hinterland.solving.elastic import FALSELY_INFEASIBLE, cheapest_violations
from hinterland.solving.highs import SolverError
from hinterland.solving.program import Family, Program, compile_model

MOST_CAUSES = 6


def explain_overflow(problem: RepositioningProblem, values: Values) -> str:
    """Relaxes the arc model as little as possible, and returns a message that names the rules it had to break.

    The timetable is never relaxed. The rules for a customer's boxes are broken only where breaking a yard's rules
    cannot help.
    """
    arcs = compile_model(formulate(problem, values))
    last_resort = 10.0 * len(problem.periods)
    reluctance = {"storage_capacity": 1.0, "dwell": 1.0, "collect": last_resort, "receive": last_resort}
    linear = replace(arcs, integer=np.zeros(arcs.width, bool))
    # Shipping a surplus off to overflow elsewhere might break less, but the planner must be told where it arises.
    sources = {*problem.pickups["customer"], *problem.opening["site"]}
    attempts = (_only_at(sources, linear), linear, arcs)
    broken = next(filter(None, (cheapest_violations(program, reluctance) for program in attempts)), [])
    if not broken:
        raise SolverError(FALSELY_INFEASIBLE)
    excess: dict[tuple[str, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for each in broken:
        site, period = each.key[:2]
        excess[each.family, site][max(period, problem.first)] += abs(each.amount)
    causes = [
        _cause(problem, family, site, by_period)
        for (family, site), by_period in sorted(excess.items(), key=lambda item: (min(item[1]), item[0]))
    ]
    others = [f"There are {len(causes) - MOST_CAUSES} more such sites."] * (len(causes) > MOST_CAUSES)
    return f"No plan exists: {' '.join(causes[:MOST_CAUSES] + others)}"


def _only_at(sites: set[str], program: Program) -> Program:
    """Returns the program with names only on the yard rows of these sites, as `stretch` relaxes only named rows."""
    rows = {}
    for name in program.rows.keys() & {"storage_capacity", "dwell"}:
        family = program.rows[name]
        kept = [place for place, key in enumerate(family.keys) if key[0] in sites]
        rows[name] = Family(family.positions[kept], [family.keys[place] for place in kept])
    return replace(program, rows=rows)


def _cause(problem: RepositioningProblem, family: str, site: str, by_period: dict[int, float]) -> str:
    most, when = math.ceil(max(by_period.values()) - 1e-6), periods_in_words(sorted(by_period))
    boxes = f"{'up to ' * (len(by_period) > 1)}{most:,} box{'es' * (most != 1)}"
    if family == "collect":
        return f"the lanes from {site} cannot carry {boxes} of its imports in {when}. Raise their capacity."
    if family == "receive":
        return f"{site} has no order left for {boxes} that an earlier plan sent it for {when}. Keep those orders."
    since = min(by_period)
    ways_out = _ways_out(problem, site, since, since if family == "storage_capacity" else problem.last)
    if family == "dwell":
        remedy = "Allow a longer dwell."
        return f"{site} cannot send on {boxes} of its stock of {when} within the dwell limit{ways_out}. {remedy}"
    remedy = "Raise its storage_capacity, or add slots, a lane or an off-hire there."
    return f"{site} must overflow by {boxes} in {when}{ways_out}. {remedy}"


def _ways_out(problem: RepositioningProblem, site: str, since: int, until: int) -> str:
    """Says why boxes cannot leave a site, if no lane leaves it and all sailings go before `since` or after `until`."""
    if site in problem.lanes["origin"]:
        return ""
    legs = problem.calls.drop_nulls("destination").filter(pl.col("capacity").ne_missing(0), site=site)
    in_time = f"that arrives by period {problem.last}"
    if not legs.height:
        return f", as no lane leaves it, nor any sailing {in_time}"
    first, last = min(legs["period"]), max(legs["period"])
    if last < since:
        return f", as the last sailing {in_time} leaves it in period {last}"
    return f", as no sailing leaves it before period {first}" if first > until else ""
