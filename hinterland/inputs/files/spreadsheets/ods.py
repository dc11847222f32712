"""This module reads OpenDocument spreadsheets (.ods)."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from hinterland.inputs import limits
from hinterland.inputs.cells.sheet import PADDING
from hinterland.inputs.files.spreadsheets.archive import local, opened, tree
from hinterland.inputs.files.spreadsheets.formats import (
    EPOCH_1900,
    GENERAL,
    PERCENT,
    NumberFormat,
    date_text,
    number_format,
)
from hinterland.inputs.files.spreadsheets.ods_styles import OFFICE, TABLE, TEXT, Styles
from hinterland.inputs.files.spreadsheets.page import COLUMNS, ERRORS, Merge, Page, Tab

_SPACING = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
_DURATION = re.compile(r"(-)?P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
"""This matches a duration as ISO 8601 writes it, and captures its sign, days, hours, minutes and seconds."""


class Ods:
    """This class reads an .ods workbook.

    The format keeps all sheets in one XML file, so they are read together. One element of that file may stand for many
    identical rows or cells.
    """

    def __init__(self, archive: ZipFile, file: str) -> None:
        self.archive, self.file = archive, file
        self.styles, self.epoch = Styles(), EPOCH_1900
        self._start_sheet()

    def _start_sheet(self) -> None:
        self.page, self.line = Page(self.file, self.epoch), 1
        self.column_styles: dict[int, str | None] = {}

    def tabs(self) -> list[Tab]:
        """Reads the whole workbook, and returns its sheets in order."""
        if "styles.xml" in self.archive.namelist():
            for group in tree(self.archive, "styles.xml"):
                self.styles.add(group)
        tabs = []
        with opened(self.archive, "content.xml") as content:
            for _, element in iterparse(content):
                if element.tag == f"{TABLE}table-row":
                    self._read_row(element)
                    element.clear()
                elif element.tag == f"{TABLE}table-column":
                    self._read_column(element)
                elif element.tag == f"{OFFICE}automatic-styles":
                    self.styles.add(element)
                elif element.tag == f"{TABLE}null-date" and (day := element.get(f"{TABLE}date-value")):
                    self.epoch = self.page.epoch = datetime.fromisoformat(day[:10])
                elif element.tag == f"{TABLE}table":
                    tabs.append(self._tab(element))
                    self._start_sheet()
        return tabs

    def _tab(self, table: Element) -> Tab:
        page, hidden = self.page, self.styles.get("table", table.get(f"{TABLE}style-name")).is_hidden
        return Tab(table.get(f"{TABLE}name", ""), hidden or table.get(f"{TABLE}display") == "false", lambda: page)

    def _read_column(self, column: Element) -> None:
        first = len(self.column_styles)
        count = min(_count(column, "columns-repeated"), COLUMNS - first)
        self.column_styles |= dict.fromkeys(range(first, first + count), column.get(f"{TABLE}default-cell-style-name"))
        if _is_hidden(column):
            self.page.hide_places(first, first + count - 1)

    def _read_row(self, row: Element) -> None:
        lines, place = range(self.line, self.line + _count(row, "rows-repeated")), 0
        for cell in row:
            places = range(place, place + _count(cell, "columns-repeated"))
            if cell.tag == f"{TABLE}table-cell":
                self._read_cell(cell, row, lines, places)
            place = places.stop
        if _is_hidden(row) and self.line in self.page.rows:
            self.page.hidden_lines.update(lines)
        self.line = lines.stop

    def _read_cell(self, cell: Element, row: Element, lines: range, places: range) -> None:
        page, formula = self.page, cell.get(f"{TABLE}formula")
        paragraphs = cell.findall(f"{TEXT}p")
        shown = "\n".join(map(_written, paragraphs)) if paragraphs else None
        kinds = {kind for name, kind in cell.attrib.items() if local(name) == "value-type"}
        value = _value(cell, shown, GENERAL)
        if formula is None and (value is None or not str(value).strip(PADDING)):
            return
        limits.CELLS.enforce(len(lines) * len(places), self.file)
        failed = "error" in kinds or (formula is not None and shown in ERRORS.values())
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        # A cell without a style has its row's default style, or else its column's.
        style_name = cell.get(f"{TABLE}style-name") or row.get(f"{TABLE}default-cell-style-name")
        for place in places:
            style = self._format(cell, style_name or self.column_styles.get(place), kinds, shown)
            if "time" in kinds:
                value = _value(cell, shown, style)
            for line in lines:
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

    def _format(self, cell: Element, style_name: str | None, kinds: set[str], shown: str | None) -> NumberFormat:
        style = self.styles.get("table-cell", style_name).format
        parts = (span.get(f"{TEXT}style-name") for span in cell.iterfind(f"{TEXT}p//{TEXT}span"))
        is_struck = style.is_struck or any(self.styles.get("text", name).format.is_struck for name in parts)
        if "percentage" in kinds:
            style = NumberFormat(factor=PERCENT)
        elif shown and re.fullmatch(r"(?:[A-Z]{1,2}-?)?0\d+(?:-\d+)*", shown) and not style.is_date:
            style = number_format(re.sub(r"\d", "0", re.sub("([A-Z])", r"\\\1", shown)))
        return style if style.is_struck == is_struck else replace(style, is_struck=is_struck)


def _value(cell: Element, shown: str | None, style: NumberFormat) -> str | float | None:
    kind = cell.get(f"{OFFICE}value-type")
    with suppress(ValueError):
        if kind in ("float", "percentage", "currency"):
            return float(cell.get(f"{OFFICE}value", ""))
        if kind == "date":
            return date_text(datetime.fromisoformat(cell.get(f"{OFFICE}date-value", "")))
        if kind == "time":
            return _time_text(cell.get(f"{OFFICE}time-value", ""), style)
    if kind == "boolean":
        return str(cell.get(f"{OFFICE}boolean-value") == "true")
    return cell.get(f"{OFFICE}string-value", shown)


def _time_text(stored: str, style: NumberFormat) -> str:
    """Returns a value such as `PT06H30M00S` as a time of day or a duration, in the words that an .xlsx cell gets."""
    if not (parts := _DURATION.fullmatch(stored)):
        raise ValueError(stored)
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    days = (days + hours / 24 + minutes / 1440 + seconds / 86_400) * (-1 if parts[1] else 1)
    is_moment = days >= 0 and (style.is_date or (days < 1 and not style.is_duration))
    return NumberFormat(is_date=is_moment, is_duration=True).text(days, EPOCH_1900)


def _written(text: Element) -> str:
    if text.tag in _SPACING:
        return _SPACING[text.tag] * min(int(text.get(f"{TEXT}c", 1)), 100)
    return (text.text or "") + "".join(_written(part) + (part.tail or "") for part in text)


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{TABLE}number-{what}", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{TABLE}visibility", "visible") != "visible"
