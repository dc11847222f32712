"""Adds cuts at fractional designs, to speed up a Benders search that is closing its gap slowly.

Where dry ports are full, one design's cut says little about other designs, and the master leaps from one poor design to
the next. Cuts near the optimum of the master's linear relaxation say much about all good designs. They are found by the
in-out method (Ben-Ameur and Neto, Networks 49, 2007), which takes a short step from the cheapest point so far towards
that optimum. Short steps also keep the subproblem's basis useful.

Only the dual solutions are kept, and they give valid cuts wherever they were found. No point here is used as a plan or
a bound.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hinterland.dry_ports.algorithms.benders.cuts import CutBuilder
from hinterland.dry_ports.algorithms.benders.mip_master import Master
from hinterland.dry_ports.algorithms.designs import with_free_links_set
from hinterland.dry_ports.algorithms.recourse import DualSolution, Recourse
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.highs import Deadline

INSIDE = 0.1
"""The first point is the incumbent design with each switch moved this far from 0 or 1."""
STEP = 0.3
"""Each step goes this share of the way to the relaxation's optimum."""
MOST_STEPS, CLOSE_ENOUGH = 25, 1e-3
"""The method ends after MOST_STEPS, or once the relaxation's value is within the share CLOSE_ENOUGH of the cheapest
point's.
"""


def add_in_out_cuts(
    problem: DryPortProblem, master: Master, recourse: Recourse, design: np.ndarray, deadline: Deadline
) -> Iterator[DualSolution]:
    """Runs the in-out method from a good design. It gives the master cuts on the expected cost, and yields their
    duals.
    """
    mean = replace(problem, scenarios=problem.scenarios.mean())
    cuts, [demand] = CutBuilder(mean), mean.scenarios.demand
    cheapest, least_cost = with_free_links_set(problem, design.clip(INSIDE, 1 - INSIDE)), math.inf
    for _ in range(MOST_STEPS):
        relaxed = master.relax(deadline)
        if relaxed is None:
            return
        estimate, optimum = relaxed
        if estimate >= least_cost * (1 - CLOSE_ENOUGH):
            return
        point = with_free_links_set(problem, cheapest + STEP * (optimum - cheapest))
        operations, prices = recourse.solve(point, demand, deadline)
        master.cut(cuts.rows([prices]), aggregated=True)
        yield replace(prices, of_mean=True)
        if (cost := problem.cost_of(point) + operations.cost) < least_cost:
            cheapest, least_cost = point, cost
