"""This module reads Excel's binary workbooks (.xlsb), following Microsoft's specification [MS-XLSB]."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from functools import cached_property, partial
from struct import pack, unpack, unpack_from
from zipfile import ZipFile

from hinterland.inputs.files.spreadsheets.archive import links, opened, part_of_kind
from hinterland.inputs.files.spreadsheets.formats import (
    BUILT_IN,
    EPOCH_1900,
    EPOCH_1904,
    GENERAL,
    NumberFormat,
    number_format,
)
from hinterland.inputs.files.spreadsheets.page import ERRORS, Merge, Page, Tab


class Record(IntEnum):
    """Lists the types of record that the reader uses, with their numbers in the specification."""

    ROW = 0
    BLANK = 1
    PACKED_NUMBER = 2
    ERROR = 3
    TRUTH = 4
    NUMBER = 5
    TEXT = 6
    SHARED_TEXT = 7
    FORMULA_TEXT = 8
    FORMULA_NUMBER = 9
    FORMULA_TRUTH = 10
    FORMULA_ERROR = 11
    STRING = 19
    FONT = 43
    FORMAT = 44
    STYLE = 47
    COLUMNS = 60
    RICH_TEXT = 62
    PROPERTIES = 153
    SHEET = 156
    CALCULATION = 157
    MERGE = 176
    CELL_STYLES = 617


_CELLS = {*range(Record.BLANK, Record.FORMULA_ERROR + 1), Record.RICH_TEXT}
_FORMULAS = (Record.FORMULA_TEXT, Record.FORMULA_NUMBER, Record.FORMULA_TRUTH)
_SHORT_CELLS = dict(zip(range(12, 19), range(Record.BLANK, Record.SHARED_TEXT + 1), strict=True))
"""This maps each short cell record to its ordinary type. A short record names no column, as it follows the cell
before.
"""
_ROW_FLAGS, _ROW_HIDDEN, _CALCULATION_FLAGS, _NO_TEXT = 11, 0x10, 24, 0xFFFFFFFF
_FONT_FLAGS, _FONT_STRUCK = 2, 0x08


class Xlsb:
    """This class reads an .xlsb workbook. `part` is the path of the workbook's main file within the archive."""

    def __init__(self, archive: ZipFile, part: str, file: str) -> None:
        self.archive, self.file, self.links = archive, file, links(archive, part)
        self.book = list(self._records(part))
        settings = dict(self.book)
        self.epoch = EPOCH_1904 if _first_flag(settings.get(Record.PROPERTIES, b"")) else EPOCH_1900
        self.awaits_calculation = _first_flag(settings.get(Record.CALCULATION, b"")[_CALCULATION_FLAGS:])

    def tabs(self) -> list[Tab]:
        """Returns the worksheets in order, without reading their cells yet."""
        tabs = []
        for body in (body for kind, body in self.book if kind == Record.SHEET):
            link_id, end = _text(body, 8)
            if (link := self.links.get(link_id)) and link.kind == "worksheet":
                tabs.append(Tab(_text(body, end)[0], body[0] != 0, partial(self._page, link.part)))
        return tabs

    def _records(self, part: str | None) -> Iterator[tuple[int, bytes]]:
        if part is None:
            return
        with opened(self.archive, part) as content:
            data, position = content.read(), 0
        while position < len(data):
            kind, position = _read_varint(data, position)
            size, position = _read_varint(data, position)
            if position + size > len(data):
                raise ValueError("it is cut short")
            yield kind, data[position : position + size]
            position += size

    @cached_property
    def strings(self) -> list[str]:
        """Returns the workbook's shared strings, to which cells refer by index."""
        records = self._records(part_of_kind(self.links, "sharedStrings"))
        return [_text(body, 1)[0] for kind, body in records if kind == Record.STRING]

    @cached_property
    def styles(self) -> dict[int, NumberFormat]:
        """Returns the number format of each cell style, by the style's index."""
        codes, used, fonts = dict(BUILT_IN), list[tuple[int, ...]](), list[bool]()
        for kind, body in self._records(part_of_kind(self.links, "styles")):
            if kind == Record.FORMAT:
                codes[unpack_from("<H", body)[0]] = _text(body, 2)[0]
            elif kind == Record.FONT:
                fonts.append(_first_flag(body[_FONT_FLAGS:], _FONT_STRUCK))
            elif kind == Record.CELL_STYLES:  # The styles before this record are named styles, not cell styles.
                used.clear()
            elif kind == Record.STYLE:
                used.append(unpack_from("<2H", body, 2))
        struck = {font for font, is_struck in enumerate(fonts) if is_struck}
        return {
            index: replace(number_format(codes.get(code, "")), is_struck=font in struck)
            for index, (code, font) in enumerate(used)
        }

    def _page(self, part: str) -> Page:
        page, line, place = Page(self.file, self.epoch, self.awaits_calculation), 0, -1
        for kind, body in self._records(part):
            if kind in _CELLS:
                self._read_cell(kind, body[4:], line, place := unpack_from("<I", body)[0], page)
            elif kind in _SHORT_CELLS:
                self._read_cell(_SHORT_CELLS[kind], body, line, place := place + 1, page)
            elif kind == Record.ROW:
                line, place = unpack_from("<I", body)[0] + 1, -1
                if _first_flag(body[_ROW_FLAGS:], _ROW_HIDDEN):
                    page.hidden_lines.add(line)
            elif kind == Record.COLUMNS:
                first, last, width, _, flags = unpack_from("<4IH", body)
                if flags & 1 or not width:
                    page.hide_places(first, last)
            elif kind == Record.MERGE:
                top, bottom, left, right = unpack_from("<4I", body)
                page.merges.append(Merge(top + 1, left, bottom + 1, right))
        return page

    def _read_cell(self, kind: int, body: bytes, line: int, place: int, page: Page) -> None:
        style, content = self.styles.get(int.from_bytes(body[:3], "little"), GENERAL), body[4:]
        if kind in (Record.ERROR, Record.FORMULA_ERROR):
            page.put_error(line, place, ERRORS.get(content[0], ""))
        elif kind in _FORMULAS:
            page.put_formula(line, place, "", self._value(kind, content), style)
        elif kind != Record.BLANK:
            page.put(line, place, self._value(kind, content), style)

    def _value(self, kind: int, content: bytes) -> str | float:
        if kind == Record.PACKED_NUMBER:
            return _decode_rk(unpack_from("<i", content)[0])
        if kind in (Record.NUMBER, Record.FORMULA_NUMBER):
            return unpack_from("<d", content)[0]
        if kind in (Record.TRUTH, Record.FORMULA_TRUTH):
            return str(bool(content[0]))
        if kind == Record.SHARED_TEXT:
            return self.strings[unpack_from("<I", content)[0]]
        return _text(content, 1 if kind == Record.RICH_TEXT else 0)[0]


def _first_flag(body: bytes, flag: int = 1) -> bool:
    return bool(body and body[0] & flag)


def _read_varint(data: bytes, position: int) -> tuple[int, int]:
    """Reads an integer of one to four bytes with seven bits in each, and returns it with the position after it."""
    number = 0
    for count, byte in enumerate(data[position : position + 4]):
        number |= (byte & 0x7F) << (7 * count)
        if byte < 0x80:
            return number, position + count + 1
    raise ValueError("a record is damaged")


def _text(body: bytes, position: int) -> tuple[str, int]:
    """Reads a string that is preceded by its length, and returns it with the position after it."""
    [length] = unpack_from("<I", body, position)
    end = position + 4 + (0 if length == _NO_TEXT else 2 * length)
    return body[position + 4 : end].decode("utf-16-le", "replace"), end


def _decode_rk(bits: int) -> float:
    """Decodes a number in Excel's compact RK form.

    Thirty bits hold either an integer or the top of a double. One of the other two bits says which, and the last says
    whether to divide by 100.
    """
    number = float(bits >> 2) if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
    return number / 100 if bits & 1 else number
