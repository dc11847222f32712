"""This module turns experts' matrices of pairwise comparisons into a table with a row for each judgment."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

import polars as pl

from hinterland.errors import Findings, Topic, listed
from hinterland.inputs.cells.dates import fraction_behind
from hinterland.inputs.cells.notes import NOTE
from hinterland.inputs.cells.sheet import EXACT, Sheet, snake_case
from hinterland.inputs.cells.totals import ONLY_TOTAL
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.header_rows import Cells
from hinterland.inputs.files.layout import Headers
from hinterland.inputs.tables import IMPACTS

DASHES = ["-", "–", "—", "−", "x", "X", "×"]
"""Any of these signs crosses out a cell of a matrix."""
_CORNER_WORDS = {"criterion", "criteria", "versus", "vs", "impact", "expert", *IMPACTS}
_WORKINGS = (
    rf"{ONLY_TOTAL}|^(?:weights?|priority|priorities|priority vector|eigenvector|geometric mean|c[ri]|consistency.*)$"
)
"""This matches the label of a row or column that the expert's spreadsheet calculates from the judgments."""


def judgment_matrices(grid: Grid, headers: Headers, findings: Findings | None = None) -> Sheet | None:
    """Reads one or more pairwise matrices, each headed by a row of criteria, or returns None if the grid has none.

    The expert and the impact are taken from columns of those names, from the corner cell, or from a title above the
    matrix. The name of the sheet or the file can also give them, and for a single matrix it comes before the title.
    """
    found, left_out, owners = [], [], {}
    header: Cells = []
    keys: dict[str, int] = {}
    title, defaults, side = None, {}, 0
    rows = grid.rows["cells"].to_list()
    heads = [_as_header(cells, rows[row + 1 : row + 1 + len(cells)]) for row, cells in enumerate(rows)]
    stacked = sum(map(bool, heads)) > 1
    for line, cells, head in zip(grid.rows["_line"], rows, heads, strict=True):
        texts = [cell for cell in cells if cell]
        criteria = {snake_case(cell) for cell in header[side + 1 :] if cell}
        if not head and snake_case(texts[0]) not in criteria and header and _is_note_or_calculation(texts[0]):
            left_out.append(line)
        elif len(texts) == 1 and snake_case(texts[0]) not in criteria:
            title = texts[0]
        elif head:
            header = head
            keys = {headers.name(cell): place for place, cell in enumerate(cells) if cell}
            side = keys.get("criterion", max(keys.get("expert", -1), keys.get("impact", -1)) + 1)
            defaults, title = _expert_and_impact(grid, cells[side] if side < len(cells) else None, title, stacked), None
            owners[line] = "" if "expert" in keys else f" by {defaults['expert']}"
        elif header:
            for key in ("expert", "impact"):
                if keys.get(key, len(cells)) < len(cells) and cells[keys[key]]:
                    defaults[key] = cells[keys[key]]
            side = side if any(cells[: side + 1]) else next(place for place, cell in enumerate(cells) if cell)
            found += [
                (line, defaults["expert"], defaults["impact"], cells[side], versus, value, versus)
                for versus, value in zip(header[side + 1 :], cells[side + 1 :], strict=False)
                if versus and value and value not in DASHES
            ]
    names = ("expert", "impact", "criterion", "versus", "value", "_column")
    judged = pl.DataFrame(found, {"_line": pl.Int64} | dict.fromkeys(names, pl.String), orient="row")
    down_the_side = set(map(snake_case, judged["criterion"].drop_nulls()))
    if not down_the_side & {snake_case(cell) for cell in header if cell}:
        return None
    workings = [
        name
        for name in judged["versus"].unique(maintain_order=True)
        if _is_note_or_calculation(name) and snake_case(name) not in down_the_side
    ]
    if findings:
        for line, owner in owners.items():
            findings.understood(Topic.HEADER, f"line {line}, of a pairwise matrix{owner}", grid.file, grid.sheet)
        for what, places in (("lines", left_out), ("the columns", workings)):
            if places:
                findings.understood(
                    Topic.LEFT_OUT, f"{what} {listed(places)}: notes or workings", grid.file, grid.sheet
                )
    return Sheet(
        judged.filter(~pl.col("versus").is_in(workings)),
        grid.file,
        grid.sheet,
        grid.delimiter == ",",
        called=headers.called,
    )


def _is_note_or_calculation(label: str) -> bool:
    return bool(re.search(_WORKINGS, label) or (re.search(NOTE, label) and ":" in label))


def _as_header(cells: Cells, below: Sequence[Cells]) -> Cells | None:
    """Returns the row's cells if it heads a matrix, or else None.

    Columns that are headed 1, 2, 3… get the labels of the rows that begin with those numbers.
    """
    texts = [cell for cell in cells if cell]
    if len(texts) < 2:
        return None
    if not any(_is_judgment(cell) for cell in texts[1:]):
        return None if re.search(NOTE, texts[0]) and ":" in texts[0] else cells
    numbers = texts if cells[0] is None else texts[1:]
    labels = [next(filter(None, row)) for row in below[: len(numbers)]]
    counts_up = numbers == [str(number) for number in range(1, len(numbers) + 1)]
    if len(numbers) > 1 and counts_up and [re.split(r"\D", label)[0] for label in labels] == numbers:
        by_number = dict(zip(numbers, labels, strict=True))
        return [by_number.get(cell or "", cell) if place else cell for place, cell in enumerate(cells)]
    return None


def _is_judgment(cell: str) -> bool:
    """Returns whether the cell holds a judgment rather than the name of a criterion.

    `1/3` is a judgment, and so is the date that a spreadsheet makes of it. `1 air` is a criterion.
    """
    if re.match(r"\d+(?:\.\d+)*[\s.):_-]*[^\W\d]{2}", cell):
        return bool(re.fullmatch(r"\d+[-. ]+\w{3,4}\.?(?:[- ]\d+)?", cell) and fraction_behind(cell))
    return cell in DASHES or bool(re.match(rf"[{EXACT}$€£\s+-]*[\d.,½⅓¼⅕⅙⅐⅛⅑]|[a-zA-Z]{{3}}-\d", cell))


def _expert_and_impact(grid: Grid, corner: str | None, title: str | None, stacked: bool) -> dict[str, str | None]:
    """Returns the expert and the impact that the corner cell, the title, the sheet's name or the file's name gives."""
    path = PurePosixPath(grid.file)
    sheet = None if re.fullmatch(r"(?i)judgments|(sheet|hoja|tabelle|feuil)\d+", grid.sheet or "") else grid.sheet
    stem = path.stem if len(path.parts) > 1 else None
    labels = [label for label in (corner, *((title, sheet, stem) if stacked else (sheet, stem, title))) if label]
    words = [re.findall(r"[^\s_\\/:,()-]+", label) for label in labels]
    impact = next((word for label in words for word in label if word.lower() in IMPACTS), None)
    names = (" ".join(word for word in label if word.lower() not in _CORNER_WORDS) for label in words)
    return {"expert": next(filter(None, names), "expert"), "impact": impact}
