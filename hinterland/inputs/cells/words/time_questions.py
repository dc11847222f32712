"""Asks about the spans of time in a table's captions that are not the span for which its numbers are read.

A `fixed_cost` is read as a year's, so "Monthly rent" is a question. `whole_year` covers demand that has no periods.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import polars as pl

from hinterland.inputs.cells.header_matching import as_periods
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.cells.words.mentions import Clarity, Mention
from hinterland.inputs.cells.words.questions import Question, Readers
from hinterland.inputs.cells.words.subjects import Basis, Subject, is_singled_out, time_basis
from hinterland.inputs.cells.words.time_spans import (
    DAY,
    HOUR,
    MONTH,
    QUARTER,
    WEEK,
    WORKING_DAY,
    YEAR,
    TimeSpan,
    Wording,
    find_spans,
    is_about,
)
from hinterland.inputs.columns import Column, Table, Unit

RATES = (Wording.RATE, Wording.ADJECTIVE)
"""These wordings say how long a stretch each number is for, but not which stretch."""
_NAMED_LENGTHS = {"year": YEAR, "month": MONTH, "week": WEEK, "day": DAY, "hour": HOUR}

Spans = list[tuple[Mention, TimeSpan]]


def time_questions(sheet: Sheet, table: Table, readers: Readers) -> Iterator[Question]:
    """Yields the questions about time for a sheet's costs and capacities, and for demand that has periods."""
    for column in (table[name] for name in sheet.mentions):
        basis, spans = time_basis(table, column), spans_for(sheet, column)
        if basis is Basis.ROW and has_periods(sheet):
            yield from _about_rows(sheet, column, spans, readers)
        elif basis and basis is not Basis.ROW:
            yield from _about_rates(sheet, column, spans, basis, readers)


def has_periods(sheet: Sheet) -> bool:
    """Returns whether any row of the sheet has a period."""
    return "period" in sheet.names and sheet.cells["period"].count() > 0


def spans_for(sheet: Sheet, column: Column) -> Spans:
    """Returns the spans that are mentioned for a column, with the clearest first."""
    found = [(each, each.span) for each in sheet.mentions[column.name] if each.span]
    return sorted(found, key=lambda pair: -pair[0].clarity)


def _in_words(length: float) -> str:
    """Returns a length of time in the longest unit that it is a whole number of, such as "one week" or "8 months"."""
    if length == WORKING_DAY:
        return "one of a year's 250 working days"
    for name, unit in _NAMED_LENGTHS.items():
        if (count := round(length / unit)) and abs(length / unit - count) < 0.1:
            return f"{count} {name}s" if count > 1 else f"one {name}"
    return f"{length / DAY:.0f} days" if length > DAY else f"{length / HOUR:.3g} hours"


def span_question(
    sheet: Sheet, column: Column, mention: Mention, length: float | None, needed: float, how: str
) -> Question:
    """Returns the question for numbers that a caption gives for `length`, although they are read as for `needed`."""
    problem = f"{mention.caption}, but {{columns}} {{are}} read as {how}."
    question = Question(sheet, column, problem, mention.caption.line, mention.clarity >= Clarity.LOOSE)
    if length is None:
        return replace(question, condition='Give a factor in the setting `units`, such as "12/8" for 8 months of 12.')
    factor = Fraction(needed / length).limit_denominator(400)
    return replace(
        question, factor=str(factor or needed / length), condition=f"If the numbers are for {_in_words(length)}"
    )


def _period_lengths(readers: Readers) -> set[float]:
    return {hours * HOUR if hours else MONTH for hours in readers.period_hours}


def is_the_period(mention: Mention, column: Column, readers: Readers) -> bool:
    """Returns whether a column of periods is said to be in a unit of time that is one period, such as days."""
    if column.unit is not Unit.PERIODS or mention.meaning != "time":
        return False
    spans = find_spans(f"per {mention.words}")[0]
    is_same = (is_about(span.length or YEAR, length) for span, _ in spans for length in _period_lengths(readers))
    return any(is_same) or mention.clarity < Clarity.LOOSE


def _about_rows(sheet: Sheet, column: Column, spans: Spans, readers: Readers) -> Iterator[Question]:
    """Yields a question if a caption says that the boxes in rows with a period are not simply that period's."""
    how = "the boxes of each row's own period"
    for mention, span in spans:
        is_to_date = mention.is_in_header and re.search(r"(?i)ytd|to.date", span.words)
        if span.wording is Wording.RUNNING_TOTAL or is_to_date or span.words.lower().startswith("annuali"):
            question = span_question(sheet, column, mention, None, YEAR, how)
            yield replace(question, condition="Give each period's own boxes, and reword that text.")
            return
    rates = [(mention, span.length or YEAR) for mention, span in spans if span.wording in RATES and not span.is_a_year]
    if not rates:
        return
    periods = as_periods(sheet.cells["period"].drop_nulls().unique().to_list())
    dates = periods["date"].drop_nulls().unique().sort()
    lengths = {_time_between(dates)} if len(dates) else _period_lengths(readers)
    if "_span" in sheet.cells and sheet.cells["_span"].count():  # Quarters without a year have numbers for periods.
        lengths = {QUARTER}
    if any(is_about(length, other) for _, length in rates for other in lengths):
        return
    mention, length = rates[0]
    if mention.span and mention.span.wording is Wording.ADJECTIVE and not mention.is_in_header:
        mention = mention.at_most(Clarity.DOUBTFUL)
    if not len(dates):
        question = span_question(
            sheet, column, mention, None, YEAR, f"{how}, and a period is {_in_words(min(lengths))}"
        )
        yield replace(question, condition="Write dates in place of the periods' numbers, such as 2026-W03 or 2026-Q1.")
    elif min(lengths) > DAY and (length < min(lengths) or mention.is_in_header):
        yield span_question(sheet, column, mention, length, min(lengths), f"{how}, which is {_in_words(min(lengths))}")


def _time_between(dates: pl.Series) -> float:
    """Returns the time that each of the sorted dates stands for: a quarter, a month, a week or else a day."""
    gaps = dates.diff().dt.total_days().drop_nulls()
    if (dates.dt.day() == 1).all() or (len(gaps) > 1 and gaps.is_between(28, 31).all()):
        return QUARTER if len(gaps) and (gaps >= 89).all() else MONTH
    return WEEK if len(gaps) > 1 and (gaps % 7 == 0).all() else DAY


def _about_rates(sheet: Sheet, column: Column, spans: Spans, basis: Basis, readers: Readers) -> Iterator[Question]:
    """Yields a question if a cost or a capacity is given for another span than the one for which it is read."""
    needed, how = _needed(column, basis, readers)
    spans = [(mention, span) for mention, span in spans if mention.clarity and span.wording is not Wording.MONTH]
    agreeing = [each for each, span in spans if span.length and any(is_about(span.length, own) for own in needed)]
    for mention, span in spans:
        if mention in agreeing or (span.is_a_year and not needed and basis is not Basis.MOVE):
            continue
        if not mention.is_in_header:
            if (agreeing and span.wording is not Wording.RATE) or not _is_meant(sheet, column, mention, span, basis):
                continue
            if not needed and basis is not Basis.MOVE and "dry_ports" not in readers.models:
                continue  # A supply chain may be planned for any span, and nothing here says that its demand differs.
            if span.wording not in RATES or (span.wording is Wording.ADJECTIVE and not mention.subjects):
                mention = mention.at_most(Clarity.DOUBTFUL)
        if len(needed) == 1:
            yield span_question(sheet, column, mention, span.length, min(needed), how)
        else:
            yield replace(span_question(sheet, column, mention, None, YEAR, how), condition="")
        return


def _is_meant(sheet: Sheet, column: Column, mention: Mention, span: TimeSpan, basis: Basis) -> bool:
    """Returns whether a span in a title is the one that a cost or capacity is for. "Rates Q1" only dates the rates."""
    if basis is Basis.MOVE:
        return span.wording is Wording.RATE and Subject.COST in mention.subjects
    if span.wording not in RATES:
        return basis is Basis.YEAR and bool(mention.subjects - {Subject.VOLUME})
    has_yearly_columns = not {"fixed_cost", "flow_capacity"}.isdisjoint(sheet.names)
    return not (span.is_a_year and has_yearly_columns) or is_singled_out(column, mention.clause)


def _needed(column: Column, basis: Basis, readers: Readers) -> tuple[set[float], str]:
    """Returns the lengths of time that a column's numbers are read for, if they are known, and words for them."""
    if basis is Basis.MOVE:
        return set(), "the cost of one move"
    if basis is Basis.PERIOD:
        lengths = _period_lengths(readers) - ({MONTH} if "dry_ports" not in readers.models else set()) or {MONTH}
        return lengths, f"one period's, and a period is {' or '.join(map(_in_words, sorted(lengths)))}"
    if basis is Basis.YEAR and ("depots" in readers.models or column.unit is Unit.MOVES):
        return {YEAR}, "a whole year's"
    if basis is Basis.YEAR and "dry_ports" in readers.models:
        return set(), "the cost of all the planned periods together"
    for each in readers.demand_per:
        if each.clarity >= Clarity.LOOSE and each.span and each.span.wording in RATES and each.span.length:
            return {each.span.length}, f"being for the same time as the demand, where {each.caption}"
    return set(), "being for the same time as the demand"
