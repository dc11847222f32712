"""The cells of an Excel workbook, as the person who keeps it sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from schemas import limits
from schemas.faults import Fault, StudyError
from schemas.parsing.cells import EXACT
from tasks.reading.text import Line

# The quick reader gives an error, or a formula with no stored result, as an empty cell, and 007 as 7.
_BEYOND_QUICK_READER = re.compile(rb'\bt="e"|[<:]f[ >/]|formatCode="00+"')
_FAR_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="(?:[A-Z]{2,3}\d{5,}|[A-Z]{3}\d+)"')


class Workbook:
    def __init__(self, data: bytes, file: str) -> None:
        self.data, self.file = data, file
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.UNPACKED_BYTES.enforce(sum(entry.file_size for entry in archive.infolist()), file)
            parts = (archive.read(name) for name in archive.namelist() if re.search(r"worksheets/|styles", name))
            self.needs_care = any(_BEYOND_QUICK_READER.search(part) or _FAR_CELL.search(part) for part in parts)
            self.quick = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cached_property
    def sheets(self) -> list[str]:
        return [sheet.name for sheet in self.quick.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]

    def lines(self, sheet: str) -> Iterator[Line]:
        with self._reading():
            rows = self._carefully(sheet) if self.needs_care else self._quickly(sheet)
            for line, row in enumerate(rows, 1):
                yield line, [cell if type(cell) is str else _text(cell) for cell in row]

    def _quickly(self, sheet: str) -> Iterable[list[Any]]:
        return self.quick.get_sheet_by_name(sheet).to_python(skip_empty_area=False)

    def _carefully(self, sheet: str) -> Iterator[list[Any]]:
        import openpyxl

        with warnings.catch_warnings(action="ignore"):
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=computed)[sheet]
                for computed in (True, False)
            )
        results.reset_dimensions()
        formulas.reset_dimensions()
        for cells, written in zip(results.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
            yield [_shown(cell, formula) for cell, formula in zip(cells, written, strict=True)]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (StudyError, KeyboardInterrupt, GeneratorExit):
            raise
        except BaseException as error:  # A damaged file can make the Rust reader panic, which is no Exception.
            advice = "If it has a password or is still being saved, save it again as a plain .xlsx."
            raise StudyError(Fault(f"this is not a readable Excel workbook ({error}). {advice}", self.file)) from None


def _shown(cell: Any, formula: Any) -> Any:
    if cell.value is None:
        return formula if cell.data_type != "str" else None
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{EXACT}{value!r}"
    return "" if value is None else str(value)
