"""This module reads Excel's workbooks from before 2007 (.xls), using xlrd."""

import io
from dataclasses import replace
from functools import partial

import xlrd

from hinterland.inputs.files.spreadsheets.formats import BUILT_IN, EPOCH_1900, EPOCH_1904, NumberFormat, number_format
from hinterland.inputs.files.spreadsheets.page import ERRORS, Merge, Page, Tab


def xls_tabs(data: bytes, file: str) -> list[Tab]:
    """Opens an .xls workbook, and returns its sheets in order."""
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    codes = BUILT_IN | {number: each.format_str for number, each in book.format_map.items() if each.format_str}
    struck = {number for number, font in enumerate(book.font_list) if font.struck_out}
    styles = [
        replace(number_format(codes.get(style.format_key, "")), is_struck=style.font_index in struck)
        for style in book.xf_list
    ]
    return [Tab(sheet.name, sheet.visibility != 0, partial(_page, sheet, styles, file)) for sheet in book.sheets()]


def _page(sheet: xlrd.sheet.Sheet, styles: list[NumberFormat], file: str) -> Page:
    page = Page(file, EPOCH_1904 if sheet.book.datemode else EPOCH_1900)
    for index in range(sheet.nrows):
        line = index + 1
        for place, (kind, value) in enumerate(zip(sheet.row_types(index), sheet.row_values(index), strict=True)):
            if kind == xlrd.XL_CELL_ERROR:
                page.put_error(line, place, ERRORS.get(value, ""))
            elif kind == xlrd.XL_CELL_BOOLEAN:
                page.put(line, place, str(bool(value)))
            elif kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                page.put(line, place, float(value), styles[sheet.cell_xf_index(index, place)])
            elif kind == xlrd.XL_CELL_TEXT and not value:  # Libraries store empty text as a formula's result.
                page.blank_results.append((line, place))
            else:
                page.put(line, place, value, styles[sheet.cell_xf_index(index, place)])
    page.hidden_lines = {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}
    page.hidden_places = {place for place, column in sheet.colinfo_map.items() if column.hidden or not column.width}
    page.merges = [Merge(top + 1, left, bottom, right - 1) for top, bottom, left, right in sheet.merged_cells]
    return page
