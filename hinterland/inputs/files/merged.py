"""Merged volumes. Rows of volumes add up, so one that is shown over several cells must count once."""

import re

from hinterland.errors import Findings
from hinterland.inputs.cells.sheet import EXACT
from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.files.spreadsheets.merges import Rows, covered_lines
from hinterland.inputs.files.spreadsheets.page import Page, letters

_AMOUNT = re.compile(rf"{EXACT}?(?=.*[1-9])[\d\s.,'’eE+-]+")


def is_amount(cell: str) -> bool:
    """A number other than 0, however it is spelt."""
    return bool(_AMOUNT.fullmatch(cell)) and not re.match(r"\d{4}-\d\d", cell)


def guess_volume_places(names: list[str], table: Table) -> set[int]:
    """Where the header lacks a column of volumes, they are in its unknown columns, such as one for each month."""
    volumes = {column.name for column in table.columns if column.unit in (Unit.BOXES, Unit.UNITS) and not table.key}
    spread = not volumes <= set(names)
    return {place for place, name in enumerate(names) if name in volumes or (spread and name not in table.names)}


def count_volumes_once(
    page: Page, rows: Rows, header_line: int, names: list[str], table: Table, sheet: str, findings: Findings
) -> None:
    """Changes filled rows. `names` are those of the header's cells. Where it matters whose volume it is, asks."""
    unheaded = [""] * (max(map(len, rows.values())) - len(names))
    volumes = guess_volume_places(names + unheaded, table)
    keys = [place for place, name in enumerate(names) if name in table.names and place not in volumes]
    for merge, lines in covered_lines(page):
        places = [place for place in sorted(volumes) if merge.left <= place <= merge.right]
        cells = [(line, place) for line in lines for place in places if any(rows[line][place : place + 1])]
        if merge.top <= header_line or len(cells) < 2 or not is_amount(page.at(merge.top, merge.left)):
            continue
        owners = {_owner(rows[line], keys, volumes) for line in lines}
        if len(owners) > 1 or len({place for _, place in cells}) > 1:
            message = f"one volume is merged over {merge}. Unmerge these cells, and give each its own share."
            findings.error(message, page.file, sheet=sheet, line=merge.top, column=f"column {letters(merge.left)}")
        for line, place in cells[1:]:
            rows[line][place] = "0"


def _owner(row: list[str], keys: list[int], volumes: set[int]) -> tuple[str, ...]:
    """What tells one row's volume from another's. A word among guessed volumes, such as `Imports`, does too."""
    words = {place for place in volumes if place < len(row) and re.search(r"[^\W\d]", row[place])}
    return tuple(row[place] if place < len(row) else "" for place in sorted({*keys, *words}))
