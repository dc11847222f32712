"""Gives programs the unit that one title or one column of units states. Hinterland itself uses the package `words`."""

from collections.abc import Sequence

import polars as pl

from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.cells.words.mentions import Caption, Place
from hinterland.inputs.cells.words.scope import conversion_of
from hinterland.inputs.cells.words.stated_units import with_captions_read
from hinterland.inputs.columns import Column, Table


def units_in_title(title: str, column: Column) -> str:
    """Returns the words of a title that state this column's unit, such as "thousands" for "Volumes in thousands".

    A unit that does not suit the column, such as TEU for boxes, is returned too.
    """
    return _units_in([Caption(title, Place.TITLE)], column)


def units_in_cells(texts: Sequence[str], column: Column) -> str:
    """Returns the unit that a `Unit` or `Currency` column, whose distinct cells are `texts`, gives to `column`."""
    return _units_in([Caption(text, Place.UNIT_COLUMN, column="Unit") for text in texts], column)


def _units_in(captions: Sequence[Caption], column: Column) -> str:
    sheet = Sheet(pl.DataFrame({column.name: ["1"]}), "")
    mentions = with_captions_read(sheet, Table("", "", (column,)), captions).mentions.get(column.name, [])
    return " ".join(dict.fromkeys(conversion_of(each, column) or each.words for each in mentions if not each.span))
