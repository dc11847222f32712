"""Chooses which orders to serve late, where least-cost operations leave a choice.

For an order of d boxes, `late` is its period's backlog plus rejections. The order misses min(d, late) boxes, because
any more belong to older orders. Minimising that needs the binary `lost`, which is 1 if the whole order is missed.
Counting the orders that are not filled needs the binary `unfilled`:

    missed ≥ late − older · lost,   missed ≥ d · lost,   late ≤ most · unfilled

Here `most` is an upper bound on `late`, and `older` is the part of `most` that exceeds d. A customer's orders of one
way and period share one `unfilled`, whichever seaports they are booked on.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from hinterland.dry_ports.results.implied_bounds import implied_bounds
from hinterland.dry_ports.results.optimal_face import OptimalFace
from hinterland.dry_ports.results.service_kpis import IN_FULL
from hinterland.solving.highs import Deadline, Solver, SolverError
from hinterland.solving.program import Program

FEWEST_NODES, NODES_TIMES_COLUMNS = 50, 500_000
"""A search may use NODES_TIMES_COLUMNS divided by its columns as its number of nodes, and at least FEWEST_NODES. Unlike
a time limit, a node limit gives the same plan on every machine.
"""
GAIN = 1e-9
"""The incumbent is replaced only if the relative gain is above this."""
_SEARCH = {
    "mip_feasibility_tolerance": 1e-8,
    # On programs this small, the features below cost more time than they save.
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
}


class TiedOrders:
    """Optimises one objective after another over the least-cost operations of one scenario."""

    def __init__(
        self,
        ties: OptimalFace,
        backlog: sparse.csr_array,
        rejected: sparse.csr_array,
        demand: np.ndarray,
        deadline: Deadline | None,
        owners: np.ndarray,
    ) -> None:
        """Builds the program. `owners` holds the index of each account's customer.

        `backlog` and `rejected` pick those variables out of the operations. They have a row for each cell of `demand`,
        which is by way, account and period.
        """
        self.ties, self.deadline = ties, deadline or Deadline()
        late, boxes = (backlog + rejected)[:, ties.places], demand.ravel()
        least, most = (late @ bound for bound in implied_bounds(ties.program))
        most = np.minimum(most, demand.cumsum(axis=-1).ravel())
        orders = np.flatnonzero((most - least > IN_FULL * boxes / 2) & (boxes > 0))
        self.late, self.boxes = late[orders], boxes[orders]
        way, account, period = np.indices(demand.shape).reshape(3, -1)
        customer_periods = np.ravel_multi_index((way, owners[account], period), demand.shape)
        at_stake, self.part_of = np.unique(customer_periods[orders], return_inverse=True)
        never_filled = np.isin(at_stake, customer_periods[(least > IN_FULL * boxes) & (boxes > 0)])
        self.program = self._with_orders(most[orders], never_filled)
        self.switches = np.concatenate([self.program["lost"], self.program["unfilled"]])
        self.relaxed = Solver(self.program, presolve="off")

    def _with_orders(self, most: np.ndarray, never_filled: np.ndarray) -> Program:
        """Adds the variables and rows in the module's docstring. `most` is the most by which each order can be late."""
        keys, older = range(len(most)), np.where(most > self.boxes * (1 + GAIN), most - self.boxes, 0)
        program = (
            self.ties.program.with_columns("missed", keys, 0, self.boxes)
            .with_columns("lost", keys, 0, older > 0)
            .with_columns("unfilled", range(len(never_filled)), never_filled, 1)
        )
        if not keys:
            return program
        one, diagonal = sparse.eye_array(len(keys)), sparse.diags_array
        rows = [
            [self.late, -one, diagonal(-older), None],
            [None, -one, diagonal(self.boxes), None],
            [self.late, None, None, sparse.csr_array((-most, (keys, self.part_of)))],
        ]
        return program.with_rows("orders", sparse.block_array(rows), -np.inf, 0)

    def keep_least(self, objective: str | np.ndarray, incumbent: np.ndarray) -> np.ndarray:
        """Minimises an objective as `minimise` does, and then forbids later steps to make it worse."""
        best, cost = self.minimise(objective, incumbent), self._cost(objective)
        if cost.any():
            least = cost @ self._completed(best)
            self.program = self.program.with_rows("kept", cost[None], -np.inf, least)
            self.relaxed.add_rows(cost[None], np.array([-np.inf]), np.array([least]))
        return best

    def minimise(self, objective: str | np.ndarray, incumbent: np.ndarray) -> np.ndarray:
        """Returns the operations that minimise an objective, or the incumbent if none is found to be better.

        The objective is "missed", "unfilled", or a vector of costs on the operations.
        """
        cost, start = self._cost(objective), self._completed(incumbent)
        if not cost.any():
            return incumbent
        # A count can only fall by a whole order.
        least_gain = 1 - 1e-3 if cost[self.switches].any() else GAIN * (np.abs(cost) @ np.abs(start) + 1)
        to_beat = cost @ start - least_gain
        self.relaxed.price_columns(np.arange(len(cost)), cost)
        if not self.relaxed.solve_linear(self.deadline) or self.relaxed.objective >= to_beat:
            return incumbent
        if not len(self.switches):
            return self.ties.widened(self.relaxed.values)
        program = replace(self.program, cost=cost)
        mixed = replace(program, integer=np.isin(np.arange(program.width), self.switches))
        solver = Solver(mixed, mip_max_nodes=max(FEWEST_NODES, NODES_TIMES_COLUMNS // program.width), **_SEARCH)
        with suppress(SolverError):  # The node limit raises this error. Any solution found is checked below.
            solver.solve_mixed(GAIN, self.deadline, start)
        found = solver.values
        if len(found) != len(cost) or cost @ found >= to_beat:
            return incumbent
        # Boxes can leak through a binary that is only nearly 0.
        exact = Solver(program.fixing(self.switches, found[self.switches].round()))
        return self.ties.widened(exact.values) if exact.solve_linear() and exact.objective < to_beat else incumbent

    def _cost(self, objective: str | np.ndarray) -> np.ndarray:
        cost = np.zeros(self.program.width)
        if isinstance(objective, str):
            cost[self.program[objective]] = 1
        else:
            cost[: len(self.ties.places)] = objective[self.ties.places]
        return cost

    def _completed(self, operations: np.ndarray) -> np.ndarray:
        """Returns the program's values for these operations, with the values of missed, lost and unfilled that they
        imply.
        """
        values = operations[self.ties.places]
        late = self.late @ values
        lost = (late > self.boxes) & (self.program.upper[self.program["lost"]] > 0)
        unfilled = self.program.lower[self.program["unfilled"]]
        unfilled[self.part_of[late > IN_FULL * self.boxes]] = 1
        return np.concatenate([values, late.clip(0, self.boxes), lost, unfilled])
