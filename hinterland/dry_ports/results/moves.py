"""Tabulates a plan's moves in every scenario. The audit needs them by booking, and the warehouse with bookings added
up.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.problem.bookings import booking_of, unbooked
from hinterland.geo.great_circle import with_ends
from hinterland.solving.program import Program

MOVE = ["cargo", "origin", "destination", "mode", "period"]


@dataclass(frozen=True)
class Moves:
    """Holds the moves that a plan makes in any scenario, and the number of boxes on each."""

    rows: pl.DataFrame
    """Each row is a move, with its lane's figures, the kinds and handling costs of its ends, and the `price` of one
    box.
    """
    boxes: sparse.csc_array
    """This counts boxes by scenario and by row of `rows`."""
    booked_rows: pl.DataFrame
    """This and `booked_boxes` hold the same moves, with a separate row for each booking."""
    booked_boxes: sparse.csc_array

    @classmethod
    def of(cls, problem: DryPortProblem, program: Program, values: sparse.csc_array) -> "Moves":
        """Collects the moves from `values`, which has a row for each scenario and a column for each index of `move`."""
        made, every_move = np.flatnonzero(np.diff(values.indptr)), program.columns["move"].keys
        values = values[:, made]
        schema = {name: pl.Int64 if name == "period" else pl.String for name in MOVE}
        keys = pl.DataFrame([every_move[place] for place in made.tolist()], schema, orient="row")
        cargoes = keys["cargo"].unique()
        named = {
            column: pl.col("cargo").replace_strict({name: part(name) for name in cargoes}, return_dtype=pl.String)
            for column, part in (("cargo", unbooked), ("seaport", booking_of))
        }
        lanes = problem.lanes.select("origin", "destination", "mode", "km", "estimated", "co2_kg", "cost", "empty_cost")
        booked = (
            keys.with_columns(**named)
            .join(with_ends(lanes, problem.sites, "kind", "handling_cost"), on=MOVE[1:4], maintain_order="left")
            .with_columns(price=pl.when(cargo="empty").then("empty_cost").otherwise("cost"))
        )
        rows = booked.unique(MOVE, keep="first", maintain_order=True).drop("seaport")
        places = booked.select(MOVE).join(rows.select(MOVE).with_row_index(), on=MOVE, maintain_order="left")["index"]
        entries = np.ones(booked.height), (np.arange(booked.height), places.to_numpy())
        together = sparse.csc_array(entries, (booked.height, rows.height))
        return cls(rows, sparse.csc_array(values @ together), booked, values)

    def total(self, for_a_box: pl.Expr) -> np.ndarray:
        """Returns, for each scenario, the sum over all moves of their boxes times the expression `for_a_box`."""
        return np.asarray(self.boxes @ self.rows.select(for_a_box.cast(pl.Float64)).to_series().to_numpy())

    def expected(self, chance: np.ndarray) -> pl.DataFrame:
        """Returns each move's expected boxes and cost, given the scenarios' probabilities."""
        flows = self.rows.with_columns(boxes=chance @ self.boxes).filter(pl.col("boxes") > 0)
        return flows.with_columns(cost=pl.col("boxes") * pl.col("price"))

    def by_scenario(self, names: pl.Series) -> pl.DataFrame:
        """Returns a row for each scenario and move, with bookings added up. `names` are the scenarios' names."""
        return _listed(self.rows, self.boxes, names, MOVE)

    def by_booking(self, names: pl.Series) -> pl.DataFrame:
        """Returns a row for each scenario, move and booked seaport. `names` are the scenarios' names."""
        return _listed(self.booked_rows, self.booked_boxes, names, [*MOVE, "seaport"])


def _listed(rows: pl.DataFrame, boxes: sparse.csc_array, names: pl.Series, key: list[str]) -> pl.DataFrame:
    each = boxes.tocsr().tocoo()
    flows = rows.select(*key, "price")[each.col].with_columns(names[each.row], boxes=each.data)
    return flows.select("scenario", *key, "boxes", cost=pl.col("boxes") * pl.col("price"))
