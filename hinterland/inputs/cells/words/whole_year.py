"""Checks that demand which has no periods is one year's, as the depot model takes it to be.

"Boxes per week" and "H1 2026" are therefore questions. Twelve files that are named after the months raise none,
because together they make a year.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from hinterland.errors import quoted
from hinterland.inputs.cells.header_matching import YEAR_HEADERS, as_periods, column_setting_hint
from hinterland.inputs.cells.sheet import EXACT, Sheet
from hinterland.inputs.cells.units import without_accents
from hinterland.inputs.cells.words.mentions import SPAN, Caption, Clarity, Mention, Place
from hinterland.inputs.cells.words.questions import Question
from hinterland.inputs.cells.words.time_questions import RATES, Spans, has_periods, span_question, spans_for
from hinterland.inputs.cells.words.time_spans import MONTH, YEAR, TimeSpan, Wording, find_spans, is_about, total_length
from hinterland.inputs.columns import Column
from hinterland.inputs.tables import DEMAND, EXPORTS, IMPORTS

_HOW = "a whole year's, because the rows have no period"
_DATES = "dates"
"""This is the meaning of the mention that stands for an unused column of dates."""
_SPAN_HEADERS = r"(?i)^(?:quart|qtr|trimestre|half|semest|week|month|\w* ?period|zeitraum|time ?(?:frame|span))"
_FEWEST_MONTHS, _MOST_MONTHS = 11, 13
"""A year's shipments need not begin on its first day and end on its last, so their dates may touch this many months."""
_SAMPLE, _MOST_LABELS = 20, 200


def whole_year_questions(sheets: Sequence[Sheet]) -> Iterator[Question]:
    """Yields the questions about those sheets of a table of demand that have no periods."""
    sheets = [sheet for sheet in sheets if sheet.mentions and not has_periods(sheet)]
    dates = [_in_a_column_of_dates(sheet) for sheet in sheets]
    for column in (IMPORTS, EXPORTS):
        own = zip(sheets, dates, strict=True)
        yield from _about_a_year(
            [(s, [*d, *spans_for(s, column)]) for s, d in own if column.name in s.mentions], column
        )
    for sheet in sheets:
        yield from _about_two_years(sheet)


def _about_a_year(sheets: Sequence[tuple[Sheet, Spans]], column: Column) -> Iterator[Question]:
    """Yields a question if the sheets, each with its spans, do not add up to one year between them."""
    covered = [_covered(spans) for _, spans in sheets]
    are_parts = len({tuple((span.start, span.year) for _, span in each) for each in covered if each}) > 1
    parts = [
        (sheet, mention, span)
        for (sheet, spans), each in zip(sheets, covered, strict=True)
        for mention, span in (each if are_parts else _unless_yearly(each, spans))
    ]
    total = total_length(span for *_, span in parts)
    make_a_year = total is not None and is_about(total, YEAR)
    if make_a_year and (are_parts or len(parts) > len(sheets)):
        return
    rates = [question for sheet, spans in sheets for question in _about_a_rate(sheet, column, spans, len(sheets))]
    if rates and not are_parts:
        yield from rates
    elif parts and not make_a_year:
        sheet, mention, _ = parts[0]
        how = (
            f"{_HOW}. Together, the table's {len(sheets)} files or sheets do not cover one year" if are_parts else _HOW
        )
        question = span_question(
            sheet, column, mention.at_most(Clarity.DOUBTFUL) if are_parts else mention, total, YEAR, how
        )
        if mention.meaning == _DATES:
            mapping = column_setting_hint(
                sheet.called or "demand", f"columns.period = {quoted(mention.caption.column)}"
            )
            question = replace(question, factor=None, condition=f"To plan by these dates, {mapping}")
        yield replace(question, is_for_all_sheets=len({id(each) for each, *_ in parts}) == len(sheets))


def _about_a_rate(sheet: Sheet, column: Column, spans: Spans, sheets: int) -> Iterator[Question]:
    """Yields a question for a rate such as "per quarter", unless the table has as many sheets as make it a year."""
    says_yearly = any(mention.clarity and span.is_a_year for mention, span in spans)
    for mention, span in [(mention, span) for mention, span in spans if span.wording in RATES and not span.is_a_year][
        :1
    ]:
        if not is_about(sheets * (span.length or YEAR), YEAR) and not (says_yearly and mention.clarity < Clarity.LOOSE):
            yield span_question(sheet, column, mention, span.length, YEAR, _HOW)


def _unless_yearly(covered: Spans, spans: Spans) -> Spans:
    """Returns the parts of a year that still count, given that some of the sheet's `spans` may call it a year's.

    "Annual demand, YTD" is unclear, whereas "Annual demand, March 2026" and "Annualised demand, H1" are not.
    """
    yearly = [mention.words.lower() for mention, span in spans if mention.clarity and span.is_a_year]
    if not yearly:
        return [(mention, span) for mention, span in covered if mention.clarity]
    if any(word.startswith("annuali") for word in yearly):
        return []
    return [(each.at_most(Clarity.DOUBTFUL), span) for each, span in covered if each.clarity >= Clarity.LOOSE]


def _covered(spans: Spans) -> Spans:
    """Returns the spans that say which time a sheet covers. A year counts only if no part of a year is named."""
    parts = [pair for pair in spans if pair[1].wording not in (*RATES, Wording.YEAR)]
    named = [pair for pair in parts if pair[0].clarity] or parts[:1]
    years = [pair for pair in spans if pair[1].wording is Wording.YEAR]
    year = years[0][1].year if years else None
    return [(mention, replace(span, year=span.year or year)) for mention, span in named] or years[:1]


def _in_a_column_of_dates(sheet: Sheet) -> Spans:
    """Returns the time that is covered by an unused column of dates, quarters or weeks, such as `Ship date`.

    A date that never changes for a customer, such as that of its contract, says nothing about the boxes.
    """
    unused = [name for name in sheet.names if name not in (*DEMAND.names, *YEAR_HEADERS)]
    for name in unused if "customer" in sheet.names else ():
        header, texts = sheet.headers.get(name, name), sheet.cells[name].drop_nulls().unique(maintain_order=True)
        if not (spans := _spans_of_labels(texts, header) or _span_of_dates(texts)):
            continue
        dated = sheet.cells.drop_nulls(["customer", name])
        if re.search(_SPAN_HEADERS, header) or dated.select("customer", name).n_unique() > dated["customer"].n_unique():
            text = ", ".join(texts.head(3)).replace(EXACT, "") + ", …" * (len(texts) > 3)
            caption = Caption(text, Place.REMARK, sheet.header_line, header)
            return [(Mention(SPAN if span.words else _DATES, text, Clarity.DOUBTFUL, caption), span) for span in spans]
    return []


def _spans_of_labels(texts: pl.Series, header: str) -> list[TimeSpan]:
    """Returns the span of each label such as "Q1" or "Jan-Jun", if at least half of the texts are such labels."""
    if len(texts) > _MOST_LABELS:
        return []
    labels = (f"{header} {text}" if text.isdigit() else text[:40] for text in texts)
    found = [find_spans(without_accents(label)) for label in labels]
    whole = [spans[0][0] for spans, rest in found if spans and not re.search(r"\w", rest)]
    spans = [span for span in whole if span.start is not None and span.wording is not Wording.YEAR]
    return spans if 2 * len(spans) >= len(texts) else []


def _span_of_dates(texts: pl.Series) -> list[TimeSpan]:
    """Returns one span, without words, for the months from the first date to the last, if most texts are dates."""
    if not texts.head(_SAMPLE).str.contains(r"\d[-/.]\d+[-/.]\d|\d[- ]\p{L}{3,}[- ]\d|\p{L} \d+, \d{4}").any():
        return []
    dates = as_periods(texts.to_list())["date"].drop_nulls().sort()
    if 2 * len(dates) < len(texts):
        return []
    first, last = dates[0], dates[-1]
    months = 12 * (last.year - first.year) + last.month - first.month + 1
    length = YEAR if _FEWEST_MONTHS <= months <= _MOST_MONTHS else months * MONTH
    return [TimeSpan("", Wording.PART, length, (first.month - 1) * MONTH, first.year)]


def _about_two_years(sheet: Sheet) -> Iterator[Question]:
    """Yields a question if the headers of imports and exports name different years."""
    years = {
        each.span.year: quoted(each.caption.text)
        for name in ("imports", "exports")
        for each in [each for each in sheet.mentions.get(name, ()) if each.span and each.is_in_header][:1]
        if each.span and each.span.year
    }
    problem = f"the headers {' and '.join(years.values())} name different years, but are planned as one year's boxes."
    for column in (IMPORTS, EXPORTS) if len(years) > 1 else ():
        yield Question(sheet, column, problem, sheet.header_line, False, condition="Give both for the same year.")
