"""Merged cells: a value that is shown over several rows or columns holds for each."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from hinterland.inputs.files.spreadsheets.page import Merge, Page

Rows = dict[int, list[str]]


def covered_lines(page: Page) -> Iterator[tuple[Merge, list[int]]]:
    """Each merged value, with its lines. A line with no cell of its own only makes the row above it taller."""
    lines = sorted(page.rows) if page.merges else []
    for merge in page.merges:
        if page.at(merge.top, merge.left):
            yield merge, lines[bisect_left(lines, merge.top) : bisect_right(lines, merge.bottom)]


def filled_down(page: Page) -> Rows:
    """A changed row is a copy, so the page stays as it is stored. What is stored under a merged value is not shown."""
    rows = dict(page.rows) if page.merges else page.rows
    for merge, lines in covered_lines(page):
        for line in lines:
            row = rows[line]
            covered = len(row[merge.left + 1 : merge.right + 1])
            before = row[: merge.left] + [""] * (merge.left - len(row))
            rows[line] = [*before, page.at(merge.top, merge.left), *[""] * covered, *row[merge.right + 1 :]]
    return rows


def fill_across(page: Page, rows: Rows, header_line: int) -> None:
    """Changes rows that `filled_down` gave.

    A column with no cell of its own in the table only makes its neighbour wider, and stays empty.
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
    """A title or note is alone in its row, or stands higher than a second row of headers would."""
    return sum(map(bool, rows[line])) == 1 or line < header_line - 1
