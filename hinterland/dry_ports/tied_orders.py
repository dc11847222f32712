"""The choice of which orders to miss, where least-cost operations leave one.

An order of d boxes is late by its period's backlog and rejections, but misses no more than its own boxes, as the rest
are older orders'. Minimising min(d, late) needs a binary, and so does counting the orders that are filled:

missed ≥ late − older · lost,   missed ≥ d · lost,   late ≤ (d + older) · unfilled

Here `older` is the most backlog that the order can inherit.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from hinterland.solving.highs import Deadline, OutOfTime, Solver, SolverError
from hinterland.solving.program import Program

NODES = 200
"""The most nodes for one search. Unlike a limit on time, this gives the same plan on every machine."""
GAIN = 1e-9
"""The relative gain below which the incumbent stays."""


class TiedOrders:
    """Least-cost operations, narrowed by one objective after another. Its vectors are those of `face`."""

    def __init__(
        self,
        face: Program,
        backlog: sparse.csr_array,
        rejected: sparse.csr_array,
        demand: np.ndarray,
        deadline: Deadline | None,
    ) -> None:
        """`backlog` and `rejected` have a row for each cell of `demand`, whose last axis is the period."""
        self.deadline, self.width = deadline or Deadline(), face.width
        may_be_late = (backlog + rejected) @ (face.upper > 0) > 0
        orders = np.flatnonzero(may_be_late & (demand.ravel() > 0))
        may_wait = (backlog @ (face.upper > 0) > 0).reshape(demand.shape)
        inherited = np.zeros(demand.shape)
        for t in range(1, demand.shape[-1]):
            inherited[..., t] = (inherited[..., t - 1] + demand[..., t - 1]) * may_wait[..., t - 1]
        self.late, self.boxes = (backlog + rejected)[orders], demand.ravel()[orders]
        older, keys = inherited.ravel()[orders], range(len(orders))
        one, diagonal = sparse.eye_array(len(orders)), sparse.diags_array
        rows = sparse.block_array(
            [
                [self.late, -one, diagonal(-older), None],
                [None, -one, diagonal(self.boxes), None],
                [self.late, None, None, diagonal(-self.boxes - older)],
                [None, one, None, diagonal(-self.boxes)],  # It excludes nothing, and tightens the bound.
            ]
        )
        program = (
            face.with_columns("missed", keys, 0, self.boxes)
            .with_columns("lost", keys, 0, older > 0)
            .with_columns("unfilled", keys, 0, 1)
            .with_rows("orders", rows, -np.inf, 0)
        )
        self.switches = np.concatenate([program["lost"], program["unfilled"]])
        self.program = replace(program, integer=np.isin(np.arange(program.width), self.switches))

    def keep_least(self, objective: str | np.ndarray, incumbent: np.ndarray) -> np.ndarray:
        """Minimises `missed`, `unfilled` or a vector, and from then on allows nothing worse."""
        cost = np.zeros(self.program.width)
        if isinstance(objective, str):
            cost[self.program[objective]] = 1
        else:
            cost[: self.width] = objective
        best = self._search(cost, incumbent)
        self.program = self.program.with_rows("kept", cost[None], -np.inf, cost @ self._completed(best))
        return best

    def minimise(self, objective: np.ndarray, incumbent: np.ndarray) -> np.ndarray:
        return self._search(np.pad(objective, (0, self.program.width - self.width)), incumbent)

    def _completed(self, values: np.ndarray) -> np.ndarray:
        """With the values of missed, lost and unfilled that follow from the operations."""
        late = self.late @ values
        lost = (late > self.boxes) & (self.program.upper[self.program["lost"]] > 0)
        return np.concatenate([values, late.clip(0, self.boxes), lost, late > GAIN * self.boxes])

    def _search(self, cost: np.ndarray, incumbent: np.ndarray) -> np.ndarray:
        program, start = replace(self.program, cost=cost), self._completed(incumbent)
        solver = Solver(program, mip_max_nodes=NODES, mip_feasibility_tolerance=1e-8)
        with suppress(SolverError):  # So the limit on nodes ends. Whatever it leaves is checked below.
            if solver.solve_mixed(GAIN, self.deadline, start).values is None and not self.deadline.remaining:
                raise OutOfTime
        found = solver.values
        if not cost @ found < cost @ start - GAIN * (np.abs(cost) @ np.abs(start)):
            return incumbent
        # Boxes can leak through a binary that is only nearly 0.
        exact = Solver(program.fixing(self.switches, found[self.switches].round()))
        if exact.solve_linear() and cost @ exact.values < cost @ start:
            return exact.values[: self.width]
        return incumbent
