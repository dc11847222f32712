"""Finding the table in a grid of cells: its header, its rows, and what stands around them."""

from collections.abc import Iterable
from itertools import islice

import polars as pl

from schemas.columns import Table
from schemas.faults import Findings, listed, quoted
from schemas.parsing.cells import EXACT, Sheet, folded
from schemas.settings.inputs import TableOptions
from tasks.reading.grids import Grid
from tasks.reading.grids import filled as filled

TITLE_ROWS = 50
"""How far down the header is looked for."""


class Headers:
    """Knows a table's columns under our names and under the user's."""

    def __init__(self, table: Table, options: TableOptions, called: str | None = None) -> None:
        self.table = table
        self.called = called or table.name
        self.mapped = {folded(theirs): ours for ours, theirs in options.columns.items()}
        self.squeezed = {name.replace("_", ""): name for name in table.names}

    def name(self, header: str) -> str:
        name = folded(header)
        if name in self.mapped:
            return self.mapped[name]
        name = self.squeezed.get(name.replace("_", ""), name)
        return f"{name} (replaced)" if name in self.mapped.values() else name

    def known(self, cells: Iterable[str | None]) -> int:
        return len({self.name(cell[:200]) for cell in islice(cells, 1000) if cell} & set(self.table.names))

    def find(self, grid: Grid) -> tuple[int, int]:
        """The position of the row that looks most like the header, and how many columns it names."""
        counts = [self.known(cells) for cells in grid.rows["cells"].head(TITLE_ROWS).to_list()]
        return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def as_sheet(grid: Grid, headers: Headers, findings: Findings) -> Sheet:
    position, known = headers.find(grid)
    if not known:
        needed = listed(column.name for column in headers.table.columns if column.required)
        mapping = f"or name your own in study.toml under [tables.{headers.table.name}.columns]"
        raise grid.fault(f"no header was found. Start the table with the columns {needed}, {mapping}.", 1)
    line, header = grid.rows.row(position)
    body = grid.rows.slice(position + 1)
    if header[0] is None or header[0] in body["cells"].list.first():
        body = body.filter(pl.col("cells") != pl.lit(header, pl.List(pl.String)))
    places: dict[str, int] = {}
    for place, written in enumerate(header):
        name = headers.name(written or "") or f"column {place + 1}"
        if name in places and (name in headers.table.names or headers.table.name == "criteria"):
            raise grid.fault(f"two columns are headed {quoted(name)}. Keep one.", line)
        places[f"{name} {place + 1}" if name in places else name] = place
    _check_widths(grid, body, header, [places[name] for name in headers.table.names if name in places], findings)
    cells = body.select("_line", **{f"{p}": pl.col("cells").list.get(p, null_on_oob=True) for p in places.values()})
    kept = {name: place for name, place in places.items() if header[place] or cells[f"{place}"].count()}
    return Sheet(
        cells.select("_line", *(pl.col(f"{place}").alias(_literal(name)) for name, place in kept.items())),
        grid.file,
        grid.sheet,
        comma_separated=grid.delimiter == ",",
        headers={name: (header[place] or name).replace(EXACT, "") for name, place in kept.items()},
        header_line=line,
    )


def _literal(name: str) -> str:
    """Polars reads `*` and `^…$` as patterns, and a header is only a name."""
    return f"({name})" if name == "*" or name.startswith("^") else name


def _check_widths(grid: Grid, body: pl.DataFrame, header: list, known: list[int], findings: Findings) -> None:
    if not grid.delimiter:
        return
    width = max(place for place, cell in enumerate(header) if cell) + 1
    cells = pl.col("cells").list
    findings.flag(
        grid.placed(body.filter(cells.len() > width).filter(cells.slice(width).list.drop_nulls().list.len() > 0)),
        None,
        f"this row has more cells than the header's {width}. "
        f"Put quotes round a cell that holds {quoted(grid.delimiter)}.",
    )
    findings.flag(
        grid.placed(body.filter(cells.len() <= max(known))),
        None,
        f"this row has fewer cells than the header's {width}; the rest are read as empty.",
        warning=True,
    )
