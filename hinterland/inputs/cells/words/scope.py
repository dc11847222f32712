"""Tells which of a sheet's columns a mention is about. "Costs in kEUR" is about the costs, and not the capacities."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from hinterland.inputs.cells.header_matching import NUMBER_LIKE
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.cells.units import CURRENCY, LENGTHS, SCALES, UnitPhrase, parse_unit_phrase, words_of
from hinterland.inputs.cells.words.clauses import mentions_in
from hinterland.inputs.cells.words.mentions import (
    OTHER_SCALE,
    ROUND_TRIP,
    SPAN,
    UNKNOWN,
    Caption,
    Clarity,
    Mention,
    Place,
)
from hinterland.inputs.cells.words.subjects import Basis, Subject, is_singled_out, subject_of, subjects_in, time_basis
from hinterland.inputs.columns import Column, Table, Unit

_COUNTS = (Unit.BOXES, Unit.MOVES, Unit.TEU)
_AMOUNTS = (*_COUNTS, Unit.UNITS, Unit.MONEY, Unit.KM, Unit.KG)
_UNITS_AT_STAKE = {
    **dict.fromkeys((*SCALES, OTHER_SCALE, UNKNOWN), _AMOUNTS),
    **dict.fromkeys(LENGTHS, (Unit.KM,)),
    **dict.fromkeys(("teu", "feu", "load"), _COUNTS),
    **dict.fromkeys(("tonnes", "kg"), (*_COUNTS, Unit.KG)),
    **dict.fromkeys((CURRENCY, "cents", "per teu", "per feu", "per load", "per kg"), (Unit.MONEY,)),
    **dict.fromkeys(("per km", "per miles", "per nautical_miles", "per tonnes"), (Unit.MONEY, Unit.KG)),
    "g": (Unit.KG,),
    "percent": (*_AMOUNTS, Unit.SHARE),
    "time": (Unit.KM, Unit.PERIODS),
}
"""A mention with one of these meanings can change what the numbers mean in columns of these units."""
_LUMP_SUMS = ("fixed_cost", "opening_cost", "closing_cost", "link_cost")


def conversion_of(mention: Mention, column: Column) -> str | None:
    """Returns the name in study.toml of the unit that a mention gives a column, or None if it cannot be converted."""
    return next(iter(UnitPhrase((mention.meaning,), (), ()).conversions(column)), None)


def header_unit(sheet: Sheet, column: Column) -> UnitPhrase:
    """Returns the unit that a column's header states. The headers `km` and `co2_kg` state one by their very name."""
    named = column.unit in (Unit.KM, Unit.KG) and snake_case(sheet.headers.get(column.name, "")) == column.name
    return parse_unit_phrase(sheet.stated.get(column.name) or (column.unit if named else ""))


def has_own_unit(sheet: Sheet, column: Column) -> bool:
    own = header_unit(sheet, column)
    return bool(own.conversions(column) or own.currencies or {"box", "teu"} & set(own.meanings))


class Scope:
    """Pairs the mentions in a sheet's captions with its columns of figures."""

    def __init__(self, sheet: Sheet, table: Table) -> None:
        self.sheet, self.table = sheet, table
        given = [column for column in table.columns if column.name in sheet.names]
        self.columns = [column for column in given if subject_of(column) and sheet.cells[column.name].count()]
        self.unused = [
            Caption(sheet.headers.get(name, name), Place.HEADER)
            for name in sheet.names
            if name not in table.names and sheet.cells[name].drop_nulls().head(200).str.contains(NUMBER_LIKE).any()
        ]
        """These are the headers of the columns of figures that no model uses, which a caption may be about instead."""

    def in_header(self, column: Column) -> list[Mention]:
        """Returns what a column's own header mentions, together with any row of units under it."""
        header, stated = self.sheet.headers.get(column.name, ""), self.sheet.stated.get(column.name, "")
        if not {*words_of(stated)} <= {*words_of(header)} and self.sheet.captions is None:
            header = f"{header} ({stated})" if header else stated
        caption = Caption(header, Place.HEADER, self.sheet.header_line)
        if header == column.name and column.unit not in (Unit.KM, Unit.KG):
            return []
        found = (_spelt_out(each, column.unit is Unit.KM) for each in mentions_in(caption))
        return [each for each in found if self._could_change(each, column)]

    def in_caption(self, caption: Caption) -> Iterable[tuple[Column, Mention]]:
        """Yields each mention in a caption with each column that it is about."""
        has_km = any(column.unit is Unit.KM for column in self.columns)
        for found in mentions_in(caption):
            is_a_length = has_km and found.subjects <= {Subject.DISTANCE}
            mention = _spelt_out(found, is_a_length)
            if caption.place is Place.UNIT_COLUMN:
                mention = replace(mention, subjects=subjects_in(caption.column or "") or mention.subjects)
            if not self._is_about_an_unused_column(mention):
                yield from self._with_columns(mention)

    def _could_change(self, mention: Mention, column: Column) -> bool:
        """Returns whether the column's numbers would mean something else if the mention were about them."""
        meaning, basis = mention.meaning, time_basis(self.table, column)
        is_of_a_lane = self.table.name in ("distances", "routes") and column.name in ("km", "cost", "co2_kg")
        if meaning == SPAN:
            return basis is not None
        if meaning == ROUND_TRIP:
            return is_of_a_lane
        if meaning == "box":  # Only a sailing's space and price are counted in TEU.
            return column.unit is Unit.TEU and bool(re.search(r"(?i)(?:\bin |\()(?:box|cont)", mention.clause))
        if meaning == "per box":
            return column.per_teu
        if (meaning == "teu" and column.unit is Unit.TEU) or (meaning == "per teu" and column.per_teu):
            return False
        if meaning == "per load" and column.unit is not Unit.MONEY:  # Boxes per train are not boxes per period.
            return basis in (Basis.ROW, Basis.PERIOD, Basis.YEAR) and "period" not in self.sheet.names
        if meaning == CURRENCY and basis is Basis.ROW:
            return mention.clarity is Clarity.STATED and mention.subjects == {Subject.VOLUME}
        if meaning == "time" and basis is Basis.MOVE:
            return mention.subjects == {Subject.TIME} and len(self.columns) == 1
        if meaning.startswith("per ") and column.unit is Unit.MONEY and not mention.is_in_header:
            is_for_a_box = re.search(r"(?i)per (?:box|container|move)", mention.caption.text) and not column.per_teu
            has_no_length = meaning.removeprefix("per ") in LENGTHS and not (is_of_a_lane or column.per_teu)
            is_a_lump_sum = column.name in _LUMP_SUMS and not is_singled_out(column, mention.clause)
            if is_for_a_box or has_no_length or is_a_lump_sum:
                return False
        return column.unit in _UNITS_AT_STAKE.get(meaning, ())

    def _is_about_an_unused_column(self, mention: Mention) -> bool:
        """Returns whether a column that no model uses explains the mention, as `Weight` explains "Weight in tonnes"."""
        theirs = {subject for header in self.unused for subject in _subjects_of_header(header)}
        if mention.subjects and mention.subjects <= theirs - {subject_of(column) for column in self.columns}:
            return True
        if mention.meaning == "time":
            return Subject.TIME in theirs
        if not any(_is_same_unit(mention, each) for header in self.unused for each in mentions_in(header)):
            return False
        at_stake = [column for column in self.columns if self._could_change(mention, column)]
        is_one_of_two = re.search(r"(?i)\b(?:and|und|y|et|with)\b|[&/]", mention.caption.text)
        return bool(is_one_of_two) or mention.meaning == "percent" or all(has_own_unit(self.sheet, c) for c in at_stake)

    def _with_columns(self, mention: Mention) -> list[tuple[Column, Mention]]:
        """Pairs a mention with the columns that it is about, and makes it less clear where that choice is a guess."""
        columns, is_scale = self._at_stake(mention), mention.meaning in (*SCALES, OTHER_SCALE)
        named = _named(columns, mention.subjects)
        if mention.subjects and not named:
            if _named(self.columns, mention.subjects) or mention.meaning in (SPAN, UNKNOWN, "percent"):
                return []
            if is_scale or (mention.meaning == "time" and Subject.TIME not in mention.subjects):
                mention = mention.at_most(Clarity.DOUBTFUL)
        sure, unsure = _singled_out(named or columns, mention)
        if mention.meaning != SPAN:  # A title gives way to a header's own unit, if it has another column to be about.
            sure = [column for column in sure if not self._has_another_unit(column, mention)] or sure
        if not mention.subjects:
            says_all = re.search(r"(?i)\b(?:all|alle|todos|todas|tous|toutes)\b", mention.clause)
            are_unlike = len({column.unit in (*_COUNTS, Unit.UNITS) or column.unit for column in sure}) > 1
            if (is_scale and are_unlike and not says_all) or any(column.unit is Unit.KG for column in sure):
                sure, unsure = [], sure
        loose = mention.at_most(Clarity.LOOSE)
        return [*((column, mention) for column in sure), *((column, loose) for column in unsure)]

    def _at_stake(self, mention: Mention) -> list[Column]:
        """Returns the columns that a mention could change. A scale beside a currency can change only money."""
        columns = [column for column in self.columns if self._could_change(mention, column)]
        beside = {each.meaning for each in mentions_in(mention.caption) if each.clause == mention.clause}
        if mention.meaning in (*SCALES, OTHER_SCALE) and CURRENCY in beside:
            return [column for column in columns if column.unit is Unit.MONEY]
        if mention.meaning == "time" and any(column.unit is Unit.PERIODS for column in columns):
            is_for_times = Subject.TIME in mention.subjects or not mention.subjects
            return [column for column in columns if (column.unit is Unit.PERIODS) == is_for_times]
        return columns

    def _has_another_unit(self, column: Column, mention: Mention) -> bool:
        own = header_unit(self.sheet, column)
        agrees = conversion_of(mention, column) in own.conversions(column) or mention.words in own.currencies
        return has_own_unit(self.sheet, column) and not agrees


def _spelt_out(mention: Mention, is_a_length: bool) -> Mention:
    """Settles the words with two meanings: "m" is metres or millions, and "en miles" is Spanish for thousands."""
    if mention.meaning == "m":
        return replace(mention, meaning="metres" if is_a_length else "millions")
    if mention.meaning == "miles" and not is_a_length and re.search(r"(?i)\ben miles\b", mention.clause):
        return replace(mention, meaning="thousands")
    return mention


def _is_same_unit(one: Mention, other: Mention) -> bool:
    if one.span and other.span:
        return one.span.length == other.span.length
    return one.meaning == other.meaning and (one.meaning != CURRENCY or one.words == other.words)


def _subjects_of_header(header: Caption) -> frozenset[Subject]:
    """Returns what an unused column holds, going by its header's subject or else by its unit."""
    by_unit = {"time": Subject.TIME, "tonnes": Subject.WEIGHT, "kg": Subject.WEIGHT, CURRENCY: Subject.COST}
    units = frozenset(by_unit[each.meaning] for each in mentions_in(header) if each.meaning in by_unit)
    return subjects_in(header.text) or units


def _named(columns: Sequence[Column], subjects: frozenset[Subject]) -> list[Column]:
    """Returns the columns that hold one of the subjects. In a table that has no volumes, "boxes" are its capacities."""
    if Subject.VOLUME in subjects and all(subject_of(column) is not Subject.VOLUME for column in columns):
        subjects |= {Subject.CAPACITY}
    return [column for column in columns if subject_of(column) in subjects]


def _singled_out(columns: list[Column], mention: Mention) -> tuple[list[Column], list[Column]]:
    """Returns the columns that a mention is about, and those that it may be about.

    "Fixed costs in kEUR" is not about `handling_cost`. But "Imports in thousands" may well be about the exports too.
    """
    text = f"{mention.caption.column or ''} {mention.clause}"
    chosen = {subject_of(column) for column in columns if is_singled_out(column, text)}
    sure = [column for column in columns if is_singled_out(column, text) or subject_of(column) not in chosen]
    others = [column for column in columns if column not in sure and column.name in ("imports", "exports")]
    return sure, [column for column in others if not is_singled_out(column, mention.caption.text)]
