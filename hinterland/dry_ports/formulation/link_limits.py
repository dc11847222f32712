"""How much an open link may carry. These limits stand in for a big M."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.dry_ports.problem import DryPortProblem

Stream = tuple[str, int]
"""What a link carries, and the last period that counts."""

BOUNDED_BY = {"inbound": 0, "outbound": 1, "empty_inland": 1, "empty_seaward": 0}
"""Whether imports (0) or exports (1) bound each kind of stream."""


def streams(problem: DryPortProblem) -> list[Stream]:
    """The four limits over the horizon and, for Benders where links cost money, limits on the first periods.

    Under the four alone, a twelfth of a link could carry one month, which makes for weak cuts. It matters most
    before slower modes arrive. No link carries more than has been ordered so far, so these exclude no plan.
    """
    whole = [(kind, problem.periods) for kind in BOUNDED_BY]
    if problem.settings.method == "direct" or not problem.links["cost"].to_numpy().any():
        return whole
    early = range(1, min(problem.lanes["lead_time"].to_numpy().max() + 2, problem.periods, 4))
    return whole + [(kind, last) for kind in ("inbound", "outbound") for last in early]


@dataclass(frozen=True)
class LinkLimits:
    streams: list[Stream]
    served: np.ndarray
    """For each link its customer, or one past the last customer for a link that serves them all."""
    spare: np.ndarray
    first_accounts: np.ndarray | None = None
    """Where each customer's accounts begin, if there are bookings. The limits count them all together."""

    @classmethod
    def of(cls, problem: DryPortProblem) -> "LinkLimits":
        customers = {customer: place for place, customer in enumerate(problem.ids("customer"))}
        room = dict(
            problem.sites.select("id", pl.col("storage_capacity").fill_null(0) + pl.col("initial_stock")).rows()
        )
        ends, everyone = problem.links["destination"], sum(room[customer] for customer in customers)
        spare = [room[end] + (0 if end in customers else everyone) for end in ends]
        served = np.array([customers.get(end, len(customers)) for end in ends])
        return cls(streams(problem), served, np.array(spare), problem.first_accounts if problem.bookings else None)

    def __call__(self, demand: np.ndarray) -> np.ndarray:
        """One scenario's limits, by link and stream."""
        if self.first_accounts is not None:
            demand = np.add.reduceat(demand, self.first_accounts, axis=1)
        own = demand.cumsum(axis=2)
        everyone = own.sum(axis=1, keepdims=True)
        everyone[0] = everyone[0, :, -1]  # Imports reach a dry port before they are due at its customers.
        so_far = np.concatenate([own, everyone], axis=1)[:, self.served]
        limits = [
            so_far[BOUNDED_BY[kind], :, last - 1] + self.spare * kind.startswith("empty") for kind, last in self.streams
        ]
        return np.array(limits).T
