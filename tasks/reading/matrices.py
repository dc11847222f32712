"""Square matrices of distances and of pairwise judgments, turned into rows."""

import re
from pathlib import PurePosixPath

import polars as pl

from schemas.parsing.cells import EXACT, Sheet, folded
from schemas.tables import IMPACTS
from tasks.reading.layout import Grid, Headers

_NOTHING = ["-", "–", "—", "x", "X"]
_CORNER_WORDS = {"criterion", "criteria", "versus", "vs", "impact", "expert", *IMPACTS}


def distance_matrix(grid: Grid) -> Sheet | None:
    """Origins down the side and destinations along the top. The corner or a title may say `miles` or `cost`."""
    rows = grid.rows.head(50).rows()
    top = next((n for n, (_, cells) in enumerate(rows[:-1]) if _heads_matrix(cells, rows[n + 1][1])), None)
    if top is None:
        return None
    side = next(place for place, cell in enumerate(rows[top + 1][1]) if cell)
    line, header = rows[top]
    said = set(
        re.findall(r"[a-z]+", " ".join(filter(None, [*(c for _, r in rows[:top] for c in r), header[side]])).lower())
    )
    corner = set(re.findall(r"[a-z]+", (header[side] or "").lower()))
    measures = {"km": {"km", "kilometres", "kilometers"}, "miles": {"mi", "miles"}, "cost": {"cost", "costs"}}
    stated = [name for name, words in measures.items() if corner & words]
    stated = stated or [name for name, words in measures.items() if said & words] or ["km"]
    if len(stated) > 1:
        raise grid.fault("does this matrix hold km, miles or cost? Write one of them in its corner cell.", line)
    column = "cost" if stated == ["cost"] else "km"
    cells = (
        grid.rows.slice(top + 1)
        .with_columns(
            origin=pl.col("cells").list.get(side, null_on_oob=True), place=pl.int_ranges(pl.col("cells").list.len())
        )
        .explode("cells", "place")
        .filter(pl.col("place") > side, ~pl.col("cells").is_in(_NOTHING))
        .with_columns(destination=pl.col("place").replace_strict(dict(enumerate(header)), default=None))
    )
    rows_of_matrix = cells.select(
        "_line",
        "origin",
        pl.col("destination").cast(pl.String),
        pl.col("cells").alias(column),
        _column=pl.col("destination").cast(pl.String),
    )
    units = {"km": "miles"} if stated == ["miles"] else {}
    return Sheet(rows_of_matrix, grid.file, grid.sheet, grid.delimiter == ",", header_line=line, units=units)


def _heads_matrix(cells: list[str | None], below: list[str | None]) -> bool:
    side = next(place for place, cell in enumerate(below) if cell)
    values = [cell for cell in below[side + 1 :] if cell]
    numeric = sum(_is_value(cell) for cell in values)
    return any(cells[side + 1 :]) and numeric * 2 >= len(values) and (bool(values) or len(cells) == len(below) > 2)


def _is_value(cell: str) -> bool:
    return cell in _NOTHING or bool(re.match(rf"[{EXACT}$€£\s+-]*[\d.,½⅓¼]|[a-zA-Z]{{3}}-\d", cell))


def judgment_matrices(grid: Grid, headers: Headers) -> Sheet | None:
    """One or more matrices, each headed by a row of criteria.

    The expert and the impact stand in columns of those names, or in the corner cell, or in a title above the
    matrix. Failing those, the sheet or the file is named after the expert.
    """
    found = []
    header: list[str | None] = []
    keys: dict[str, int] = {}
    title, defaults, side = None, {}, 0
    stacked = sum(_heads_judgments(cells) for cells in grid.rows["cells"].to_list()) > 1
    for line, cells in grid.rows.rows():
        texts = [cell for cell in cells if cell]
        if len(texts) == 1 and not (header and folded(texts[0]) in map(folded, filter(None, header[side + 1 :]))):
            title = texts[0]
        elif _heads_judgments(cells):
            header = cells
            keys = {headers.name(cell): place for place, cell in enumerate(cells) if cell}
            side = keys.get("criterion", max(keys.get("expert", -1), keys.get("impact", -1)) + 1)
            defaults, title = _owner(grid, cells[side] if side < len(cells) else None, title, stacked), None
        elif header:
            for key in ("expert", "impact"):
                if keys.get(key, len(cells)) < len(cells) and cells[keys[key]]:
                    defaults[key] = cells[keys[key]]
            side = side if any(cells[: side + 1]) else next(place for place, cell in enumerate(cells) if cell)
            found += [
                (line, defaults["expert"], defaults["impact"], cells[side], versus, value, versus)
                for versus, value in zip(header[side + 1 :], cells[side + 1 :], strict=False)
                if versus and value and value not in _NOTHING
            ]
    names = ("expert", "impact", "criterion", "versus", "value", "_column")
    rows = pl.DataFrame(found, {"_line": pl.Int64} | dict.fromkeys(names, pl.String), orient="row")
    square = set(map(folded, rows["criterion"].drop_nulls())) & {folded(cell) for cell in header if cell}
    return Sheet(rows, grid.file, grid.sheet, grid.delimiter == ",") if square else None


def _heads_judgments(cells: list[str | None]) -> bool:
    texts = [cell for cell in cells if cell]
    return len(texts) > 1 and not any(_is_value(cell) for cell in texts[1:])


def _owner(grid: Grid, corner: str | None, title: str | None, stacked: bool) -> dict[str, str | None]:
    path = PurePosixPath(grid.file)
    sheet = None if re.fullmatch(r"(?i)judgments|(sheet|hoja|tabelle|feuil)\d+", grid.sheet or "") else grid.sheet
    stem = path.stem if len(path.parts) > 1 else None
    labels = [label for label in (corner, *((title, sheet, stem) if stacked else (sheet, stem, title))) if label]
    words = [re.findall(r"[^\s_\\/:,()-]+", label) for label in labels]
    impact = next((word for label in words for word in label if word.lower() in IMPACTS), None)
    names = (" ".join(word for word in label if word.lower() not in _CORNER_WORDS) for label in words)
    return {"expert": next(filter(None, names), "expert"), "impact": impact}
