"""This module decodes text files, and splits delimited text into cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice

from hinterland.errors import Fault, Findings, StudyError, quoted

Line = tuple[int, list[str]]
"""A line is a row's number in its file, paired with its cells."""

DELIMITERS = ",;\t|"
_PIECE = 2**20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Text in another code page that is read as Windows-1252 shows runs of accented letters, or symbols inside words.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[a-zA-Z][¹³¿¾¼½¥¯¡¢£¤¦§¨©¬±¶¸ƒ†‡‰][a-zA-Z]|[a-z][¹³]|[ÃÂ][\x80-\xbf]")


def decode(data: bytes, file: str, encoding: str | None, findings: Findings) -> str:
    """Returns the text of a file, working out its encoding.

    UTF-16, UTF-32 and valid UTF-8 are recognised from the bytes. Anything else is read in `encoding`. If none is given,
    it is read as Windows-1252 with a warning, or refused if the result looks garbled.
    """
    marked = _unicode_form(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeError as error:
        text = _from_code_page(data, file, marked or encoding, getattr(error, "start", 0), findings)
    if "\0" in text:
        raise StudyError(
            Fault(
                "this is not a text file. Save it as CSV in UTF-8, or give it the extension of its real format.", file
            )
        )
    return text.removesuffix("\x1a")


def encoding_name(data: bytes, encoding: str | None) -> str:
    """Returns the name of the encoding that `decode` uses for these bytes."""
    marked = _unicode_form(data)
    if not marked and not data.isascii():
        try:
            data.decode()
        except UnicodeError:
            return encoding or "Windows-1252"
    return (marked or "utf-8").upper().removesuffix("-SIG")


def _unicode_form(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)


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
                f"this file is read as Western European text, as in {quoted(word)}. Is that wrong? {setting}",
                file,
                line=line,
            )
            return text
    raise StudyError(Fault(f"this is not {encoding or 'UTF-8 or Western European'} text. {setting}", file, line=line))


def split(text: str, file: str, delimiter: str) -> Iterator[Line]:
    """Yields each row of delimited text with its line number, and raises a `StudyError` at a quote that is not
    closed.
    """
    ran_out = False

    def pieces() -> Iterator[io.StringIO]:
        """Yields the text in pieces, because a StringIO takes four bytes for each character."""
        nonlocal ran_out
        start = 0
        while start < len(text):
            end = text.find("\n", start + _PIECE) + 1 or len(text)
            yield io.StringIO(text[start:end], newline=None)
            start = end
        ran_out = True  # If the reader gives a row after this point, the text ended inside quotes.

    reader = csv.reader(chain.from_iterable(pieces()), delimiter=delimiter, skipinitialspace=True)
    line, above = 1, list[str]()
    try:
        for cells in reader:
            if ran_out or (reader.line_num > line and _swallows_rows(cells, delimiter, len(above))):
                raise csv.Error("a quotation mark is not closed")
            yield line, cells
            line, above = reader.line_num + 1, cells or above
    except csv.Error as error:
        raise StudyError(Fault(f"this row cannot be read: {error}. Check its quotes.", file, line=line)) from None


def _swallows_rows(cells: list[str], delimiter: str, width_above: int) -> bool:
    """Returns whether a cell of several lines is really several rows that lie between two stray quotes.

    An address or a note may have line breaks too, but swallowed rows also bring a row's worth of delimiters for each
    break. Prose puts a space after its commas, so such commas are not counted if the row is as wide as the one above.
    """
    for cell in cells:
        breaks = len(re.findall(r"\n+", cell))
        in_prose = len(re.findall(rf"{re.escape(delimiter)} ", cell)) if len(cells) == width_above else 0
        # A stray quote that ends at the opening quote of a later cell leaves that cell's closing quote behind.
        ends_in_quote = cell.endswith('"') and cell.count('"') == 1
        delimiters = cell.count(delimiter) - (0 if ends_in_quote else in_prose * (delimiter in ",;"))
        if breaks and delimiters >= breaks * max(min(len(cells), width_above or len(cells)) - 1, 2):
            return True
    return False


def find_delimiter(text: str, file: str, known_headers: Callable[[list[str]], int]) -> str:
    """Returns the delimiter that reveals the most known headers at the top of the file, or else the most regular rows.

    A first line such as `sep=;`, which Excel understands, decides the matter.
    """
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
