"""Asks about the units in a table's captions that are not the unit in which its numbers are read."""

import re
from collections.abc import Iterator
from dataclasses import replace

from hinterland.errors import quoted
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.cells.units import CURRENCY, SCALES, parse_unit_phrase, same_currency
from hinterland.inputs.cells.words.mentions import MIXED, OTHER_SCALE, ROUND_TRIP, UNKNOWN, Clarity, Mention, Place
from hinterland.inputs.cells.words.questions import Question
from hinterland.inputs.cells.words.scope import conversion_of
from hinterland.inputs.cells.words.subjects import SUBJECT_WORD
from hinterland.inputs.columns import Column, Unit
from hinterland.inputs.settings.inputs import UNIT_FACTORS, TableOptions


def unit_of(sheet: Sheet, column: Column, options: TableOptions) -> str:
    """Returns the unit in which a column is read so far, under its name in study.toml."""
    stated = parse_unit_phrase(sheet.stated.get(column.name, "")).conversions(column)
    return snake_case(options.units.get(column.name, "")) or next(iter(stated), _plain_unit(column))


def _plain_unit(column: Column) -> str:
    return next(unit for unit, factor in UNIT_FACTORS[column.unit].items() if factor == 1)


def unit_questions(sheet: Sheet, column: Column, options: TableOptions, currency: str) -> Iterator[Question]:
    """Yields a question for each unit that is mentioned for a column and is not the one in which it is read."""
    stated, unit = parse_unit_phrase(sheet.stated.get(column.name, "")), unit_of(sheet, column, options)
    mentions = [each for each in sheet.mentions[column.name] if not each.span]
    agreeing = [each for each in mentions if conversion_of(each, column) == unit and each.clarity is Clarity.STATED]
    if unit != _plain_unit(column) and agreeing and all(_is_only_a_name(sheet, each) for each in agreeing):
        problem = f"{{columns}} {{are}} read as {unit.replace('_', ' ')}, only because {agreeing[0].caption}."
        yield Question(sheet, column, problem, None, False, answer=unit, condition="If that is right")
    currencies, asked = stated.currencies or parse_unit_phrase(currency).currencies, set()
    for mention in sorted(mentions, key=lambda each: -each.clarity):
        if mention.meaning in asked or conversion_of(mention, column) == unit:
            continue
        is_refused = mention.is_in_header and stated.unknown and column.name not in options.columns
        if is_refused or {mention.meaning, mention.words} & {*stated.misfits(column)}:
            continue  # `settle_units` refuses the header for these words.
        is_a_currency = column.unit is Unit.MONEY and mention.meaning in (CURRENCY, UNKNOWN)
        if is_a_currency and _is_the_currency(mention, currencies, currency):
            continue
        rivals = [*agreeing, *(each for each in mentions if each.is_in_header and each.meaning == CURRENCY)]
        rival = next((each for each in rivals if each.caption != mention.caption), None)
        if clarity := _clarity_beside(mention, rival, column):
            asked.add(mention.meaning)
            yield _question(sheet, column, mention, rival, clarity >= Clarity.LOOSE)


def _is_only_a_name(sheet: Sheet, mention: Mention) -> bool:
    """Returns whether a unit comes from the name of a sheet or file, which may be older than its numbers.

    A matrix has no header, so for it a name that says what it holds, such as "Sea miles by ship", is the usual place.
    """
    is_a_name = mention.caption.place in (Place.SHEET, Place.FILE)
    return is_a_name and (sheet.captions is None or mention.words == mention.caption.text)


def _is_the_currency(mention: Mention, currencies: tuple[str, ...], label: str) -> bool:
    if mention.meaning == UNKNOWN:
        return mention.words.casefold() == label.casefold() or (mention.words.isupper() and not currencies)
    return not currencies or any(same_currency(mention.words, each) for each in currencies)


def _clarity_beside(mention: Mention, rival: Mention | None, column: Column) -> Clarity:
    """Returns how clear a mention is, given any `rival` that plainly states the unit in which the column is read.

    "Road miles" over the header `km` is only doubtful. But with no unit anywhere, even "within 50 miles" is a sign.
    """
    if rival and mention.words in ("MI", "NM"):  # After a town, as in "Detroit (MI)", these are states.
        is_a_unit = re.search(rf"(?i)\b(?:{SUBJECT_WORD}|in)\W+{mention.words}|^\W*{mention.words}", mention.clause)
        return mention.clarity if is_a_unit else Clarity.FAINT
    if mention.clarity is Clarity.STATED or mention.meaning in (*SCALES, OTHER_SCALE, ROUND_TRIP, "teu", "feu"):
        is_a_sign = mention.clarity is Clarity.FAINT and column.unit is Unit.BOXES
        return Clarity.LOOSE if is_a_sign else mention.clarity
    if rival and (column.unit is Unit.KM or mention.meaning == CURRENCY):
        is_slight = mention.words.lower() == "mileage" or (
            mention.meaning == "time" and mention.clarity < Clarity.LOOSE
        )
        return Clarity.FAINT if is_slight else min(mention.clarity, Clarity.DOUBTFUL)
    return mention.clarity or Clarity.LOOSE


def _question(sheet: Sheet, column: Column, mention: Mention, rival: Mention | None, is_error: bool) -> Question:
    says, words, converted = mention.caption, quoted(mention.words), conversion_of(mention, column)
    question = Question(sheet, column, "", mention.caption.line, is_error)
    if mention.meaning == ROUND_TRIP:
        problem = f"{says}, but {{columns}} {{are}} read as one way."
        return replace(question, problem=problem, factor="1/2", condition="If the numbers are for a round trip")
    if mention.meaning == MIXED:
        problem = f"the column {quoted(mention.caption.column)} gives {{columns}} in {words}, row by row."
        return replace(question, problem=problem, condition="Convert all the rows to one unit.")
    if rival and (converted or mention.meaning == CURRENCY):
        problem = f"{says}, but {rival.caption}."
    elif converted:
        problem = f"{says}, and it is not clear whether that is the unit of {{columns}}."
    else:
        what = "is not known for" if mention.meaning in (UNKNOWN, OTHER_SCALE) else "does not fit"
        problem = (
            f"{says}, and the unit {words} {what} {{columns}}, which {{are}} read {_as_declared(column, mention)}."
        )
    condition = f"If the numbers are in {converted.replace('_', ' ')}" if converted else ""
    return replace(question, problem=problem, answer=converted, condition=condition)


def _as_declared(column: Column, mention: Mention) -> str:
    if column.unit is not Unit.MONEY:
        return f"in {column.unit}"
    if mention.meaning.startswith("per "):
        return f"as the cost of one {'TEU' if column.per_teu else 'box or unit'}"
    return "in the study's currency"
