"""Reports each mention in a caption that could change a column's numbers and has not been applied.

A mention that is plainly about the numbers is an error, and a doubtful one is a warning. The setting `units` answers
the question, and the message gives the line to write.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from hinterland.errors import Fault, Findings, listed, quoted
from hinterland.inputs.cells.header_matching import column_setting_hint
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.cells.units import SCALES
from hinterland.inputs.cells.words.mentions import OTHER_SCALE, ROUND_TRIP, Mention, Place
from hinterland.inputs.cells.words.questions import Question, Readers
from hinterland.inputs.cells.words.time_questions import is_the_period, time_questions
from hinterland.inputs.cells.words.unit_questions import unit_of, unit_questions
from hinterland.inputs.cells.words.whole_year import whole_year_questions
from hinterland.inputs.columns import Table
from hinterland.inputs.settings.inputs import UNIT_FACTORS, TableOptions, unit_factor
from hinterland.inputs.tables import BELIEFS, DEMAND

_CONVERT = "Convert the numbers and reword that text, or give a factor in the setting `units`."
_ONE_FILE = (
    "The setting `units` would change the table's other files or sheets too. So convert these numbers if they need it, "
    "and reword that text."
)


def ask_about_captions(
    sheets: Sequence[Sheet], table: Table, options: TableOptions, readers: Readers, findings: Findings
) -> None:
    """Reports what the captions of a table's sheets leave open. Columns that share a question share its message."""
    if table is BELIEFS:
        _warn_of_units_of_beliefs(sheets, findings)
        return
    sheets = [replace(sheet, mentions=_still_open(sheet, table, options, readers)) for sheet in sheets]
    questions = list(whole_year_questions(sheets)) if table is DEMAND and "depots" in readers.models else []
    for sheet in sheets:
        for name in sheet.mentions:
            questions += unit_questions(sheet, table[name], options, readers.currency)
        questions += time_questions(sheet, table, readers)

    def answer(each: Question) -> tuple[object, ...]:
        return each.answer, each.factor, each.condition, unit_of(each.sheet, each.column, options)

    sharing = Counter((each.column.name, answer(each)) for each in questions)
    grouped: dict[tuple[object, ...], list[Question]] = {}
    for each in questions:
        # One setting serves all the sheets of a table, so it answers only a question that they all raise.
        is_shared = sharing[each.column.name, answer(each)] >= sum(each.column.name in s.mentions for s in sheets)
        each = replace(each, is_for_all_sheets=each.is_for_all_sheets or is_shared)
        key = (id(each.sheet), each.problem, each.is_error, each.is_for_all_sheets, answer(each))
        grouped.setdefault(key, []).append(each)
    for first, *others in grouped.values():
        message = _message(first, [each.column.name for each in (first, *others)], table, options)
        findings.add(Fault(message, first.sheet.file, first.sheet.sheet, first.line), warning=not first.is_error)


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
    return is_a_row or (mention.words.casefold() in ids and not mention.is_in_header)


def _message(question: Question, names: Sequence[str], table: Table, options: TableOptions) -> str:
    """Words a question about the named columns: the problem, the answer if it is real, and the answer if it is not."""
    names, column = list(dict.fromkeys(names)), question.column
    shown = listed("the distance" if name == "km" else name for name in names)
    problem = question.problem.replace("{columns}", shown).replace("{are}", "are" if names[1:] else "is")
    if not question.is_for_all_sheets:
        return f"{problem} {'Write the unit in the header, or reword that text.' if question.answer else _ONE_FILE}"

    def lines(value: str) -> str:
        written = value if re.fullmatch(r"[\d.]+", value) else quoted(value)
        return listed((f"units.{name} = {written}" for name in names), len(names))

    def hint(value: str) -> str:
        return column_setting_hint(question.sheet.called or table.name, lines(value))

    unit = unit_of(question.sheet, column, options)
    scale = unit_factor(column.unit, unit) or 1
    if question.answer:
        plain = next(name for name, factor in UNIT_FACTORS[column.unit].items() if factor == 1)
        otherwise = plain if question.answer == unit else unit
        return f"{problem} {question.condition}, then {hint(question.answer)} If not, write {lines(otherwise)}."
    as_read = unit if scale == 1 else f"{scale:.12g}"
    if question.factor:
        above, bar, below = question.factor.partition("/")
        factor = f"{float(above) * scale:.12g}{bar}{below}"
        return f"{problem} {question.condition}, then {hint(factor)} If not, write {lines(as_read)}."
    return f"{problem} {question.condition or _CONVERT} If the numbers are right as they are read, then {hint(as_read)}"


def _warn_of_units_of_beliefs(sheets: Sequence[Sheet], findings: Findings) -> None:
    """Warns of a scale or a unit over a table of beliefs, whose figures are never converted."""
    for sheet in sheets:
        for each in sheet.mentions.get("belief", ()):
            if each.clarity and each.meaning in (*SCALES, OTHER_SCALE, "teu", "feu", "tonnes", "per teu", "per km"):
                advice = "Convert them to single boxes and the study's currency, and reword that text."
                message = f"{each.caption}, but beliefs are read as they stand. {advice}"
                findings.warn(message, sheet.file, sheet=sheet.sheet, line=each.caption.line)
