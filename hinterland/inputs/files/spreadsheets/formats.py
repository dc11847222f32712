"""What a number format does to the meaning of a stored number. Rounding and decoration are ignored."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from hinterland.inputs.cells.sheet import EXACT

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
PERCENT = 100.0

BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59), 71, 72, 73, 74, 77, 81), "y-m-d"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 47, 75, 76, 78, 80), "h:mm"),
    **dict.fromkeys((46, 79), "[h]:mm"),
}
"""The formats that a file names by number alone, as far as they matter here."""

_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|e[+-]', re.IGNORECASE)
_PADDED_ID = re.compile(r"(?:[A-Z]{1,2}-?)?00+(?:-0+)*")
_MILLISECONDS_A_DAY = 86_400_000


@dataclass(frozen=True)
class NumberFormat:
    is_date: bool = False
    is_duration: bool = False
    mask: str = ""
    """An id's shape, such as `000` or `C-0000`."""
    factor: float = 1.0
    """What is shown for a stored 1: 100 for a percentage, and 0.001 for thousands."""
    is_struck: bool = False
    """Whether the cell's font has a line through it."""

    def text(self, number: float, epoch: datetime) -> str:
        if self.is_date and 0 <= number < (datetime.max - epoch).days:
            return _moment(number, epoch)
        if self.is_duration and abs(number) < timedelta.max.days:
            return str(timedelta(seconds=round(number * 86_400)))
        if not number.is_integer():
            return f"{EXACT}{number!r}"
        return _masked(int(number), self.mask) if self.mask and number >= 0 else str(int(number))


GENERAL = NumberFormat()


@lru_cache(maxsize=1000)
def number_format(code: str) -> NumberFormat:
    """Goes by the code's first section, which is for positive numbers."""
    bare = _DECORATION.sub("", code).partition(";")[0].lower()
    if re.search(r"\[[hms]+\]", bare):
        return NumberFormat(is_duration=True)
    if re.search("[dmyhs]", bare) and not re.search("[#?]|(?<![.0])0", bare):
        return NumberFormat(is_date=True)
    spelt = re.sub(r'\[[^\]]*\]|["\\]', "", code).partition(";")[0]
    if _PADDED_ID.fullmatch(spelt):
        return NumberFormat(mask=spelt)
    thousands = sum(len(commas) for commas in re.findall(r"(?<=[0#?]),+(?![,0#?])", bare))
    return NumberFormat(factor=(PERCENT if "%" in bare else 1.0) / 1000**thousands)


def _moment(serial: float, epoch: datetime) -> str:
    if epoch == EPOCH_1900 and 1 <= serial < 60:  # Excel counts a 29 February 1900.
        serial += 1
    moment = epoch + timedelta(milliseconds=round(serial * _MILLISECONDS_A_DAY))
    return f"{moment:%H:%M:%S}" if serial < 1 and epoch == EPOCH_1900 else date_text(moment)


def date_text(moment: datetime) -> str:
    return moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")


def _masked(number: int, mask: str) -> str:
    places = mask.count("0")
    digits = str(number).zfill(places)
    spare = len(digits) - places
    groups = iter([digits[: spare + 1], *digits[spare + 1 :]])
    return "".join(next(groups) if sign == "0" else sign for sign in mask)
