"""Computes each scenario's service KPIs from arrays by scenario, way (imports, exports), account and period."""

import numpy as np

from hinterland.dry_ports.problem.scenarios import WAYS

IN_FULL = 1e-7
"""An order that misses no more than this share of its boxes is filled in full."""


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Divides `part` by `whole`. Where `whole` is 0 the result is NaN, which is stored as NULL."""
    return np.divide(part, whole, out=np.full(np.shape(part), np.nan), where=whole > 0)


def service_kpis(
    demand: np.ndarray, backlog: np.ndarray, rejected: np.ndarray, first_accounts: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """Returns each scenario's service level, fill rate, backlog share and rejected share, in all and for each way.

    An account's oldest orders are served first, so a period's own orders get only what is left after its backlog. A
    customer is served in full if all its accounts are. Without `first_accounts`, each customer has one account.
    """
    on_time = np.clip(demand - backlog - rejected, 0, None)
    firsts = np.arange(demand.shape[2]) if first_accounts is None else first_accounts
    has_ordered = np.logical_or.reduceat(demand > 0, firsts, axis=2)
    in_full = has_ordered & np.logical_and.reduceat(on_time >= demand * (1 - IN_FULL), firsts, axis=2)
    parts = {
        "service_level": (on_time, demand),
        "fill_rate": (in_full, has_ordered),
        "backlog_share": (backlog, demand),
        "rejected_share": (rejected, demand),
    }
    kpis = {}
    for name, (part, whole) in parts.items():
        by_way, of = part.sum(axis=(2, 3)), whole.sum(axis=(2, 3))
        kpis[name] = ratio(by_way.sum(axis=1), of.sum(axis=1))
        kpis |= {f"{name}_{way}": ratio(by_way[:, place], of[:, place]) for place, way in enumerate(WAYS)}
    return kpis
