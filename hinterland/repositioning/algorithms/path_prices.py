"""Computes what one more box is worth, from the dual values of the linear program over paths."""

from itertools import product

import numpy as np
import polars as pl

from hinterland.repositioning.algorithms.decisions import ShadowPrices
from hinterland.repositioning.algorithms.network import CLEAN
from hinterland.repositioning.algorithms.path_generation import PathMaster
from hinterland.repositioning.algorithms.relaxation import NUDGE
from hinterland.solving.highs import Deadline


def prices_of_paths(master: PathMaster, deadline: Deadline) -> ShadowPrices:
    """Returns the shadow price of a clean box at each yard in each period, which is what its best path earns.

    Every source is raised by a tiny amount and every order is lowered by it, so that the duals give the value of one
    box more, not one box fewer. This changes `master`, which cannot be used for anything else afterwards.
    """
    network, problem = master.network, master.network.problem
    ends = np.arange(len(network.boxes))
    nudged = network.boxes + np.where(ends < network.sources, NUDGE, -NUDGE)
    master.solver.bound_rows(ends, nudged, nudged)
    for _ in range(2):  # The extra amount is then stranded only if it has no room, which shows in its price.
        master.raise_penalty()
    master.solve(deadline)
    while master.generate():
        master.solve(deadline)
    entries = network.layout.entry[[network.place[site] for site in problem.yard_ids], CLEAN]
    nodes = entries[:, None] + np.arange(network.periods) * network.width
    worth = -master.backward.labels[:, nodes].transpose(1, 2, 0).ravel()
    values = pl.Series(np.where(worth > -master.penalty / 2, worth.round(6) + 0.0, np.nan), nan_to_null=True)
    places = list(product(problem.yard_ids, problem.periods, network.types))
    return ShadowPrices(
        pl.DataFrame(places, ["site", "period", "container_type"], orient="row").with_columns(value=values)
    )
