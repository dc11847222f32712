"""Applies the units that a table's captions plainly state, and keeps all their mentions for `asking` to look into."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from hinterland.inputs.cells.header_matching import NUMBER_LIKE
from hinterland.inputs.cells.numbers import currency_in
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.cells.units import CURRENCY, SCALES, parse_unit_phrase, without_accents
from hinterland.inputs.cells.words.clauses import mentions_in
from hinterland.inputs.cells.words.mentions import MIXED, Caption, Clarity, Mention, Place
from hinterland.inputs.cells.words.scope import Scope, conversion_of, has_own_unit, header_unit
from hinterland.inputs.cells.words.time_spans import find_spans
from hinterland.inputs.columns import Column, Table, Unit
from hinterland.inputs.tables import BELIEFS


def with_captions_read(sheet: Sheet, table: Table, captions: Sequence[Caption]) -> Sheet:
    """Returns the sheet with the units that its captions state, and with all that they mention about each column."""
    if table is BELIEFS:  # Its one column of figures mixes costs with capacities, so no unit is applied to it.
        return replace(sheet, mentions={"belief": [each for caption in captions for each in mentions_in(caption)]})
    scope, stated = Scope(sheet, table), dict(sheet.stated)
    sheet = replace(sheet, mentions={column.name: scope.in_header(column) for column in scope.columns})
    mentions = with_more_captions(sheet, table, captions).mentions
    for column in scope.columns:
        mentions[column.name] = [_unless_mixed(each, captions, column) for each in mentions[column.name]]
        mentions[column.name] += _currency_in_cells(sheet, column)
        stated[column.name] = _stated_words(sheet, column, mentions[column.name])
    return replace(sheet, stated={name: words for name, words in stated.items() if words}, mentions=mentions)


def with_more_captions(sheet: Sheet, table: Table, captions: Sequence[Caption]) -> Sheet:
    """Returns the sheet with the mentions of further captions added to its own. None of them is applied."""
    scope, mentions = Scope(sheet, table), {name: list(own) for name, own in sheet.mentions.items()}
    for caption in captions if scope.columns else ():
        for column, mention in scope.in_caption(caption):
            mentions.setdefault(column.name, []).append(mention)
    return replace(sheet, mentions=mentions)


def _stated_words(sheet: Sheet, column: Column, mentions: Sequence[Mention]) -> str:
    """Returns the header's words for a column's unit, with the unit and the currency that the captions add to them."""
    words, own = sheet.stated.get(column.name, ""), header_unit(sheet, column)
    if any(each.span and each.is_in_header and each.clarity >= Clarity.LOOSE for each in mentions):
        words = find_spans(without_accents(words))[1].strip()  # `time_questions` asks about these words.
    if not own.conversions(column):
        stated = [each for each in mentions if each.clarity is Clarity.STATED and conversion_of(each, column)]
        usable = [each for each in stated if each.is_in_header or not has_own_unit(sheet, column)]
        words += "".join(f" {each.meaning.replace('_', ' ')}" for each in usable[:1])
    if column.unit is Unit.MONEY and not own.currencies:
        named = [each.words for each in mentions if each.meaning == CURRENCY and each.clarity >= Clarity.LOOSE]
        words += "".join(f" {currency}" for currency in dict.fromkeys(named))
    return words.strip()


def _currency_in_cells(sheet: Sheet, column: Column) -> list[Mention]:
    """Returns the currency that stands beside a column's amounts. A mix is left to `parse_numbers`, which refuses it.

    The mention is doubtful, because a spreadsheet's format may show its own sign whatever the currency is.
    """
    if column.unit is not Unit.MONEY:
        return []
    text = pl.col(column.name)
    amounts = sheet.cells.select(text).filter(text.str.contains(r"[\p{L}\p{Sc}]"), text.str.contains(NUMBER_LIKE))
    signs = amounts.select(currency_in(text).drop_nulls().unique()).to_series()
    if len(signs) != 1:
        return []
    caption = Caption(amounts[column.name][0], Place.REMARK, sheet.header_line, sheet.headers.get(column.name))
    return [Mention(CURRENCY, code, Clarity.DOUBTFUL, caption) for code in parse_unit_phrase(signs[0]).currencies]


def _unless_mixed(mention: Mention, captions: Iterable[Caption], column: Column) -> Mention:
    """Keeps a unit or a span of time from being taken for all rows if a column of units gives other rows another."""
    if mention.caption.place is not Place.UNIT_COLUMN or not (mention.span or conversion_of(mention, column)):
        return mention
    cells = [each for each in captions if each.column == mention.caption.column and mentions_in(each)]
    if mention.span:
        is_mixed = len({each.span.length for cell in cells for each in mentions_in(cell) if each.span}) > 1
    else:
        is_mixed = not all(any(each.meaning in (mention.meaning, "m") for each in mentions_in(cell)) for cell in cells)
    if not is_mixed:
        return mention
    return replace(mention, meaning=MIXED, span=None, words=" or ".join(sorted(cell.text for cell in cells)))


def without_scale_of_currency(sheet: Sheet, currency: str) -> Sheet:
    """Leaves "Costs in thousands" unscaled if the study itself counts in thousands, as with `currency = "kEUR"`."""
    scales = {*parse_unit_phrase(currency).meanings} & {*SCALES}
    plain = {
        name: [each for each in mentions if each.meaning not in scales]
        for name, mentions in sheet.mentions.items()
        if name.endswith("cost") and sheet.stated.get(name) in scales
    }
    stated = {name: words for name, words in sheet.stated.items() if name not in plain}
    return replace(sheet, stated=stated, mentions=sheet.mentions | plain)
