"""This module works out what a cell's number format says about the meaning of the stored number.

A format can make the number a date, a duration, a padded id or a percentage, or show it in thousands. Rounding and
decoration are ignored.
"""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from hinterland.inputs.cells.sheet import EXACT

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
PERCENT = 100.0
"""A percentage format shows the stored number multiplied by this factor."""

BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59), 71, 72, 73, 74, 77, 81), "y-m-d"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 47, 75, 76, 78, 80), "h:mm"),
    **dict.fromkeys((46, 79), "[h]:mm"),
}
"""A file refers to Excel's built-in formats by number alone. This gives an equivalent code for those that matter
here.
"""

_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|e[+-]', re.IGNORECASE)
_PADDED_ID = re.compile(r"(?:[A-Z]{1,2}-?)?00+(?:-0+)*")
_MILLISECONDS_A_DAY = 86_400_000


@dataclass(frozen=True)
class NumberFormat:
    """Holds what matters about a cell's style when its value is turned into text."""

    is_date: bool = False
    is_duration: bool = False
    mask: str = ""
    """This is the pattern of an id that is padded with zeros, such as `000` or `C-0000`."""
    factor: float = 1.0
    """A stored 1 is shown as this number: 100 for a percentage, and 0.001 for thousands."""
    is_struck: bool = False
    """This is true if the cell's font has a line through it."""

    def text(self, number: float, epoch: datetime) -> str:
        """Returns a stored number as the text of a date, a duration, an id or a plain number.

        Dates are counted in days from `epoch`. `factor` is not applied.
        """
        if self.is_date and 0 <= number < (datetime.max - epoch).days:
            return _moment(number, epoch)
        if self.is_duration and abs(number) < timedelta.max.days:
            return str(timedelta(seconds=round(number * 86_400)))
        if not number.is_integer():
            return f"{EXACT}{number!r}"
        return _masked(int(number), self.mask) if self.mask and number >= 0 else str(int(number))


GENERAL = NumberFormat()
"""This is Excel's default format, which shows a number as it is."""


@lru_cache(maxsize=1000)
def number_format(code: str) -> NumberFormat:
    """Interprets an Excel format code such as `0.0%`. Only its first section, which is for positive numbers, is
    used.
    """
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
    if epoch == EPOCH_1900 and 1 <= serial < 60:  # Excel wrongly treats 1900 as a leap year.
        serial += 1
    moment = epoch + timedelta(milliseconds=round(serial * _MILLISECONDS_A_DAY))
    return f"{moment:%H:%M:%S}" if serial < 1 and epoch == EPOCH_1900 else date_text(moment)


def date_text(moment: datetime) -> str:
    """Returns a date and time as `2026-01-31 08:30:00`, or the date alone if the time is midnight."""
    return moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")


def _masked(number: int, mask: str) -> str:
    places = mask.count("0")
    digits = str(number).zfill(places)
    spare = len(digits) - places
    groups = iter([digits[: spare + 1], *digits[spare + 1 :]])
    return "".join(next(groups) if sign == "0" else sign for sign in mask)
