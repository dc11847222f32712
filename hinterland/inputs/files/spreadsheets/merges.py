"""This module repeats the value of a merged cell in each row and column that it covers."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from hinterland.inputs.files.spreadsheets.page import Merge, Page

Rows = dict[int, list[str]]
"""This type maps each line number to the cells of that row."""


def covered_lines(page: Page) -> Iterator[tuple[Merge, list[int]]]:
    """Yields each merged range that holds a value, with the numbers of the lines that it covers.

    A line that has no cell of its own is left out, because it only makes the row above it look taller.
    """
    lines = sorted(page.rows) if page.merges else []
    for merge in page.merges:
        if page.at(merge.top, merge.left):
            yield merge, lines[bisect_left(lines, merge.top) : bisect_right(lines, merge.bottom)]


def filled_down(page: Page) -> Rows:
    """Returns the page's rows with each merged value repeated down the first column of its range.

    Any other value that is stored in the range is dropped, because the user cannot see it. The rows that change are
    copies, so the page itself is unchanged.
    """
    rows = dict(page.rows) if page.merges else page.rows
    for merge, lines in covered_lines(page):
        for line in lines:
            row = rows[line]
            covered = len(row[merge.left + 1 : merge.right + 1])
            before = row[: merge.left] + [""] * (merge.left - len(row))
            rows[line] = [*before, page.at(merge.top, merge.left), *[""] * covered, *row[merge.right + 1 :]]
    return rows


def fill_across(page: Page, rows: Rows, header_line: int) -> None:
    """Repeats each merged value across its columns, by changing the `rows` that `filled_down` returned.

    Titles are not repeated. A column that has no cell of its own in the table stays empty, because it only makes its
    neighbour look wider.
    """
    wide = [(merge, lines) for merge, lines in covered_lines(page) if merge.right > merge.left]
    body = (row for line, row in rows.items() if line >= header_line) if wide else ()
    in_use = sorted({place for row in body for place, cell in enumerate(row) if cell})
    titles = {line for _, lines in wide for line in lines if _is_title(line, rows, header_line)}
    for merge, lines in wide:
        places = in_use[bisect_right(in_use, merge.left) : bisect_right(in_use, merge.right)]
        for line in set(lines) - titles if places else ():
            row = rows[line]
            row += [""] * (places[-1] + 1 - len(row))
            for place in places:
                row[place] = row[merge.left]


def _is_title(line: int, rows: Rows, header_line: int) -> bool:
    """Returns whether the line is a title or note: it has a single cell, or is too high to be the header's upper
    row.
    """
    return sum(map(bool, rows[line])) == 1 or line < header_line - 1
