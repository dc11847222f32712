"""Finds the spans of time in a table's captions that are not the span for which its numbers are read.

Demand that has no periods is read as a year's, so "Boxes per week" and "H1 2026" are questions. Twelve files that are
named after the months raise none, because together they make a year.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import polars as pl

from hinterland.errors import quoted
from hinterland.inputs.cells.header_matching import YEAR_HEADERS, as_periods, column_setting_hint
from hinterland.inputs.cells.mentions import SPAN, Caption, Clarity, Mention, Place
from hinterland.inputs.cells.sheet import EXACT, Sheet
from hinterland.inputs.cells.subjects import Basis, Subject, time_basis
from hinterland.inputs.cells.time_spans import (
    DAY,
    HOUR,
    MONTH,
    QUARTER,
    WEEK,
    YEAR,
    TimeSpan,
    Wording,
    find_spans,
    is_about,
    total_length,
)
from hinterland.inputs.cells.units import without_accents
from hinterland.inputs.columns import Column, Table, Unit

_RATES = (Wording.RATE, Wording.ADJECTIVE)
_NAMED_LENGTHS = {"year": YEAR, "month": MONTH, "week": WEEK, "day": DAY, "hour": HOUR}
_NEARLY_A_YEAR = (0.85, 1.1)
"""A year's shipments need not begin on its first day and end on its last, so their dates may span this share of it."""
_SAMPLE, _MOST_LABELS = 20, 200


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


def time_questions(sheets: Sequence[Sheet], table: Table, readers: Readers) -> Iterator[Question]:
    """Yields the questions about time for the sheets of one table."""
    undated = [sheet for sheet in sheets if "period" not in sheet.names or not sheet.cells["period"].count()]
    for column in table.columns:
        basis = time_basis(table, column)
        if basis is Basis.ROW and "depots" in readers.models:
            yield from _about_a_year([sheet for sheet in undated if column.name in sheet.mentions], column)
        for sheet in (sheet for sheet in sheets if column.name in sheet.mentions):
            spans = _spans(sheet, column)
            if basis is Basis.ROW and not any(sheet is other for other in undated):
                yield from _about_rows(sheet, column, spans, readers)
            elif basis and basis is not Basis.ROW:
                yield from _about_rates(sheet, column, spans, basis, readers)
    for sheet in (sheet for sheet in undated if {"imports", "exports"} <= {*sheet.mentions}):
        yield from _about_two_years(sheet, table)


def _spans(sheet: Sheet, column: Column) -> list[tuple[Mention, TimeSpan]]:
    """Returns the spans that are mentioned for a column, with the clearest first."""
    found = [(each, each.span) for each in sheet.mentions[column.name] if each.span]
    return sorted(found, key=lambda pair: -pair[0].clarity)


def _says(mention: Mention) -> str:
    return re.sub(r"[{}]", r"\g<0>\g<0>", str(mention.caption))


def _in_words(length: float) -> str:
    """Returns a length of time in the longest unit that it is a whole number of, such as "a week" or "8 months"."""
    for name, unit in _NAMED_LENGTHS.items():
        if (count := round(length / unit)) and abs(length / unit - count) < 0.1:
            return f"{count} {name}s" if count > 1 else f"one {name}"
    return f"{length / DAY:.0f} days" if length > DAY else f"{length / HOUR:.3g} hours"


def _asked(sheet: Sheet, column: Column, mention: Mention, length: float | None, needed: float, how: str) -> Question:
    """Returns the question for numbers that a caption gives for `length`, although they are read as for `needed`."""
    problem = f"{_says(mention)}, but {{columns}} {{are}} read as {how}."
    question = Question(sheet, column, problem, mention.caption.line, mention.clarity >= Clarity.LOOSE)
    if length is None:
        return replace(question, condition='Give a factor in the setting `units`, such as "12/8" for 8 months of 12.')
    factor = Fraction(needed / length).limit_denominator(400)
    return replace(
        question, factor=str(factor or needed / length), condition=f"If the numbers are for {_in_words(length)}"
    )


def _about_a_year(sheets: Sequence[Sheet], column: Column) -> Iterator[Question]:
    """Yields a question if the sheets of demand that have no periods do not add up to one year between them."""
    how = "a whole year's, because the rows have no period"
    own = [(sheet, [*_in_a_column_of_dates(sheet), *_spans(sheet, column)]) for sheet in sheets]
    covered = [_covered(spans) for _, spans in own]
    are_parts = len({tuple((span.start, span.year) for _, span in each) for each in covered if each}) > 1
    parts = [
        (sheet, mention, span)
        for (sheet, _), each in zip(own, covered, strict=True)
        for mention, span in each
        if mention.clarity or are_parts
    ]
    total = total_length(span for *_, span in parts)
    make_a_year = total is not None and is_about(total, YEAR)
    for sheet, spans in own:
        yearly = [mention.words.lower() for mention, span in spans if mention.clarity and span.is_a_year]
        rates = [(mention, span) for mention, span in spans if span.wording in _RATES and not span.is_a_year]
        for mention, span in rates[:1]:
            length = span.length or YEAR
            is_split = is_about(len(own) * length, YEAR) or (parts and (are_parts or len(parts) > 1) and make_a_year)
            if not is_split and not (yearly and mention.clarity < Clarity.LOOSE):
                yield _asked(sheet, column, mention, length * (len(own) if are_parts else 1), YEAR, how)
                return
        if any(word.startswith("annuali") for word in yearly):
            parts = [part for part in parts if part[0] is not sheet]
        elif yearly and not are_parts:  # "Annual demand, YTD" is unclear, but "Annual demand, March 2026" is not.
            parts = [
                (other, replace(mention, clarity=Clarity.DOUBTFUL) if other is sheet else mention, span)
                for other, mention, span in parts
                if other is not sheet or mention.clarity >= Clarity.LOOSE
            ]
    if parts and not make_a_year:
        sheet, mention, _ = parts[0]
        if are_parts:
            mention = replace(mention, clarity=Clarity.DOUBTFUL)
            how += f". Together, the table's {len(own)} files or sheets do not cover one year"
        question = _asked(sheet, column, mention, total, YEAR, how)
        if mention.meaning != SPAN:
            mapping = column_setting_hint(
                sheet.called or "demand", f"columns.period = {quoted(mention.caption.column)}"
            )
            question = replace(question, factor=None, condition=f"To plan by these dates, {mapping}")
        yield question


def _covered(spans: Sequence[tuple[Mention, TimeSpan]]) -> list[tuple[Mention, TimeSpan]]:
    """Returns the spans that say which time a sheet covers. A year counts only if no part of a year is named."""
    parts = [pair for pair in spans if pair[1].wording not in (*_RATES, Wording.YEAR)]
    named = [pair for pair in parts if pair[0].clarity] or parts[:1]
    years = [pair for pair in spans if pair[1].wording is Wording.YEAR]
    year = years[0][1].year if years else None
    return [(mention, replace(span, year=span.year or year)) for mention, span in named] or years[:1]


def _in_a_column_of_dates(sheet: Sheet) -> list[tuple[Mention, TimeSpan]]:
    """Returns the time that is covered by an unused column of dates, quarters or weeks, such as `Ship date`.

    A date that never changes for a customer, such as that of its contract, says nothing about the boxes.
    """
    ours = ("customer", "imports", "exports", "seaport", "container_type", "period", *YEAR_HEADERS)
    for name in (name for name in sheet.names if name not in ours and "customer" in sheet.names):
        header, texts = sheet.headers.get(name, name), sheet.cells[name].drop_nulls().unique(maintain_order=True)
        names_a_span = re.search(r"(?i)^(?:quarter|qtr|quartal|trimestre|half|semester|week|month|\w* ?period)", header)
        if not texts.head(_SAMPLE).str.contains(r"\d|^\p{L}{3,10}$").any() or not (spans := _spans_in(texts, header)):
            continue
        dated = sheet.cells.drop_nulls(["customer", name])
        if names_a_span or dated.select("customer", name).n_unique() > dated["customer"].n_unique():
            meaning, shown = (SPAN, texts.head(_SAMPLE)) if spans[0].words else ("dates", texts.head(3))
            text = ", ".join(shown).replace(EXACT, "") + ", …" * (len(shown) < len(texts))
            mention = Mention(meaning, text, Clarity.DOUBTFUL, Caption(text, Place.REMARK, sheet.header_line, header))
            return [(mention, span) for span in spans]
    return []


def _spans_in(texts: pl.Series, header: str) -> list[TimeSpan]:
    """Returns the span of each label, such as "Q1", or one span without words for all the dates. Most texts must fit."""
    if len(texts) <= _MOST_LABELS:
        labels = (f"{header} {text}" if text.isdigit() else text for text in texts)
        found = [[span for span, _ in find_spans(without_accents(label))[0]] for label in labels]
        spans = [own[0] for own in found if own and own[0].start is not None and own[0].wording is not Wording.YEAR]
        if 2 * len(spans) >= len(texts):
            return spans
    if not texts.head(_SAMPLE).str.contains(r"\d[-/.]\d+[-/.]\d|\d[- ]\p{L}{3,}[- ]\d|\p{L} \d+, \d{4}").any():
        return []
    dates = as_periods(texts.to_list())["date"].drop_nulls().sort()
    if 2 * len(dates) < len(texts):
        return []
    length = ((dates[-1] - dates[0]).days + 1) * DAY + (MONTH if (dates.dt.day() == 1).all() else 0)
    return [TimeSpan("", Wording.PART, YEAR if _NEARLY_A_YEAR[0] <= length <= _NEARLY_A_YEAR[1] else length)]


def _about_two_years(sheet: Sheet, table: Table) -> Iterator[Question]:
    """Yields a question if the headers of imports and exports name different years."""
    imports, exports = (
        next((each for each in sheet.mentions[name] if each.span and each.caption.place is Place.HEADER), None)
        for name in ("imports", "exports")
    )
    years = {each.span.year for each in (imports, exports) if each and each.span} - {None}
    if imports and exports and len(years) > 1:
        headers = re.sub(r"[{}]", "", f"{quoted(imports.caption.text)} and {quoted(exports.caption.text)}")
        problem = f"the headers {headers} name different years, but the boxes are planned as those of one year."
        for name in ("imports", "exports"):
            yield Question(sheet, table[name], problem, sheet.header_line, False, condition="Give both for one year.")


def _period_lengths(readers: Readers) -> set[float]:
    return {hours * HOUR if hours else MONTH for hours in readers.period_hours}


def is_the_period(mention: Mention, column: Column, readers: Readers) -> bool:
    """Returns whether a column of periods is said to be in a unit of time that is one period, such as days."""
    if column.unit is not Unit.PERIODS or mention.meaning != "time":
        return False
    spans = find_spans(f"per {mention.words}")[0]
    is_same = (is_about(span.length or YEAR, length) for span, _ in spans for length in _period_lengths(readers))
    return any(is_same) or mention.clarity < Clarity.LOOSE


def _about_rows(
    sheet: Sheet, column: Column, spans: Sequence[tuple[Mention, TimeSpan]], readers: Readers
) -> Iterator[Question]:
    """Yields a question if a caption says that the boxes in rows with a period are not simply that period's."""
    how = "the boxes of each row's own period"
    for mention, span in spans:
        is_in_header = mention.caption.place is Place.HEADER
        is_to_date = is_in_header and re.search(r"(?i)ytd|to.date", span.words)
        if span.wording is Wording.RUNNING_TOTAL or is_to_date or span.words.lower().startswith("annuali"):
            question = _asked(sheet, column, mention, None, YEAR, how)
            yield replace(question, condition="Give each period's own boxes, and reword that text.")
            return
    rates = [(mention, span.length or YEAR) for mention, span in spans if span.wording in _RATES and not span.is_a_year]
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
    if mention.span and mention.span.wording is Wording.ADJECTIVE and mention.caption.place is not Place.HEADER:
        mention = replace(mention, clarity=Clarity.DOUBTFUL)
    if not len(dates):
        question = _asked(sheet, column, mention, None, YEAR, f"{how}, and a period is {_in_words(min(lengths))}")
        yield replace(question, condition="Write dates in place of the periods' numbers, such as 2026-W03 or 2026-Q1.")
    elif length < min(lengths) and min(lengths) > DAY:
        yield _asked(sheet, column, mention, length, min(lengths), f"{how}, which is {_in_words(min(lengths))}")


def _time_between(dates: pl.Series) -> float:
    """Returns the time that each of the sorted dates stands for: a quarter, a month, a week or else a day."""
    gaps = dates.diff().dt.total_days().drop_nulls()
    if (dates.dt.day() == 1).all() or (len(gaps) > 1 and gaps.is_between(28, 31).all()):
        return QUARTER if len(gaps) and (gaps >= 89).all() else MONTH
    return WEEK if len(gaps) > 1 and (gaps % 7 == 0).all() else DAY


def _about_rates(
    sheet: Sheet, column: Column, spans: Sequence[tuple[Mention, TimeSpan]], basis: Basis, readers: Readers
) -> Iterator[Question]:
    """Yields a question if a cost or a capacity is given for another span than the one for which it is read."""
    needed, how = _needed(column, basis, readers)
    spans = [(mention, span) for mention, span in spans if mention.clarity and span.wording is not Wording.MONTH]
    agreeing = [each for each, span in spans if span.length and any(is_about(span.length, own) for own in needed)]
    for mention, span in spans:
        is_in_header = mention.caption.place is Place.HEADER
        if mention in agreeing or not how or (agreeing and span.wording is not Wording.RATE and not is_in_header):
            continue
        if not is_in_header:
            if span.wording not in _RATES and (basis is not Basis.YEAR or not mention.subjects - {Subject.VOLUME}):
                continue
            if basis is Basis.MOVE and (span.wording is not Wording.RATE or Subject.COST not in mention.subjects):
                continue
            if span.is_a_year and any(name in sheet.mentions for name in ("fixed_cost", "flow_capacity")):
                if not re.search(r"(?i)hold|stor|leas|back|lager", mention.clause):
                    continue  # A title such as "Annual costs" is about the yearly columns.
            if span.wording not in _RATES or (span.wording is Wording.ADJECTIVE and not mention.subjects):
                mention = replace(mention, clarity=Clarity.DOUBTFUL)
        if len(needed) == 1:
            yield _asked(sheet, column, mention, span.length, min(needed), how)
        else:
            yield replace(_asked(sheet, column, mention, None, YEAR, how), condition="")
        return


def _needed(column: Column, basis: Basis, readers: Readers) -> tuple[set[float], str]:
    """Returns the lengths of time that a column's numbers may be for, and words for them that are empty if any will do."""
    if basis is Basis.MOVE:
        return set(), "the cost of one move"
    if basis is Basis.PERIOD:
        lengths = _period_lengths(readers) - ({MONTH} if "dry_ports" not in readers.models else set()) or {MONTH}
        return lengths, f"for one period, which is {' or '.join(map(_in_words, sorted(lengths)))}"
    if basis is Basis.YEAR and ("depots" in readers.models or column.unit is Unit.MOVES):
        return {YEAR}, "for a whole year"
    if basis is Basis.YEAR and "dry_ports" in readers.models:
        return {YEAR, 2 * YEAR}, "for all the planned periods together"
    for each in readers.demand_per:
        if each.clarity >= Clarity.LOOSE and each.span and each.span.wording in _RATES and each.span.length:
            return {each.span.length}, f"for the same time as the demand, where {_says(each)}"
    return set(), ""
