"""Defines a question about a table's captions, and what must be known of the study in order to ask it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.cells.words.mentions import Mention
from hinterland.inputs.columns import Column


@dataclass(frozen=True)
class Readers:
    """Describes the models that read a table, as far as that decides what its captions mean."""

    models: Collection[str]
    period_hours: Collection[float | None]
    """This gives the length of a period in each of the models, with None for a calendar month."""
    site_ids: Collection[str]
    currency: str
    demand_per: Sequence[Mention] = ()
    """These are the mentions about a supply chain's demand, whose span its capacities must share."""


@dataclass(frozen=True)
class Question:
    """Holds one doubt about a column of a sheet, and the answer to give in `units` if the doubt is justified."""

    sheet: Sheet
    column: Column
    problem: str
    """This sentence has the placeholders {columns} and {are}, since several columns may share it."""
    line: int | None
    is_error: bool
    answer: str | None = None
    """This is the unit to name."""
    factor: str | None = None
    """This number or fraction is to multiply the numbers by, on top of any unit that they are already read in."""
    condition: str = ""
    """This clause says when to give the answer or the factor. If there is neither, it is a sentence of advice."""
    is_for_all_sheets: bool = False
    """This is true if the question is about the table's files together, and not about this sheet alone."""
