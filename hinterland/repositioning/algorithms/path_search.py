"""Turns the linear program over paths into a plan in whole boxes, and proves how near that is to the optimum."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hinterland import progress
from hinterland.repositioning.algorithms.network import Network
from hinterland.repositioning.algorithms.path_generation import Flows, PathMaster
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.program import Program
from hinterland.solving.safe_bounds import within_gap
from hinterland.solving.scaling import solve_scaled


@dataclass
class PathSearch:
    """Runs the path method, and keeps the incumbent (`best`) and the lower bound."""

    network: Network
    gap: float
    deadline: Deadline
    best: Flows | None = None
    bound: float = 0.0
    out_of_time: bool = False

    @property
    def status(self) -> Status:
        """Returns the status that the incumbent and the lower bound justify so far."""
        return Status.of_search(has_plan=self.best is not None, proven=self._is_proven, out_of_time=self.out_of_time)

    @property
    def _is_proven(self) -> bool:
        """Returns whether the lower bound proves the incumbent best, or proves that there is no plan."""
        if self.best is None:
            return math.isinf(self.bound)
        return within_gap(self.best.cost, self.bound, max(self.gap, 1e-7))

    def run(self) -> "PathSearch":
        """Searches until the gap is closed or time runs out, and returns this search.

        Column generation comes first. If that leaves a gap, an integer program is solved over the generated paths, and
        then another over all the edges that a better plan could use.
        """
        self.master = master = PathMaster(self.network)
        try:
            self._generate(Deadline(self.deadline.remaining * 0.85))
        except (OutOfTime, SolverError) as error:  # The integer programs below go on from wherever this ends.
            self.out_of_time = isinstance(error, OutOfTime)
        if not self._is_proven and master.values.size:
            outcome = solve_scaled(master.as_integer_program(), self.gap / 10, self.deadline, see=self._show)
            self._offer(None if outcome.values is None else master.whole(outcome.values))
            self.out_of_time = outcome.out_of_time or self.deadline.remaining <= 0
        if not (self._is_proven or self.out_of_time) and master.values.size:
            self._close_the_gap()
        return self

    def _show(self, best: float = math.inf, _bound_over_some_paths: float = 0.0) -> None:
        progress.record_progress(min(best, self.best.cost if self.best else math.inf), self.bound)

    def _offer(self, flows: Flows | None) -> None:
        if flows and (self.best is None or flows.cost < self.best.cost):
            self.best = flows

    def _generate(self, deadline: Deadline) -> None:
        master, network = self.master, self.network
        # No plan costs more than every box taking the dearest step at every turn, and every order going short.
        dearest = network.boxes[: network.sources].sum() * network.cost.max() * (network.periods + 1) * network.width
        dearest += network.shortage_cost @ network.boxes[network.sources :]
        while True:
            value = master.solve(deadline)
            self._offer(master.whole(master.values))
            stranding = master.stranded.sum() > 1e-6
            added = master.generate()
            self.bound = math.inf if master.bound > dearest * (1 + 1e-9) + 1 else master.bound
            self._show()
            if self._is_proven:
                return
            if stranding and not added and master.penalty < 1e14:
                master.raise_penalty()
            elif not added or (not stranding and value - self.bound <= self.gap / 2 * value):
                return

    def _close_the_gap(self) -> None:
        """Solves an integer program over the edges that a better plan could use, which are few once prices are known.

        A plan costs at least the Lagrangian bound plus what each box's path costs beyond the cheapest from its source.
        An edge is left out if using it would cost more than the incumbent by that measure.
        """
        network, master, edges = self.network, self.master, self.network.edges
        room = math.inf if self.best is None else self.best.cost * (1 + 1e-9) - master.at_prices
        sources = np.arange(network.sources)
        ahead, behind, costs = master.backward.labels, master.forward.labels, network.cost + master.tolls
        own = network.type_of[sources], network.first_end + sources
        behind[:] = np.inf
        behind[own] = -ahead[own]
        master.forward.run(costs)
        excess = [
            there[edges.tail] + costs[edges.slot] + on[edges.head] for there, on in zip(behind, ahead, strict=True)
        ]
        types, kept = np.nonzero(np.array([np.isfinite(each) & (each <= room) for each in excess]))
        outcome = solve_scaled(on_edges(network, kept, types), self.gap, self.deadline, see=self._show)
        if outcome.values is not None:
            boxes = outcome.values[: len(kept)].round()
            self._offer(Flows(kept[boxes > 0], types[boxes > 0], boxes[boxes > 0], outcome.objective))
        self.out_of_time = outcome.out_of_time
        self.bound = max(self.bound, min(outcome.bound, self.best.cost if self.best else math.inf))


def on_edges(network: Network, edges: np.ndarray, types: np.ndarray) -> Program:
    """Returns the integer flow program on the given edges.

    It has a column for each pair of edge and container type, followed by a column for each order's shortage.
    """
    count, orders = len(edges), np.arange(network.sources, len(network.boxes))
    tail, head, slot = (array[edges] for array in (network.edges.tail, network.edges.head, network.edges.slot))
    ends = network.type_of * network.size + network.first_end + np.arange(len(network.boxes))
    nodes, row = np.unique(
        np.r_[ends, types * network.size + tail, types * network.size + head, ends[orders]], return_inverse=True
    )
    columns = np.r_[np.arange(count), np.arange(count + len(orders))]
    signs = np.r_[np.ones(count), -np.ones(count + len(orders))]
    balance = sparse.csr_array((signs, (row[len(ends) :], columns)), (len(nodes), count + len(orders)))
    supply = np.zeros(len(nodes))
    supply[row[: len(ends)]] = np.where(np.arange(len(ends)) < network.sources, network.boxes, -network.boxes)
    inside = np.flatnonzero((nodes % network.size < network.beyond) | (nodes % network.size >= network.first_end))
    limited = np.flatnonzero(np.isfinite(network.capacity[slot]))
    slots, place = np.unique(slot[limited], return_inverse=True)
    loads = sparse.csr_array((np.ones(len(limited)), (place, limited)), (len(slots), balance.shape[1]))
    program = Program.over(
        np.zeros(balance.shape[1]),
        np.full(balance.shape[1], network.boxes.sum()),
        np.r_[network.cost[slot], network.shortage_cost],
    )
    program = program.with_rows("balance", balance[inside], supply[inside], supply[inside])
    return replace(
        program.with_rows("capacity", loads, -np.inf, network.capacity[slots]), integer=np.ones(program.width, bool)
    )
