"""Decoding text files, and splitting delimited ones into cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from schemas.faults import Fault, Findings, StudyError, quoted

Line = tuple[int, list[str]]
"""A row's line number in its file, and its cells."""

DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Signs that another code page has been read as Western: words of accents alone, or symbols inside words.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[a-zA-Z][¹³¿¾¼½¥¯¡¢£¤¦§¨©¬±¶¸ƒ†‡‰][a-zA-Z]|[a-z][¹³]|[ÃÂ][\x80-\xbf]")


def decode(data: bytes, file: str, encoding: str | None, findings: Findings) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeError as error:
        text = _from_code_page(data, file, marked or encoding, getattr(error, "start", 0), findings)
    if "\0" in text:
        raise StudyError(Fault("this is not a text file. Save it as CSV in UTF-8, or give it its true ending.", file))
    return text.removesuffix("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    return None if max(even, odd) * 4 <= len(head) else "utf-16-le" if odd > even else "utf-16-be"


def _from_code_page(data: bytes, file: str, encoding: str | None, position: int, findings: Findings) -> str:
    line = len(data[: position + 1].splitlines())
    setting = 'Save it as UTF-8, or name its code page in study.toml: [input] encoding = "cp1250".'
    with suppress(UnicodeError):
        text = data.decode(encoding or "cp1252")
        if encoding:
            return text
        if not _GARBLED.search(text):
            word = next(
                match[0] for match in re.finditer(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(position - 20, 0) :])
            )
            findings.warn(
                f"read as Western European text, as in {quoted(word)}. Is that wrong? {setting}", file, line=line
            )
            return text
    raise StudyError(Fault(f"this is not {encoding or 'UTF-8 or Western European'} text. {setting}", file, line=line))


def split(text: str, file: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter, reader.line_num - line):
                raise csv.Error("a quotation mark is not closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise StudyError(Fault(f"this row cannot be read: {error}. Check its quotes.", file, line=line)) from None


def _swallows_rows(cells: list[str], delimiter: str, extra_lines: int) -> bool:
    """A cell of several lines is an address or a note, unless its further lines look like rows."""
    further = [line for cell in cells for line in cell.split("\n")[1:] if line]
    return cells[-1].endswith("\n") or (
        len(further) >= extra_lines and all(line.count(delimiter) >= max(len(cells) - 1, 2) for line in further)
    )


def find_delimiter(text: str, file: str, known_headers: Callable[[list[str]], int]) -> str:
    """The delimiter under which the top of the file shows most known headers, or else is most regular."""
    if stated := re.match(r'"?sep=([,;\t|])', text, re.IGNORECASE):
        return stated[1]

    def merit(delimiter: str) -> tuple[int, int, int]:
        rows: list[list[str]] = []
        with suppress(StudyError):
            rows.extend(cells for _, cells in islice(split(text[:1_000_000], file, delimiter), 50))
        widths = [len(cells) for cells in rows if len(cells) > 1]
        usual = max(sorted(set(widths)), key=widths.count, default=0)
        return max(map(known_headers, rows), default=0), widths.count(usual), usual

    return max(DELIMITERS, key=merit)
