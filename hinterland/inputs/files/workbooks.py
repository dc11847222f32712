"""This module opens a workbook of any supported format, and gives access to the cells of its sheets."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from hinterland.errors import Fault, StudyError
from hinterland.inputs import limits
from hinterland.inputs.files import memory
from hinterland.inputs.files.layout import TITLE_ROWS
from hinterland.inputs.files.spreadsheets.archive import links, part_of_kind
from hinterland.inputs.files.spreadsheets.merges import filled_down
from hinterland.inputs.files.spreadsheets.ods import Ods
from hinterland.inputs.files.spreadsheets.page import Page, Tab
from hinterland.inputs.files.spreadsheets.xlsb import Xlsb
from hinterland.inputs.files.spreadsheets.xlsx import Xlsx
from hinterland.inputs.files.text import Line

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FREE_PADDING = 1_000_000


class Workbook:
    """This class reads an Excel or OpenDocument workbook, whose format it tells from the content and not the extension.

    `sheets` names the visible sheets, and `hidden` names the others.
    """

    def __init__(self, data: bytes, file: str) -> None:
        self.data, self.file = data, file
        self._pages: dict[str, Page] = {}
        with self._reading():
            self.format, tabs = _opened(data, file)
        self._tabs = {tab.name: tab for tab in tabs}
        self.sheets = [tab.name for tab in tabs if not tab.hidden]
        self.hidden = [tab.name for tab in tabs if tab.hidden]

    def page(self, sheet: str) -> Page:
        """Returns the cells of the named sheet and how they are shown. The result is cached, and checked against the
        size limits.
        """
        if sheet not in self._pages:
            with self._reading():
                page = self._tabs[sheet].read()
            # A table is as wide as its header, which may be any of the first rows.
            width = max(map(len, islice(page.rows.values(), TITLE_ROWS)), default=0)
            limits.CELLS.enforce(cells := max(page.size, len(page.rows) * width), self.file)
            memory.must_fit(len(page.rows), cells, 0, self.file)
            self._pages[sheet] = page
        return self._pages[sheet]

    def lines(self, sheet: str) -> Iterator[Line]:
        """Returns the sheet's numbered rows, which are complete enough to find a table in.

        A merged value is repeated in each of its rows, but stands only in the first of its columns.
        """
        return padded(filled_down(self.page(sheet)))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except StudyError:
            raise
        except MemoryError:
            raise StudyError(Fault(f"this is too large for the memory left. {memory.REMEDY}", self.file)) from None
        except Exception as error:  # A damaged file can make a reader fail in any way.
            advice = "It may have a password, or be half saved. Save it as .xlsx or .csv, with no password."
            raise StudyError(Fault(f"this is not a readable Excel workbook ({error}). {advice}", self.file)) from None


def _opened(data: bytes, file: str) -> tuple[str, list[Tab]]:
    if data.startswith(_OLD_EXCEL):
        from hinterland.inputs.files.spreadsheets.xls import xls_tabs

        return "Excel 97–2003 workbook", xls_tabs(data, file)
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.UNPACKED_BYTES.enforce(sum(entry.file_size for entry in archive.infolist()), file)
    if "content.xml" in archive.namelist():
        return "OpenDocument spreadsheet", Ods(archive, file).tabs()
    try:
        main = part_of_kind(links(archive, ""), "officeDocument")
    except KeyError:
        main = None
    main = main or ("xl/workbook.bin" if "xl/workbook.bin" in archive.namelist() else "xl/workbook.xml")
    if main.endswith(".bin"):
        return "binary Excel workbook", Xlsb(archive, main, file).tabs()
    return "Excel workbook", Xlsx(archive, main, file).tabs()


def padded(rows: dict[int, list[str]]) -> Iterator[Line]:
    """Returns the rows in order, padded with empty cells to the same width.

    If a stray cell far to the right would make that take too much memory, they are padded only to the median width.
    """
    widths = sorted(map(len, rows.values())) or [0]
    affordable = widths[-1] * len(widths) <= 2 * sum(widths) + _FREE_PADDING
    width = widths[-1] if affordable else widths[len(widths) // 2]
    return ((line, rows[line] + [""] * (width - len(rows[line]))) for line in sorted(rows))
