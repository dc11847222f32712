"""This module makes a volume count once when it is merged over several cells.

Merged values are repeated in each row that they cover. Rows of volumes are added up, so 100 boxes merged over three
rows would otherwise count as 300.
"""

import re

from hinterland.errors import Findings
from hinterland.inputs.cells.sheet import EXACT
from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.files.header_rows import MOST_ROWS, continues_header
from hinterland.inputs.files.spreadsheets.merges import Rows, covered_lines
from hinterland.inputs.files.spreadsheets.page import Page, letters

_AMOUNT = re.compile(rf"{EXACT}?(?=.*[1-9])[\d\s.,'’eE+-]+")


def is_amount(cell: str) -> bool:
    """Returns whether the cell holds a number other than 0, with any separators. A date such as 2026-01 is not one."""
    return bool(_AMOUNT.fullmatch(cell)) and not re.match(r"\d{4}-\d\d", cell)


def guess_volume_places(names: list[str], table: Table) -> set[int]:
    """Returns the indices of the columns whose volumes are added up, given the name of each column.

    If the header lacks one of the table's volume columns, the volumes are taken to be in the unknown columns too, as
    when there is a column for each month.
    """
    volumes = {column.name for column in table.columns if column.unit in (Unit.BOXES, Unit.UNITS) and not table.key}
    spread = not volumes <= set(names)
    return {place for place, name in enumerate(names) if name in volumes or (spread and name not in table.names)}


def count_volumes_once(
    page: Page, rows: Rows, header_line: int, names: list[str], table: Table, sheet: str, findings: Findings
) -> None:
    """Keeps each merged volume in its first cell, and sets the copies in `rows` to 0.

    The merged values must already be repeated in `rows`, and `names` gives the name of each header cell. A volume that
    is merged over different keys, such as two customers, or over several columns of volumes is reported as an error,
    because only the user knows how to divide it.
    """
    unheaded = [""] * (max(map(len, rows.values())) - len(names))
    volumes = guess_volume_places(names + unheaded, table)
    keys = [place for place, name in enumerate(names) if name in table.names and place not in volumes]
    header = _or_none(rows[header_line])
    for merge, lines in covered_lines(page):
        places = [place for place in sorted(volumes) if merge.left <= place <= merge.right]
        cells = [(line, place) for line in lines for place in places if any(rows[line][place : place + 1])]
        if merge.top <= header_line or len(cells) < 2 or not is_amount(page.at(merge.top, merge.left)):
            continue
        if keys and merge.top < header_line + MOST_ROWS and continues_header(_or_none(rows[merge.top]), header, keys):
            continue  # A lower row of the header may have a number, such as a year, merged over its columns.
        owners = {_owner(rows[line], keys, volumes) for line in lines}
        if len(owners) > 1 or len({place for _, place in cells}) > 1:
            message = f"one volume is merged over {merge}. Unmerge these cells, and give each its own share."
            findings.error(message, page.file, sheet=sheet, line=merge.top, column=f"column {letters(merge.left)}")
        for line, place in cells[1:]:
            rows[line][place] = "0"


def _or_none(row: list[str]) -> list[str | None]:
    return [cell or None for cell in row]


def _owner(row: list[str], keys: list[int], volumes: set[int]) -> tuple[str, ...]:
    """Returns the cells that tell whose volume this row holds.

    They are the key columns, and any word such as `Imports` in a column that was only guessed to hold volumes.
    """
    words = {place for place in volumes if place < len(row) and re.search(r"[^\W\d]", row[place])}
    return tuple(row[place] if place < len(row) else "" for place in sorted({*keys, *words}))
