"""Shows how the study and each of its tables were understood, for the commands and for the report."""

from collections.abc import Sequence
from itertools import groupby

import polars as pl

from hinterland.errors import Fault, Topic
from warehouse.reports.blocks import Block
from warehouse.reports.run import Run


def overview_block(lines: Sequence[str]) -> Block:
    """Returns the block that says what span of time, volume and units the study was understood to have."""
    return Block("What was understood", notes=lines)


def stored_overview(run: Run) -> Block:
    """Returns the overview that was stored with a run. A run that ended before its problems were posed has none."""
    sql = "SELECT reading FROM readings WHERE run_id = ? AND topic = ? ORDER BY position"
    return overview_block(run.query(sql, run.run_id, Topic.OVERVIEW.value)["reading"].to_list())


def reading_blocks(readings: pl.DataFrame) -> list[Block]:
    """Returns a block for each input table. A file's name and a topic are shown only on their first line."""
    blocks, readings = [], readings.filter(pl.col("topic") != Topic.OVERVIEW.value)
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
