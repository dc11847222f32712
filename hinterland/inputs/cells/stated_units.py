"""Decides which columns each mention in a caption is about, and applies the units that are plainly stated.

"Costs in kEUR" scales the costs and leaves the capacities alone. What cannot be applied stays in `Sheet.mentions`, and
`questions` asks the user about it.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from hinterland.inputs.cells.header_matching import NUMBER_LIKE
from hinterland.inputs.cells.mentions import (
    MIXED,
    OTHER_SCALE,
    ROUND_TRIP,
    SPAN,
    UNKNOWN,
    Caption,
    Clarity,
    Mention,
    Place,
    mentions_in,
)
from hinterland.inputs.cells.numbers import currency_in
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.cells.subjects import Subject, is_singled_out, subject_of, subjects_in, time_basis
from hinterland.inputs.cells.time_spans import find_spans
from hinterland.inputs.cells.units import CURRENCY, LENGTHS, SCALES, UnitPhrase, parse_unit_phrase, words_of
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


def with_captions_read(sheet: Sheet, table: Table, captions: Sequence[Caption]) -> Sheet:
    """Returns the sheet with the units that its captions state, and with all that they mention about each column."""
    columns = [c for c in table.columns if c.name in sheet.names and subject_of(c) and sheet.cells[c.name].count()]
    if not columns:
        return sheet
    scope = _Scope(sheet, table, columns)
    mentions = {column.name: scope.in_header(column) for column in columns}
    for caption in captions:
        for column, mention in scope.in_caption(caption):
            mentions[column.name].append(mention)
    stated = dict(sheet.stated)
    for column in columns:
        own = mentions[column.name] = [_unless_mixed(each, captions, column) for each in mentions[column.name]]
        if words := _stated_words(sheet, column, own):
            stated[column.name] = words
        else:
            stated.pop(column.name, None)
    return replace(sheet, stated=stated, mentions=mentions)


def conversion_of(mention: Mention, column: Column) -> str | None:
    """Returns the name in study.toml of the unit that a mention gives a column, or None if it cannot be converted."""
    return next(iter(UnitPhrase((mention.meaning,), (), ()).conversions(column)), None)


def _header_unit(sheet: Sheet, column: Column) -> UnitPhrase:
    """Returns the unit that a column's header states. The headers `km` and `co2_kg` state one by their very name."""
    named = column.unit in (Unit.KM, Unit.KG) and snake_case(sheet.headers.get(column.name, "")) == column.name
    return parse_unit_phrase(sheet.stated.get(column.name) or (column.unit if named else ""))


def _has_own_unit(sheet: Sheet, column: Column) -> bool:
    own = _header_unit(sheet, column)
    return bool(own.conversions(column) or own.currencies or {"box", "teu"} & set(own.meanings))


def _stated_words(sheet: Sheet, column: Column, mentions: Sequence[Mention]) -> str:
    """Returns the header's words for a column's unit, with the unit and the currency that the captions add to them."""
    words, own = sheet.stated.get(column.name, ""), _header_unit(sheet, column)
    if any(each.span and each.caption.place is Place.HEADER and each.clarity >= Clarity.LOOSE for each in mentions):
        words = find_spans(words)[1].strip()  # `time_questions` asks about these words.
    if not own.conversions(column):
        stated = [each for each in mentions if each.clarity is Clarity.STATED and conversion_of(each, column)]
        usable = [each for each in stated if each.caption.place is Place.HEADER or not _has_own_unit(sheet, column)]
        words += "".join(f" {each.meaning.replace('_', ' ')}" for each in usable[:1])
    if column.unit is Unit.MONEY and not own.currencies:
        named = [each.words for each in mentions if each.meaning == CURRENCY and each.clarity >= Clarity.LOOSE]
        words += "".join(f" {currency}" for currency in dict.fromkeys(named))
    if column.unit is Unit.MONEY:
        words += "".join(f" {currency}" for currency in _currency_in_cells(sheet.cells[column.name]))
    return words.strip()


def _currency_in_cells(cells: pl.Series) -> tuple[str, ...]:
    """Returns the currency that stands beside the amounts. A mix is left to `parse_numbers`, which refuses it."""
    text = pl.first()
    amounts = cells.to_frame().filter(text.str.contains(r"[\p{L}\p{Sc}]"), text.str.contains(NUMBER_LIKE))
    signs = amounts.select(currency_in(text).drop_nulls().unique()).to_series()
    return parse_unit_phrase(signs[0]).currencies if len(signs) == 1 else ()


def _unless_mixed(mention: Mention, captions: Iterable[Caption], column: Column) -> Mention:
    """Keeps a unit from being applied to all rows if a column of units gives other rows another."""
    if mention.caption.place is not Place.UNIT_COLUMN or not conversion_of(mention, column):
        return mention
    cells = [each for each in captions if each.column == mention.caption.column and mentions_in(each)]
    if all(any(each.meaning in (mention.meaning, "m") for each in mentions_in(cell)) for cell in cells):
        return mention
    return replace(mention, meaning=MIXED, words=" or ".join(sorted(cell.text for cell in cells)))


class _Scope:
    """Tells which of a sheet's columns of figures a mention is about."""

    def __init__(self, sheet: Sheet, table: Table, columns: Sequence[Column]) -> None:
        self.sheet, self.table, self.columns = sheet, table, columns
        unused = [name for name in sheet.names if name not in table.names]
        self.unused = [
            Caption(sheet.headers.get(name, name), Place.HEADER)
            for name in unused
            if sheet.cells[name].drop_nulls().head(200).str.contains(NUMBER_LIKE).any()
        ]
        """These are the headers of the columns of figures that no model uses, which a caption may be about instead."""
        self.other_subjects = {subject for header in self.unused for subject in _subjects_of_header(header)}

    def in_header(self, column: Column) -> list[Mention]:
        """Returns what a column's own header mentions, together with any row of units under it."""
        header, stated = self.sheet.headers.get(column.name, ""), self.sheet.stated.get(column.name, "")
        if not {*words_of(stated)} <= {*words_of(header)} and self.sheet.captions is None:
            header = f"{header} ({stated})" if header else stated
        caption = Caption(header, Place.HEADER, self.sheet.header_line)
        if header == column.name and column.unit not in (Unit.KM, Unit.KG):
            return []
        found = (self._spelt_out(each, column.unit is Unit.KM) for each in mentions_in(caption))
        return [each for each in found if self._could_change(each, column)]

    def in_caption(self, caption: Caption) -> Iterable[tuple[Column, Mention]]:
        """Yields each mention in a caption with each column that it is about."""
        has_km = any(column.unit is Unit.KM for column in self.columns)
        for found in mentions_in(caption):
            is_a_length = has_km and found.subjects <= {Subject.DISTANCE}
            mention = self._spelt_out(found, is_a_length)
            if caption.place is Place.UNIT_COLUMN:
                mention = replace(mention, subjects=subjects_in(caption.column or "") or mention.subjects)
            if not self._is_about_an_unused_column(mention):
                yield from self._with_columns(mention)

    @staticmethod
    def _spelt_out(mention: Mention, is_a_length: bool) -> Mention:
        """Settles the words with two meanings: "m" is metres or millions, and "en miles" is Spanish for thousands."""
        if mention.meaning == "m":
            return replace(mention, meaning="metres" if is_a_length else "millions")
        if mention.meaning == "miles" and not is_a_length and re.search(r"(?i)\ben miles\b", mention.clause):
            return replace(mention, meaning="thousands")
        return mention

    def _could_change(self, mention: Mention, column: Column) -> bool:
        is_of_a_lane = self.table.name in ("distances", "routes") and column.name in ("km", "cost", "co2_kg")
        if mention.meaning == SPAN:
            return time_basis(self.table, column) is not None
        if mention.meaning == ROUND_TRIP:
            return is_of_a_lane
        if mention.meaning in ("box", "per box"):  # Only a sailing's space and price are counted in TEU.
            is_explicit = mention.meaning == "per box" or re.search(r"(?i)(?:\bin |\()(?:box|cont)", mention.clause)
            return bool(is_explicit) and (column.per_teu if mention.meaning == "per box" else column.unit is Unit.TEU)
        if (mention.meaning, column.unit) == ("teu", Unit.TEU) or (mention.meaning == "per teu" and column.per_teu):
            return False
        if (
            mention.meaning.startswith("per ")
            and column.unit is Unit.MONEY
            and mention.caption.place is not Place.HEADER
        ):
            if re.search(r"(?i)per (?:box|container|move)", mention.caption.text) and not column.per_teu:
                return False
            is_for_a_lane = is_of_a_lane or column.per_teu
            if column.name in _LUMP_SUMS or (mention.meaning.removeprefix("per ") in LENGTHS and not is_for_a_lane):
                return False
        return column.unit in _UNITS_AT_STAKE.get(mention.meaning, ())

    def _is_about_an_unused_column(self, mention: Mention) -> bool:
        """Returns whether a column that no model uses explains the mention, as `Weight` explains "Weight in tonnes"."""
        ours = {subject_of(column) for column in self.columns}
        if mention.subjects and mention.subjects <= self.other_subjects - ours:
            return True
        if mention.meaning == "time":
            return Subject.TIME in self.other_subjects
        is_shared = any(
            (each.meaning, each.meaning == CURRENCY and each.words)
            == (mention.meaning, mention.meaning == CURRENCY and mention.words)
            and (each.span and each.span.length) == (mention.span and mention.span.length)
            for header in self.unused
            for each in mentions_in(header)
        )
        has_own = all(_has_own_unit(self.sheet, c) for c in self.columns if self._could_change(mention, c))
        is_one_of_two = re.search(r"(?i)\b(?:and|und|y|et|with)\b|[&/]", mention.caption.text)
        return is_shared and bool(has_own or is_one_of_two or mention.meaning == "percent")

    def _with_columns(self, mention: Mention) -> list[tuple[Column, Mention]]:
        """Pairs a mention with the columns that it is about, and makes it less clear where that choice is a guess."""
        columns = [column for column in self.columns if self._could_change(mention, column)]
        is_scale = mention.meaning in (*SCALES, OTHER_SCALE)
        if is_scale and any(
            each.meaning == CURRENCY and each.clause == mention.clause for each in mentions_in(mention.caption)
        ):
            columns = [column for column in columns if column.unit is Unit.MONEY]
        if mention.meaning == "time" and any(column.unit is Unit.PERIODS for column in columns):
            is_named = Subject.TIME in mention.subjects or not mention.subjects
            columns = [column for column in columns if (column.unit is Unit.PERIODS) == is_named]
        named = [column for column in columns if _is_named(column, mention.subjects)]
        if mention.subjects and not named:
            is_about_another = any(_is_named(column, mention.subjects) for column in self.columns)
            if is_about_another or mention.meaning in (SPAN, UNKNOWN, "percent"):
                return []
            if is_scale or (mention.meaning == "time" and Subject.TIME not in mention.subjects):
                mention = replace(mention, clarity=min(mention.clarity, Clarity.DOUBTFUL))
        columns, unsure = _singled_out(named or columns, mention)
        if mention.meaning != SPAN:
            columns = [c for c in columns if not _has_own_unit(self.sheet, c) or self._agrees(mention, c)] or columns
        if not mention.subjects and (is_scale or mention.meaning in ("tonnes", "kg", "g")):
            says_all = re.search(r"(?i)\b(?:all|alle|todos|todas|tous|toutes)\b", mention.clause)
            if (
                (len({_family(column) for column in columns}) > 1 and not says_all)
                or columns[:1]
                and columns[0].unit is Unit.KG
            ):
                columns, unsure = [], columns
        loose = replace(mention, clarity=min(mention.clarity, Clarity.LOOSE))
        return [*((column, mention) for column in columns), *((column, loose) for column in unsure)]

    def _agrees(self, mention: Mention, column: Column) -> bool:
        own = _header_unit(self.sheet, column)
        return conversion_of(mention, column) in own.conversions(column) or mention.words in own.currencies


def _subjects_of_header(header: Caption) -> frozenset[Subject]:
    """Returns what an unused column holds, going by its header's subject or else by its unit."""
    by_unit = {"time": Subject.TIME, "tonnes": Subject.WEIGHT, "kg": Subject.WEIGHT, CURRENCY: Subject.COST}
    units = frozenset(by_unit[each.meaning] for each in mentions_in(header) if each.meaning in by_unit)
    return subjects_in(header.text) or units


def _family(column: Column) -> Subject | None:
    return Subject.VOLUME if subject_of(column) is Subject.CAPACITY else subject_of(column)


def _is_named(column: Column, subjects: frozenset[Subject]) -> bool:
    return subject_of(column) in subjects or _family(column) in subjects


def _singled_out(columns: list[Column], mention: Mention) -> tuple[list[Column], list[Column]]:
    """Returns the columns that a mention is about, and those that it may be about.

    "Fixed costs in kEUR" is not about `handling_cost`. But "Imports in thousands" may well be about the exports too.
    """
    text = f"{mention.caption.column or ''} {mention.clause}"
    chosen = {subject_of(column) for column in columns if is_singled_out(column, text)}
    sure = [column for column in columns if is_singled_out(column, text) or subject_of(column) not in chosen]
    others = [column for column in columns if column not in sure and column.name in ("imports", "exports")]
    return sure, [column for column in others if not is_singled_out(column, mention.caption.text)]
