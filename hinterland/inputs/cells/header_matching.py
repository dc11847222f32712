"""Matches the headers in a planner's file to a table's declared columns, such as "Distance (miles)" to `km`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

import polars as pl

from hinterland.errors import Findings, StudyError, listed, quoted
from hinterland.inputs.cells.dates import parse_periods
from hinterland.inputs.cells.sheet import EXACT, Sheet, as_keyword, snake_case
from hinterland.inputs.cells.synonyms import synonyms
from hinterland.inputs.cells.units import parse_unit_phrase, words_of
from hinterland.inputs.columns import Column, Kind, Table, Unit
from hinterland.inputs.settings.inputs import TableOptions, section_for

NUMBER_LIKE = rf"^[{EXACT}$€£(\s+−-]*(?:[A-Z]{{3}} ?)?[.,]?\d"
"""This pattern matches a cell that begins like a number, allowing for a sign or a currency."""
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_PIVOTED = re.compile(r"(?i)^(?:sum of|summe von|suma de|somme de) ")
_BOX_TYPES = r"(?i)20|22|40|42|45|53|reefer|dry|tank|flat|open.?top|\b(?:hc|hq|dv|dc|gp|rf)\b"
YEAR_HEADERS = {"year", "jahr", "ano", "annee", "jaar", "anno"}
_SAMPLE = 200
_EXACTLY, _WITH_A_UNIT = -2, -1


@dataclass(frozen=True)
class HeaderMatch:
    """Holds the column that a header may stand for, how good the match is, and the header's words for a unit."""

    column: str
    rank: int
    """The lowest rank wins. The declared name is best, then that name with a unit, then the synonyms in order."""
    unit: str = ""


class HeaderMatcher:
    """Matches headers to one table's columns, by declared name, by common synonym or by the user's `columns` setting.

    `guess(header)` returns the best `HeaderMatch` for one header, or None. `headed` names all the columns of a sheet.
    """

    def __init__(self, table: Table, options: TableOptions, called: str | None = None) -> None:
        self.table, self.options = table, options
        self.called = called or table.name
        """This is the study's own name for the table."""
        self.mapped = {snake_case(theirs): ours for ours, theirs in options.columns.items()}
        self.added = [
            column.name for column in table.columns if column.is_addition and column.name not in options.columns
        ]
        """These columns are matched last, to the headers that the other columns have not taken."""
        self.first = [name for name in table.names if name not in self.added]
        self.squeezed = {name.replace("_", ""): name for name in self.first}
        self.usual = {
            word.replace(" ", ""): HeaderMatch(name, rank)
            for name in self.first
            for rank, word in enumerate(synonyms(table.name, name))
        } | {word: HeaderMatch(name, _WITH_A_UNIT) for word, name in self.squeezed.items()}
        self.required = {column.name for column in table.columns if column.required}
        self.guess = lru_cache(maxsize=10_000)(self._guess)

    def name(self, header: str) -> str:
        """Returns the column name for a header, using the declared names and the `columns` setting but no synonyms.

        If the setting maps another header to the same column, this one is renamed to "NAME (replaced)".
        """
        name = snake_case(header)
        if name in self.mapped:
            return self.mapped[name]
        name = self.squeezed.get(name.replace("_", ""), name)
        return f"{name} (replaced)" if name in self.mapped.values() else name

    def columns_in(self, cells: Iterable[str | None]) -> set[str]:
        """Returns the columns that a row of cells would name if that row were the header."""
        return {guess.column for cell in islice(cells, 1000) if cell and (guess := self.guess(cell))}

    def _guess(self, header: str) -> HeaderMatch | None:
        header = header[:200]
        bracketed = " ".join(_BRACKETS.findall(header))
        words = words_of(_BRACKETS.sub(" ", _PIVOTED.sub("", header)))
        guess = self._match_known_header(words, bracketed)
        if (name := self.name(header)) in self.first:
            unit = guess.unit if guess and guess.column == name else bracketed
            return HeaderMatch(name, _EXACTLY, unit if snake_case(header) in self.mapped else "")
        return None if guess is None or guess.column in self.mapped.values() else guess

    def _match_known_header(self, words: list[str], bracketed: str) -> HeaderMatch | None:
        """Matches words that consist of a known header followed by nothing, or by nothing but a unit."""
        for length in range(min(len(words), 5), 0, -1):
            guess, suffix = self.usual.get("".join(words[:length])), " ".join(words[length:])
            if guess and guess.column in ("imports", "exports") and re.fullmatch(r"20\d\d", suffix):
                return replace(guess, unit=bracketed)
            if guess and (not suffix or (self.table[guess.column].numeric and _is_unit(suffix))):
                own = "km" if words[:length] == ["road", "km"] else ""
                return replace(guess, unit=f"{own} {suffix} {bracketed}".strip())
        alone = " ".join(words)
        if "km" in self.table.names and parse_unit_phrase(alone).conversions(self.table["km"]) and len(alone) > 1:
            return HeaderMatch("km", 0, alone) if parse_unit_phrase(alone).fits(self.table["km"]) else None
        return None

    def headed(self, sheet: Sheet, header: Sequence[str | None]) -> Sheet:
        """Returns the sheet with its columns named after `header`. On entry they are named by position: "0", "1" and so
        on.

        Raises a StudyError if two headers are equally good matches for one column.
        """
        written = {place: (header[int(place)] or "").replace(EXACT, "") for place in sheet.names}
        chosen = self._choose(sheet, written)
        places: dict[str, str] = {}
        for place, text in written.items():
            name = chosen[place].column if place in chosen else self.name(text) or f"column {int(place) + 1}"
            if name in self.added and place not in chosen:
                name = f"{name} {int(place) + 1}"
            if name in places and (name in self.table.names or self.table.name == "criteria"):
                advice = "Keep one, and move any second table to a sheet of its own."
                raise StudyError(sheet.fault(f"two columns are headed {quoted(name)}. {advice}"))
            places[f"{name} {int(place) + 1}" if name in places else name] = place
        for name in self.added:  # One column of UN/LOCODEs may serve as both `id` and `locode`.
            if name not in places and (shared := self._match_added_column(name, written)):
                places[name] = shared
        return replace(
            sheet,
            cells=sheet.cells.select(
                "_line",
                *(pl.nth(sheet.cells.get_column_index(place)).alias(_literal(name)) for name, place in places.items()),
            ),
            headers={name: written[place] or name for name, place in places.items()},
            called=self.called,
            stated={guess.column: guess.unit for guess in chosen.values() if guess.unit},
        )

    def _choose(self, sheet: Sheet, written: dict[str, str]) -> dict[str, HeaderMatch]:
        """Chooses among the headers that compete for each column, and returns the winners by position."""
        guesses = {place: guess for place, text in written.items() if text and (guess := self.guess(text))}
        has_years = any("".join(words_of(text)) in YEAR_HEADERS for text in written.values())
        chosen: dict[str, HeaderMatch] = {}
        for column in self.table.columns:
            rivals = {place: guess for place, guess in guesses.items() if guess.column == column.name}
            if exact := {place: guess for place, guess in rivals.items() if guess.rank == _EXACTLY}:
                chosen |= exact
                continue
            if not column.required:
                rivals = {p: guess for p, guess in rivals.items() if _looks_like(column, sheet.cells[p], has_years)}
            if column.name == "id":  # UN/LOCODEs that repeat, or that some sites lack, are locations and not ids.
                codes = self._match_added_column("locode", written) if "locode" in self.added else None
                if codes in rivals and len(rivals) > 1 and not _is_most_distinct(sheet, codes, rivals):
                    del rivals[codes]
            rivals = _likeliest(column, rivals)
            if len(rivals) > 1:
                headers = [quoted(written[place]) for place in rivals]
                advice = column_setting_hint(self.called, f"columns.{column.name} = {headers[0]}")
                raise StudyError(sheet.fault(f"{listed(headers)} could each be {column.name}. Name one: {advice}"))
            chosen |= rivals
        for name in self.added:
            if place := self._match_added_column(
                name, {place: text for place, text in written.items() if place not in chosen}
            ):
                chosen[place] = HeaderMatch(name, _EXACTLY)
        return chosen

    def _match_added_column(self, name: str, written: dict[str, str]) -> str | None:
        """Returns the position of the header that best matches a column marked `is_addition`, or None."""
        headers = {
            place: "".join(words_of(_BRACKETS.sub(" ", text[:200]).replace("/", " ")))
            for place, text in written.items()
        }
        known = (word.replace(" ", "") for word in (name.replace("_", ""), *synonyms(self.table.name, name)))
        return next((place for word in known for place, header in headers.items() if header == word), None)


def _is_most_distinct(sheet: Sheet, place: str, rivals: Iterable[str]) -> bool:
    """Returns whether the column at `place` has at least as many distinct values as each of its rivals."""
    return all(
        sheet.cells[place].drop_nulls().n_unique() >= sheet.cells[each].drop_nulls().n_unique() for each in rivals
    )


def column_setting_hint(table: str, line: str) -> str:
    """Returns the end of a message that tells the user to write `line` in a table's section of study.toml."""
    return f"under {section_for(table)} in study.toml, write {line}."


def _is_unit(suffix: str) -> bool:
    said = parse_unit_phrase(suffix)
    return bool(said.meanings or said.currencies) and all(word.startswith("per ") for word in said.unknown)


def _likeliest(column: Column, rivals: dict[str, HeaderMatch]) -> dict[str, HeaderMatch]:
    """Returns the best matches among the headers that compete for a column. More than one means a tie.

    A wrongly chosen column of names soon causes an error, but a wrong column of numbers would go unnoticed. For
    numbers, therefore, one synonym never beats another by rank.
    """
    if column.numeric:
        rivals = {
            place: guess for place, guess in rivals.items() if parse_unit_phrase(guess.unit).fits(column)
        } or rivals
        if column.unit is Unit.KM:
            rivals = {place: guess for place, guess in rivals.items() if guess.unit == "km"} or rivals
        return {place: guess for place, guess in rivals.items() if guess.rank == _WITH_A_UNIT} or rivals
    best = min((guess.rank for guess in rivals.values()), default=0)
    return {place: guess for place, guess in rivals.items() if guess.rank == best}


def _looks_like(column: Column, cells: pl.Series, beside_years: bool) -> bool:
    """Returns whether the cells suit the column. A synonym is matched to an optional column only if they do."""
    sample = cells.drop_nulls().head(_SAMPLE)
    text = pl.first()
    if column.kind is Kind.PERIOD:
        read = as_periods(sample.to_list())
        suits = read["date"].is_not_null() | (read["period"].is_not_null() & (not beside_years))
    elif column.numeric:
        return sample.is_empty() or sample.str.contains(NUMBER_LIKE).any()
    elif column.choices:
        suits = sample.to_frame().select(as_keyword(text).is_in(column.choices)).to_series()
    elif column.name == "container_type":
        suits = sample.str.contains(_BOX_TYPES)
    else:
        return True
    return 2 * suits.sum() > len(sample)


def as_periods(texts: Sequence[str]) -> dict[str, pl.Series]:
    """Parses each text as a `period` number or a `date`, with day and month in either order. Other text gives nulls."""
    rows = Sheet(pl.DataFrame({"period": texts}, {"period": pl.String}).with_row_index("_line"), "").located()
    by_day, by_month = (parse_periods(rows, day_first, Findings()) for day_first in (True, False))
    return {"period": by_day["period"], "date": by_day["date"].fill_null(by_month["date"])}


def _literal(name: str) -> str:
    """Puts brackets round a header such as `*` or `^…$`, which Polars would otherwise treat as a pattern."""
    return f"({name})" if name == "*" or name.startswith("^") else name
