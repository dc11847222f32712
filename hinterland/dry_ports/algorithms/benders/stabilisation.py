"""Cuts at points between designs, for a search whose own cuts close the gap slowly.

Where dry ports are full, a design's cut says little of other designs, and the master leaps from one poor design to the
next. Cuts near the optimum of the master's linear relaxation say much of all good designs. They are found by the in-out
method (Ben-Ameur and Neto, Networks 49, 2007): each at a short step from the cheapest point so far towards that
optimum. Short steps also keep the subproblem's basis useful.

Only the dual solutions are kept, which give valid cuts wherever they were found. No point here is a plan or a bound.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hinterland.dry_ports.algorithms.benders.cuts import Cuts
from hinterland.dry_ports.algorithms.benders.mip_master import Master
from hinterland.dry_ports.algorithms.designs import following
from hinterland.dry_ports.algorithms.recourse import Prices, Recourse
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.highs import Deadline

INSIDE = 0.1
"""How far each switch of the first point is from the best design's."""
STEP = 0.3
"""The share of the way to the relaxation's optimum."""
MOST_STEPS, CLOSE_ENOUGH = 25, 1e-3
"""It ends after so many, or once the cheapest point is within this share of the relaxation."""


def cut_in_between(
    problem: DryPortProblem, master: Master, recourse: Recourse, design: np.ndarray, deadline: Deadline
) -> Iterator[Prices]:
    """Starts from a good design. Gives the master cuts on the mean cost, and yields each one's dual solution."""
    mean = replace(problem, scenarios=problem.scenarios.mean())
    cuts, [demand] = Cuts(mean), mean.scenarios.demand
    cheapest, least_cost = following(problem, design.clip(INSIDE, 1 - INSIDE)), math.inf
    for _ in range(MOST_STEPS):
        relaxed = master.relax(deadline)
        if relaxed is None:
            return
        estimate, optimum = relaxed
        if estimate >= least_cost * (1 - CLOSE_ENOUGH):
            return
        point = following(problem, cheapest + STEP * (optimum - cheapest))
        operations, prices = recourse.solve(point, demand, deadline)
        master.cut(cuts.rows([prices]), aggregated=True)
        yield replace(prices, of_mean=True)
        if (cost := problem.cost_of(point) + operations.cost) < least_cost:
            cheapest, least_cost = point, cost
