"""This module reads Excel's XML workbooks (.xlsx and .xlsm), in both the usual and the Strict Open XML form."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache, cached_property, partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from hinterland.inputs.files.spreadsheets.archive import links, local, part_of_kind, streamed, tree
from hinterland.inputs.files.spreadsheets.formats import (
    BUILT_IN,
    EPOCH_1900,
    EPOCH_1904,
    GENERAL,
    NumberFormat,
    date_text,
    number_format,
)
from hinterland.inputs.files.spreadsheets.page import Merge, Page, Tab

_YES = ("1", "true")
_DIGITS = "0123456789"
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Xlsx:
    """This class reads an .xlsx or .xlsm workbook. `part` is the path of the workbook's main file within the
    archive.
    """

    def __init__(self, archive: ZipFile, part: str, file: str) -> None:
        self.archive, self.file = archive, file
        self.book, self.links = tree(archive, part), links(archive, part)
        self.epoch = EPOCH_1904 if self._setting("workbookPr", "date1904") in _YES else EPOCH_1900
        unfinished = self._setting("calcPr", "calcCompleted") in ("0", "false")
        unsaved = self._setting("calcPr", "calcMode") == "manual" and self._setting("calcPr", "calcOnSave") == "0"
        self.awaits_calculation = self._setting("calcPr", "fullCalcOnLoad") in _YES or unfinished or unsaved
        self._struck_strings: set[str] = set()

    def _setting(self, element: str, name: str) -> str | None:
        return next((found.get(name) for found in self.book.iterfind("{*}" + element)), None)

    def tabs(self) -> list[Tab]:
        """Returns the worksheets in order, without reading their cells yet."""
        tabs = []
        for sheet in self.book.iterfind("{*}sheets/{*}sheet"):
            about = {local(name): value for name, value in sheet.attrib.items()}
            link = self.links.get(about.get("id", ""))
            if link and link.kind == "worksheet":
                hidden = about.get("state", "visible") != "visible"
                tabs.append(Tab(_unescaped(about["name"]), hidden, partial(self._page, link.part)))
        return tabs

    @cached_property
    def strings(self) -> list[str]:
        """Returns the workbook's shared strings, to which cells refer by index."""
        part, strings = part_of_kind(self.links, "sharedStrings"), list[str]()
        for item in streamed(self.archive, part, "*") if part else ():
            if local(item.tag) == "si":
                if _has_struck_text(item):
                    self._struck_strings.add(str(len(strings)))
                strings.append(_string(item))
        return strings

    @cached_property
    def styles(self) -> dict[str | None, NumberFormat]:
        """Returns the format for each value of a cell's attribute `s`. A cell without that attribute has the first
        style.
        """
        if not (part := part_of_kind(self.links, "styles")):
            return {}
        root = tree(self.archive, part)
        own = root.iterfind("{*}numFmts/{*}numFmt")
        codes = BUILT_IN | {int(each.attrib["numFmtId"]): _unescaped(each.get("formatCode", "")) for each in own}
        struck = {number for number, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _is_struck(font)}
        used = ((int(xf.get("numFmtId", 0)), int(xf.get("fontId", 0))) for xf in root.iterfind("{*}cellXfs/{*}xf"))
        styles = [replace(number_format(codes.get(code, "")), is_struck=font in struck) for code, font in used]
        styles = styles or [GENERAL]
        return {None: styles[0], **{str(index): style for index, style in enumerate(styles)}}

    def _page(self, part: str) -> Page:
        page, line = Page(self.file, self.epoch, self.awaits_calculation), 0
        for element in streamed(self.archive, part, "*/{*}sheetData"):
            if local(element.tag) != "row":
                _read_hidden_columns_and_merges(element, page)
                continue
            line = int(element.get("r") or line + 1)
            self._read_row(element, line, page)
            if line in page.rows and _is_hidden(element, "ht"):
                page.hidden_lines.add(line)
        return page

    def _read_row(self, row: Element, line: int, page: Page) -> None:
        namespace, place = row.tag.removesuffix("row"), -1
        value_tag, formula_tag = f"{namespace}v", f"{namespace}f"
        for cell in row:
            address = cell.get("r")
            place = _column_index(address.rstrip(_DIGITS)) if address else place + 1
            if not len(cell):
                continue
            kind, stored = cell.get("t", "n"), cell.findtext(value_tag)
            if kind == "e":
                page.put_error(line, place, stored or "")
                continue
            value, style = self._value(cell, kind, stored), self.styles.get(cell.get("s"), GENERAL)
            if (kind == "s" and stored in self._struck_strings) or (
                kind == "inlineStr" and any(map(_has_struck_text, cell))
            ):
                style = replace(style, is_struck=True)
            if (formula := cell.findtext(formula_tag)) is not None:
                page.put_formula(line, place, formula, value, style)
            elif value is not None:
                page.put(line, place, value, style)

    def _value(self, cell: Element, kind: str, stored: str | None) -> str | float | None:
        if kind == "inlineStr":
            return "".join(map(_string, cell.iterfind("{*}is"))) or stored
        if not stored:
            return stored if kind == "str" else None
        if kind == "s":
            return self.strings[int(stored)]
        try:
            return _CONVERSIONS[kind](stored)
        except (KeyError, ValueError):
            return _unescaped(stored)


_CONVERSIONS: dict[str, Callable[[str], str | float]] = {
    "n": float,
    "b": lambda stored: str(stored in _YES),
    "d": lambda stored: date_text(datetime.fromisoformat(stored).replace(tzinfo=None)),
}


def _read_hidden_columns_and_merges(sheet: Element, page: Page) -> None:
    for column in sheet.iterfind("{*}cols/{*}col"):
        if _is_hidden(column, "width"):
            page.hide_places(int(column.attrib["min"]) - 1, int(column.attrib["max"]) - 1)
    for merge in sheet.iterfind("{*}mergeCells/{*}mergeCell"):
        if corners := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", merge.get("ref", "").replace("$", "")):
            page.merges.append(
                Merge(int(corners[2]), _column_index(corners[1]), int(corners[4]), _column_index(corners[3]))
            )


def _is_struck(font: Element) -> bool:
    return any(strike.get("val", "1") in _YES for strike in font.iterfind("{*}strike"))


def _has_struck_text(item: Element) -> bool:
    """Returns whether a part of a rich text is struck through. Each part, called a run, has its own font."""
    return any(_is_struck(font) for run in item for font in run if local(font.tag) == "rPr")


def _is_hidden(element: Element, size: str) -> bool:
    with suppress(ValueError):
        return element.get("hidden") in _YES or float(element.get(size, 1)) == 0
    return False


@cache
def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1


def _string(item: Element) -> str:
    """Returns the characters of plain or rich text, without the phonetic guide that Japanese text may carry."""
    runs = (run for part in item for run in (part if local(part.tag) == "r" else [part]))
    return "".join(_unescaped(run.text or "") for run in runs if local(run.tag) == "t")


def _unescaped(text: str) -> str:
    """Decodes the escapes of ECMA-376's type ST_Xstring, in which `_x0141_` is Ł and `_x005F_` is an underscore.

    Each escape is one unit of UTF-16, so a rare character takes two of them.
    """
    if "_x" not in text:
        return text
    units = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
