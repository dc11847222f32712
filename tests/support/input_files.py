"""Writes tables as workbooks and Parquet files, and reads a study back from them."""

import io
from datetime import date

import openpyxl
import polars as pl
import xlwt

from hinterland.errors import Findings
from hinterland.loading import read_study
from tests.support.studies import write


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def parquet(rows):
    pl.DataFrame(rows).write_parquet(content := io.BytesIO())
    return content.getvalue()


def xls(rows, merges=(), hidden=(), name="Sheet1"):
    sheet = (book := xlwt.Workbook()).add_sheet(name, cell_overwrite_ok=True)
    for top, left, bottom, right in merges:
        sheet.merge(top, bottom, left, right)
    for line, row in enumerate(rows):
        for place, value in enumerate(row):
            sheet.write(
                line, place, value, xlwt.easyxf(num_format_str="D-MMM-YY" if isinstance(value, date) else "General")
            )
    for line in hidden:
        sheet.row(line).hidden = True
    book.save(content := io.BytesIO())
    return content.getvalue()


def outcome(folder, files, table="demand", *overrides):
    """The table, or None if the study is refused, and all that was said."""
    (folder / f"{table}.csv").unlink(missing_ok=True)
    study = read_study(write(folder, files), overrides, findings := Findings())
    return None if findings.errors else study.tables.get(table), "\n".join(
        map(str, findings.errors + findings.warnings)
    )
