"""Works out from the demand how much an open link may carry. These limits are the model's big M values."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.dry_ports.problem import DryPortProblem

Stream = tuple[str, int]
"""A stream is a kind of traffic on a link, and the last period up to which that traffic is added up."""

BOUNDED_BY = {"inbound": 0, "outbound": 1, "empty_inland": 1, "empty_seaward": 0}
"""This says whether imports (0) or exports (1) bound each kind of traffic."""


def streams(problem: DryPortProblem) -> list[Stream]:
    """Returns the streams that are limited on every link.

    Each of the four kinds of traffic has a limit over the whole horizon. With those alone, a twelfth of a link could
    carry one month's boxes, which makes Benders cuts weak, above all in the periods before slower modes arrive. So
    where links cost money, Benders also limits laden boxes in the first periods. Those limits exclude no plan, because
    no link carries more than has been ordered so far.
    """
    whole = [(kind, problem.periods) for kind in BOUNDED_BY]
    if problem.settings.method == "direct" or not problem.links["cost"].to_numpy().any():
        return whole
    early = range(1, min(problem.lanes["lead_time"].to_numpy().max() + 2, problem.periods, 4))
    return whole + [(kind, last) for kind in ("inbound", "outbound") for last in early]


@dataclass(frozen=True)
class LinkLimits:
    """Computes each link's limits for any scenario. Call an instance with the scenario's demand."""

    streams: list[Stream]
    served: np.ndarray
    """This is the index of each link's customer. A link to a dry port serves them all, and has the number of
    customers.
    """
    spare: np.ndarray
    """A link may carry this many empties beyond the demand: the storage and opening stock of the sites that it
    serves.
    """
    first_accounts: np.ndarray | None = None
    """If there are bookings, this is the index of each customer's first account. A limit covers all of a customer's
    accounts.
    """

    @classmethod
    def of(cls, problem: DryPortProblem) -> "LinkLimits":
        """Collects the parts of the limits that are the same in every scenario."""
        customers = {customer: place for place, customer in enumerate(problem.ids("customer"))}
        room = dict(
            problem.sites.select("id", pl.col("storage_capacity").fill_null(0) + pl.col("initial_stock")).rows()
        )
        ends, everyone = problem.links["destination"], sum(room[customer] for customer in customers)
        spare = [room[end] + (0 if end in customers else everyone) for end in ends]
        served = np.array([customers.get(end, len(customers)) for end in ends])
        return cls(streams(problem), served, np.array(spare), problem.first_accounts if problem.bookings else None)

    def __call__(self, demand: np.ndarray) -> np.ndarray:
        """Returns one scenario's limits, by link and stream."""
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
