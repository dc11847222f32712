"""A plan's moves in every scenario: by booking for the audit, and with the bookings together for the warehouse."""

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
    rows: pl.DataFrame
    """Each move that is made, with its lane, its ends' kinds and handling costs, and its cargo's `price`."""
    boxes: sparse.csc_array
    """By scenario and row."""
    booked_rows: pl.DataFrame
    booked_boxes: sparse.csc_array

    @classmethod
    def of(cls, problem: DryPortProblem, program: Program, values: sparse.csc_array) -> "Moves":
        """`values` are by scenario and column of the variable `move`."""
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
        """By scenario."""
        return np.asarray(self.boxes @ self.rows.select(for_a_box.cast(pl.Float64)).to_series().to_numpy())

    def expected(self, chance: np.ndarray) -> pl.DataFrame:
        flows = self.rows.with_columns(boxes=chance @ self.boxes).filter(pl.col("boxes") > 0)
        return flows.with_columns(cost=pl.col("boxes") * pl.col("price"))

    def by_scenario(self, names: pl.Series) -> pl.DataFrame:
        return _listed(self.rows, self.boxes, names, MOVE)

    def by_booking(self, names: pl.Series) -> pl.DataFrame:
        return _listed(self.booked_rows, self.booked_boxes, names, [*MOVE, "seaport"])


def _listed(rows: pl.DataFrame, boxes: sparse.csc_array, names: pl.Series, key: list[str]) -> pl.DataFrame:
    each = boxes.tocsr().tocoo()
    flows = rows.select(*key, "price")[each.col].with_columns(names[each.row], boxes=each.data)
    return flows.select("scenario", *key, "boxes", cost=pl.col("boxes") * pl.col("price"))
