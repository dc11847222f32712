"""This module reads OpenDocument spreadsheets (.ods)."""

import re
from contextlib import suppress
from datetime import datetime
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from hinterland.inputs import limits
from hinterland.inputs.cells.sheet import PADDING
from hinterland.inputs.files.spreadsheets.archive import local, opened, tree
from hinterland.inputs.files.spreadsheets.formats import GENERAL, PERCENT, NumberFormat, date_text, number_format
from hinterland.inputs.files.spreadsheets.page import COLUMNS, ERRORS, Merge, Page, Tab

_OFFICE, _TABLE, _STYLE, _NUMBER, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "style", "datastyle", "text")
)
_SPACING = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


class Ods:
    """This class reads an .ods workbook.

    The format keeps all sheets in one XML file, so they are read together. One element of that file may stand for many
    identical rows or cells.
    """

    def __init__(self, archive: ZipFile, file: str) -> None:
        self.archive, self.file = archive, file
        self.number_styles: dict[str | None, NumberFormat] = {}
        self.cell_styles: dict[str | None, Element] = {}
        self.hidden_styles: set[str | None] = set()
        self._start_sheet()

    def _start_sheet(self) -> None:
        self.page, self.line = Page(self.file), 1
        self.column_styles: list[str | None] = []

    def tabs(self) -> list[Tab]:
        """Reads the whole workbook, and returns its sheets in order."""
        if "styles.xml" in self.archive.namelist():
            self._read_styles(tree(self.archive, "styles.xml"))
        tabs = []
        with opened(self.archive, "content.xml") as content:
            for _, element in iterparse(content):
                if element.tag == f"{_TABLE}table-row":
                    self._read_row(element)
                    element.clear()
                elif element.tag == f"{_TABLE}table-column":
                    self._read_column(element)
                elif element.tag == f"{_OFFICE}automatic-styles":
                    self._read_styles(element)
                elif element.tag == f"{_TABLE}table":
                    tabs.append(self._tab(element))
                    self._start_sheet()
        return tabs

    def _tab(self, table: Element) -> Tab:
        page, hidden = self.page, table.get(f"{_TABLE}style-name", "") in self.hidden_styles
        return Tab(table.get(f"{_TABLE}name", ""), hidden or table.get(f"{_TABLE}display") == "false", lambda: page)

    def _read_styles(self, root: Element) -> None:
        for style in root.iterfind(f".//*[@{_STYLE}name]"):
            name = style.get(f"{_STYLE}name")
            if (number := style.find(f"{_NUMBER}number")) is not None:
                digits = min(int(number.get(f"{_NUMBER}min-integer-digits", 1)), 30)
                factor = 1 / float(number.get(f"{_NUMBER}display-factor", 1))
                self.number_styles[name] = NumberFormat(mask="0" * digits if digits > 1 else "", factor=factor)
            elif style.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None:
                self.hidden_styles.add(name)
            elif style.get(f"{_STYLE}family") == "table-cell":
                self.cell_styles[name] = style

    def _read_column(self, column: Element) -> None:
        first = len(self.column_styles)
        count = min(_count(column, "columns-repeated"), COLUMNS - first)
        self.column_styles += [column.get(f"{_TABLE}default-cell-style-name")] * count
        if _is_hidden(column):
            self.page.hide_places(first, first + count - 1)

    def _read_row(self, row: Element) -> None:
        lines, place = range(self.line, self.line + _count(row, "rows-repeated")), 0
        for cell in row:
            places = range(place, place + _count(cell, "columns-repeated"))
            if cell.tag == f"{_TABLE}table-cell":
                self._read_cell(cell, lines, places)
            place = places.stop
        if _is_hidden(row) and self.line in self.page.rows:
            self.page.hidden_lines.update(lines)
        self.line = lines.stop

    def _read_cell(self, cell: Element, lines: range, places: range) -> None:
        page, formula = self.page, cell.get(f"{_TABLE}formula")
        paragraphs = cell.findall(f"{_TEXT}p")
        shown = "\n".join(map(_written, paragraphs)) if paragraphs else None
        value = _value(cell, shown)
        if formula is None and (value is None or not str(value).strip(PADDING)):
            return
        limits.CELLS.enforce(len(lines) * len(places), self.file)
        kinds = {kind for name, kind in cell.attrib.items() if local(name) == "value-type"}
        failed = "error" in kinds or (formula is not None and shown in ERRORS.values())
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        style = NumberFormat(factor=PERCENT) if "percentage" in kinds else self._style(cell, places.start, shown)
        for line, place in product(lines, places):
            if failed:
                page.put_error(line, place, shown or "")
            elif formula is not None:
                # A library that cannot calculate stores the value 0, and no text to display.
                result = None if shown is None and value == 0 else value
                page.put_formula(line, place, formula.partition("=")[2], result, style)
            elif value is not None:
                page.put(line, place, value, style)
            if height > 1 or width > 1:
                page.merges.append(Merge(line, place, line + height - 1, place + width - 1))

    def _style(self, cell: Element, place: int, shown: str | None) -> NumberFormat:
        if shown and re.fullmatch(r"(?:[A-Z]{1,2}-?)?0\d+(?:-\d+)*", shown):
            return number_format(re.sub(r"\d", "0", re.sub("([A-Z])", r"\\\1", shown)))
        inherited = self.column_styles[place] if place < len(self.column_styles) else None
        style = self.cell_styles.get(cell.get(f"{_TABLE}style-name", inherited))
        return GENERAL if style is None else self.number_styles.get(style.get(f"{_STYLE}data-style-name"), GENERAL)


def _value(cell: Element, shown: str | None) -> str | float | None:
    kind = cell.get(f"{_OFFICE}value-type")
    with suppress(ValueError):
        if kind in ("float", "percentage", "currency"):
            return float(cell.get(f"{_OFFICE}value", ""))
        if kind == "date":
            return date_text(datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", "")))
    if kind == "boolean":
        return str(cell.get(f"{_OFFICE}boolean-value") == "true")
    return cell.get(f"{_OFFICE}string-value", shown)


def _written(text: Element) -> str:
    if text.tag in _SPACING:
        return _SPACING[text.tag] * min(int(text.get(f"{_TEXT}c", 1)), 100)
    return (text.text or "") + "".join(_written(part) + (part.tail or "") for part in text)


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
