"""Asks the user about each mention in a caption that could change a column's numbers and has not been applied.

A mention that is plainly about the numbers is an error, and a doubtful one is a warning. The setting `units` answers
every question, and each message gives the line to write.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from hinterland.errors import Fault, Findings, listed, quoted
from hinterland.inputs.cells.header_matching import column_setting_hint
from hinterland.inputs.cells.mentions import MIXED, OTHER_SCALE, ROUND_TRIP, UNKNOWN, Clarity, Mention, Place
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.cells.stated_units import conversion_of
from hinterland.inputs.cells.time_questions import Question, Readers, is_the_period, time_questions
from hinterland.inputs.cells.units import CURRENCY, SCALES, parse_unit_phrase, same_currency
from hinterland.inputs.columns import Column, Table, Unit
from hinterland.inputs.settings.inputs import UNIT_FACTORS, TableOptions, unit_factor

_NAMES = (Place.SHEET, Place.FILE)


def ask_about_captions(
    sheets: Sequence[Sheet], table: Table, options: TableOptions, readers: Readers, findings: Findings
) -> None:
    """Reports what the captions of a table's sheets leave open. Columns that share a question share its message."""
    sheets = [replace(sheet, mentions=_still_open(sheet, table, options, readers)) for sheet in sheets]
    about_units = [
        question
        for sheet in sheets
        for name, mentions in sheet.mentions.items()
        for question in _unit_questions(sheet, table[name], mentions, options, readers.currency)
    ]
    grouped: dict[tuple[object, ...], list[Question]] = {}
    for question in (*about_units, *time_questions(sheets, table, readers)):
        sheet, unit = question.sheet, _unit_of(question.sheet, question.column, options)
        key = (sheet.file, sheet.sheet, question.problem, question.answer, question.factor, question.is_error, unit)
        grouped.setdefault(key, []).append(question)
    for same in grouped.values():
        first = same[0]
        fault = Fault(_message(same, table, options), first.sheet.file, first.sheet.sheet, first.line)
        findings.add(fault, warning=not first.is_error)


def _still_open(sheet: Sheet, table: Table, options: TableOptions, readers: Readers) -> dict[str, list[Mention]]:
    """Returns the mentions about the columns that a model uses, unless study.toml has settled them.

    A factor settles everything about a column, and so does a unit that leaves its numbers as they stand. A unit such as
    `thousands` says nothing of a span of time or a round trip, so those stay open.
    """
    ids, found = {site.casefold() for site in readers.site_ids}, {}
    for name, mentions in sheet.mentions.items():
        column, unit = table[name], snake_case(options.units.get(name, ""))
        is_used = not column.models or bool({*column.models} & {*readers.models})
        if is_used and (not unit or UNIT_FACTORS[column.unit].get(unit, 1) != 1):
            own = [each for each in mentions if not unit or each.span or each.meaning == ROUND_TRIP]
            found[name] = [
                each for each in own if not _is_a_site(each, ids) and not is_the_period(each, column, readers)
            ]
    return found


def _is_a_site(mention: Mention, ids: Collection[str]) -> bool:
    """Returns whether the words are the id of a site, such as the hub H1, or a row that holds only such an id."""
    is_a_row = mention.caption.place in (Place.NOTE, Place.REMARK) and mention.caption.text.casefold() in ids
    return is_a_row or (mention.words.casefold() in ids and mention.caption.place is not Place.HEADER)


def _unit_of(sheet: Sheet, column: Column, options: TableOptions) -> str:
    """Returns the unit in which a column is read so far, under its name in study.toml."""
    stated = parse_unit_phrase(sheet.stated.get(column.name, "")).conversions(column)
    plain = next(unit for unit, factor in UNIT_FACTORS[column.unit].items() if factor == 1)
    return snake_case(options.units.get(column.name, "")) or next(iter(stated), plain)


def _unit_questions(
    sheet: Sheet, column: Column, mentions: Sequence[Mention], options: TableOptions, currency: str
) -> Iterator[Question]:
    """Yields a question for each unit that is mentioned for a column and is not the one in which it is read."""
    stated, unit = parse_unit_phrase(sheet.stated.get(column.name, "")), _unit_of(sheet, column, options)
    agreeing = [each for each in mentions if conversion_of(each, column) == unit and each.clarity is Clarity.STATED]
    in_header = [each for each in mentions if each.caption.place is Place.HEADER and not each.span]
    if unit_factor(column.unit, unit) != 1 and agreeing and all(each.caption.place in _NAMES for each in agreeing):
        problem = f"{{columns}} {{are}} read as {unit.replace('_', ' ')}, only because {_literal(agreeing[0].caption)}."
        yield Question(
            sheet, column, problem, None, is_error=False, answer=_plain(column), condition="If that is wrong"
        )
    seen = set()
    for mention in sorted((each for each in mentions if not each.span), key=lambda each: -each.clarity):
        converted = conversion_of(mention, column)
        if mention.meaning in seen or converted == unit:
            continue
        if mention.meaning in stated.misfits(column) or (
            mention in in_header and stated.unknown and not options.columns
        ):
            continue  # `settle_units` refuses the header for these words.
        rival = next((each for each in (*agreeing, *in_header) if each.caption != mention.caption), None)
        if mention.meaning == CURRENCY:
            known = stated.currencies or parse_unit_phrase(currency).currencies
            if not known or any(same_currency(mention.words, each) for each in known):
                continue
        clarity = _beside(mention, rival if rival in agreeing else None, stated.currencies, currency)
        if clarity:
            seen.add(mention.meaning)
            yield _unit_question(sheet, column, mention, rival, converted, clarity >= Clarity.LOOSE)


def _beside(mention: Mention, rival: Mention | None, currencies: Collection[str], currency: str) -> Clarity:
    """Returns how clear a mention is, given any `rival` that plainly states the unit in which the column is read.

    "Road miles" over the header `km` is only doubtful. But with no unit anywhere, even "within 50 miles" is a sign.
    """
    if mention.meaning == UNKNOWN and mention.words.casefold() == currency.casefold():
        return Clarity.FAINT
    if mention.clarity is Clarity.STATED or mention.meaning in (*SCALES, OTHER_SCALE, ROUND_TRIP):
        is_a_region = rival and mention.words in ("MI", "NM") and not mention.subjects
        return Clarity.FAINT if is_a_region else mention.clarity
    if rival:
        is_idiom = mention.words.lower() == "mileage" or mention.clarity is Clarity.DOUBTFUL
        return Clarity.FAINT if is_idiom else min(mention.clarity, Clarity.DOUBTFUL)
    if mention.meaning == CURRENCY and currencies:
        return min(mention.clarity, Clarity.DOUBTFUL)
    return mention.clarity or Clarity.LOOSE


def _unit_question(
    sheet: Sheet, column: Column, mention: Mention, rival: Mention | None, converted: str | None, is_error: bool
) -> Question:
    says, words = _literal(mention.caption), _literal(quoted(mention.words))
    question = Question(sheet, column, "", mention.caption.line, is_error)
    if mention.meaning == ROUND_TRIP:
        problem = f"{says}, but {{columns}} {{are}} read as one way."
        return replace(question, problem=problem, factor="1/2", condition="If the numbers are for a round trip")
    if mention.meaning == MIXED:
        problem = f"the column {_literal(quoted(mention.caption.column))} gives {{columns}} in {words}, row by row."
        return replace(question, problem=problem, condition="Convert all the rows to one unit.")
    if rival and (converted or mention.meaning == CURRENCY):
        problem = f"{says}, but {_literal(rival.caption)}."
    elif converted:
        problem = f"{says}, and it is not clear whether that is the unit of {{columns}}."
    else:
        what = "is not known for" if mention.meaning in (UNKNOWN, OTHER_SCALE) else "does not fit"
        problem = f"{says}, and the unit {words} {what} {{columns}}, which {{are}} read in {_declared(column)}."
    if converted:
        condition = f"If the numbers are in {converted.replace('_', ' ')}"
        return replace(question, problem=problem, answer=converted, condition=condition)
    return replace(question, problem=problem)


def _plain(column: Column) -> str:
    return next(unit for unit, factor in UNIT_FACTORS[column.unit].items() if factor == 1)


def _declared(column: Column) -> str:
    if column.unit is Unit.MONEY:
        return f"the study's currency{' for one TEU' * column.per_teu}"
    return column.unit


def _literal(text: object) -> str:
    """Escapes the user's words, so that they can stand in a message that has {placeholders}."""
    return re.sub(r"[{}]", r"\g<0>\g<0>", str(text))


def _message(same: Sequence[Question], table: Table, options: TableOptions) -> str:
    """Words a question that several columns share: the problem, the answer if it is real, and the answer if not."""
    first, names = same[0], list(dict.fromkeys(each.column.name for each in same))
    unit = _unit_of(first.sheet, first.column, options)
    scale = unit_factor(first.column.unit, unit) or 1

    def lines(value: str) -> str:
        written = value if re.fullmatch(r"[\d.]+", value) else quoted(value)
        return listed((f"units.{name} = {written}" for name in names), len(names))

    def hint(value: str) -> str:
        return column_setting_hint(first.sheet.called or table.name, lines(value))

    problem = first.problem.format(columns=listed(names), are="are" if names[1:] else "is")
    as_read = unit if scale == 1 or first.answer else f"{scale:.12g}"
    if first.factor:
        above, bar, below = first.factor.partition("/")
        real = f"{first.condition}, then {hint(f'{float(above) * scale:.12g}{bar}{below}')}"
    elif first.answer:
        real = f"{first.condition}, then {hint(first.answer)}"
    else:
        advice = first.condition or "Convert the numbers and reword that text, or give a factor in the setting `units`."
        return f"{problem} {advice} If the numbers are right as they are read, then {hint(as_read)}"
    return f"{problem} {real} If not, write {lines(as_read)}."


def without_scale_of_currency(sheet: Sheet, currency: str) -> Sheet:
    """Leaves "Costs in thousands" unscaled if the study itself counts in thousands, as with `currency = "kEUR"`."""
    scales = {*parse_unit_phrase(currency).meanings} & {*SCALES}
    plain: Mapping[str, list[Mention]] = {
        name: [each for each in mentions if each.meaning not in scales]
        for name, mentions in sheet.mentions.items()
        if name.endswith("cost") and sheet.stated.get(name) in scales
    }
    stated = {name: words for name, words in sheet.stated.items() if name not in plain}
    return replace(sheet, stated=stated, mentions=sheet.mentions | dict(plain)) if plain else sheet
