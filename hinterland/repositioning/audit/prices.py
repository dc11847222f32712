"""Audits the shadow prices. They come from the linear relaxation, so they cannot be recomputed from the plan.

The stored prices must be those that the solver gave, with one for each stock. They must also allow no arbitrage: a box
is worth at least what it would earn by waiting or by being handed back, and at most the cost of leasing one.
"""

import numpy as np
import polars as pl

from hinterland.core.audit import AuditLog
from hinterland.repositioning.problem import DWELL_LIMITED, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.repositioning.problem.equipment import ON_HIRE, STOCK_KEY
from hinterland.results import Solution


def check_prices(problem: RepositioningProblem, values: Values, ledger: AuditLog, solution: Solution) -> None:
    """Records a fault in the ledger if the solution's shadow prices are incomplete or allow arbitrage."""
    if (prices := solution.evidence) is None:
        return
    ledger.rows("box_values", solution.tables.get("box_values", pl.DataFrame()), prices.boxes, STOCK_KEY)
    stocks = problem.yards.height * len(problem.periods) * len(problem.container_types)
    ledger.require(prices.boxes.n_unique(STOCK_KEY) == prices.boxes.height == stocks, "a stock has no box value")
    ledger.require(min(prices.slots.values(), default=0) >= 0, "a slot has a negative value")
    scale = max(float(prices.boxes["value"].abs().fill_null(0).to_numpy().max(initial=0)), 10.0)

    waiting = prices.boxes.sort(STOCK_KEY).with_columns(later=pl.col("value").shift(-1).over("site", "container_type"))
    waiting = waiting.join(problem.sites.with_row_index("place"), left_on="site", right_on="id").drop_nulls(
        ["value", "later"]
    )
    cells = waiting["place"].to_numpy(), waiting["period"].to_numpy() - problem.first
    has_dwell = waiting["kind"].is_in(DWELL_LIMITED).to_numpy() & (problem.max_dwell is not None)
    may_wait = np.isinf(values.storage_capacity[cells]) & ~has_dwell
    gain = (waiting["later"] - waiting["value"]).to_numpy()
    ledger.at_most("what a box gains by waiting", gain[may_wait], values.holding_cost[cells][may_wait], scale)

    unlimited = problem.leasing.filter(pl.col("limit").is_null()).join(prices.boxes, on=STOCK_KEY).drop_nulls("value")
    gains = unlimited.select(pl.when(pl.col("action") == ON_HIRE).then("value").otherwise(-pl.col("value"))).to_series()
    ledger.at_most("what a box gains by a lease", gains, unlimited["cost"], scale)
