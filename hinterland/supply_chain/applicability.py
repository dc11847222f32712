"""Checks that the compiled supply-chain model has the rules that the fast method builds into its own arithmetic.

`structure.py` restates the facilities' capacities. `cover_cuts.py` also assumes that every order is met in full, so
each echelon must send all that demand needs. If any of those rules has another body, `method = "auto"` solves the whole
formulation as `"direct"` does. To get the speed back, teach those modules the changed rule, and then restate it here.
Added rules and the routes' capacities are read from the program, so they need no check.
"""

from typing import Any

import numpy as np
import polars as pl

from hinterland.solving.expected_rows import Entries, has_rows
from hinterland.solving.program import Program
from hinterland.supply_chain.formulation import sending_capacities
from hinterland.supply_chain.problem import SupplyChainProblem


def has_assumed_rules(problem: SupplyChainProblem, program: Program) -> bool:
    """Tells whether the fast method may be used on this program, which was compiled from this problem."""
    if [len(program["flow"]), len(program["open"])] != [problem.arcs.height, problem.facilities.height]:
        return False
    # Each of these frames holds terms of rules: the `site` and `item` of the row, a `column` and its `coefficient`.
    flows = problem.arcs.with_columns(column=program["flow"], coefficient=1.0)
    arriving, leaving = (flows.select("item", "column", "coefficient", site=end) for end in ("destination", "origin"))
    sent = leaving.with_columns(coefficient=-1.0)
    used = leaving.join(problem.materials, left_on="item", right_on="product").select(
        "site", "column", item="component", coefficient=-pl.col("quantity")
    )
    switch = dict(zip(problem.facilities["id"], program["open"].tolist(), strict=True))
    rooms = pl.DataFrame(
        [(site, item, switch[site], -most) for (site, item), most in sending_capacities(problem).items()],
        {"site": pl.String, "item": pl.String, "column": pl.Int64, "coefficient": pl.Float64},
        orient="row",
    )

    def balances(name: str, kind: str, items: pl.DataFrame, outgoing: pl.DataFrame) -> bool:
        """A balance with no terms is compiled to no row."""
        terms = pl.concat([arriving, outgoing], how="diagonal_relaxed")
        keys = items.filter(pl.col("site").is_in(problem.facilities.filter(kind=kind)["id"].to_list()))
        return _matches(
            program, name, keys.join(terms, on=["site", "item"], how="semi", maintain_order="left"), 0, 0, terms
        )

    orders, quantities = problem.demand.select(site="customer", item="product"), problem.demand["quantity"].to_numpy()
    made = problem.capabilities.join(problem.materials, left_on="item", right_on="product", maintain_order="left_right")
    return (
        _matches(program, "serve", orders, quantities, quantities, arriving)
        and balances("pass_through", "warehouse", problem.capabilities, sent)
        and balances("materials", "plant", made.select("site", item="component").unique(maintain_order=True), used)
        and _matches(program, "capacity", rooms, -np.inf, 0, leaving, rooms)
    )


def _matches(program: Program, name: str, keys: pl.DataFrame, lower: Any, upper: Any, *terms: pl.DataFrame) -> bool:
    """Tells whether the constraint has a row for each `site` and `item` of `keys`, in order, with just these terms."""
    rows = keys.select("site", "item", row=pl.int_range(pl.len()))

    def entries(some: pl.DataFrame) -> Entries:
        placed = some.join(rows, on=["site", "item"])
        return placed["row"].to_numpy(), placed["column"].to_numpy(), placed["coefficient"].to_numpy()

    return has_rows(program, name, rows.height, lower, upper, *map(entries, terms))
