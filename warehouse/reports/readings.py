"""Shows how each input table was understood, for `check --explain` and for the report."""

from itertools import groupby

import polars as pl

from hinterland.errors import Fault
from warehouse.reports.blocks import Block


def reading_blocks(readings: pl.DataFrame) -> list[Block]:
    """Returns a block for each input table. A file's name and a topic are shown only on their first line."""
    blocks = []
    for table, own in groupby(readings.sort("position").iter_rows(named=True), lambda row: row["table_name"]):
        lines, before = [], ("", "")
        for row in own:
            place = str(Fault("", row["file"], row["sheet"])).removesuffix(": ")
            same_place = place == before[0]
            lines.append(
                ["" if same_place else place, "" if (place, row["topic"]) == before else row["topic"], row["reading"]]
            )
            before = place, row["topic"]
        blocks.append(Block(f"How {table} was read", ["File", "About", "Understood"], lines))
    return blocks
