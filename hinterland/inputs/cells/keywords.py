"""Reads a planner's ordinary words for a keyword, such as "Port" for `seaport` or "Yes" for `existing`.

A word that could mean two things is not listed, and so is refused. For example, a "closed" depot may be one that could
reopen, or one that is gone for good.
"""

import polars as pl

from hinterland.errors import Findings, Topic, listed, quoted
from hinterland.inputs.cells.sheet import Sheet, as_keyword, snake_case
from hinterland.inputs.columns import Column, Table

_ORDINARY_WORDS = {
    "kind": {
        "seaport": "port sea_port harbour harbor",
        "depot": "yard empty_depot empty_yard container_depot",
        "dry_port": "dryport",
        "customer": "client shipper consignee importer exporter",
        "cleaning": "cleaning_site",
    },
    "status": {
        "existing": "in_use current active operating operational",
        "candidate": "possible potential proposed",
    },
}
_YES, _NO = ("yes", "y", "true"), ("no", "n", "false")
_QUESTIONS = {
    **dict.fromkeys(("in_use", "in_use_today", "existing", "open_today", "operating"), ("existing", "candidate")),
    "candidate": ("candidate", "existing"),
}
"""Under each of these headers, "Yes" stands for the first status and "No" for the second."""


def _meanings(column: Column) -> dict[str, str]:
    own = _ORDINARY_WORDS.get(column.name, {})
    return {word: keyword for keyword in column.choices for word in own.get(keyword, "").split()}


def words_for(column: Column) -> list[str]:
    """Returns a column's keywords, followed by the ordinary words that are read as those keywords under any header."""
    return [*column.choices, *_meanings(column)]


def with_keywords(rows: pl.DataFrame, sheet: Sheet, table: Table, findings: Findings) -> pl.DataFrame:
    """Replaces each ordinary word by its keyword. One warning for each column says how its words were read."""
    for column in table.columns:
        if not (meanings := _meanings(column)):
            continue
        header = snake_case(sheet.headers.get(column.name, "").replace("?", ""))
        if column.name == "status" and (answers := _QUESTIONS.get(header)):
            meanings |= dict.fromkeys(_YES, answers[0]) | dict.fromkeys(_NO, answers[1])
        word = as_keyword(pl.col(column.name))
        firsts = rows.filter(word.is_in(list(meanings)), word.is_first_distinct())
        if firsts.is_empty():
            continue
        pairs = firsts.select(column.name, _keyword=word.replace(meanings)).rows()
        text = listed((f"{quoted(written)} is read as {keyword}" for written, keyword in pairs), len(pairs))
        findings.understood(Topic.NAMES, f"{column.name}: {text}", sheet.file, sheet.sheet)
        findings.flag(firsts.head(1), column.name, f"{text}. If that is wrong, change those cells.", warning=True)
        rows = rows.with_columns(word.replace_strict(meanings, default=pl.col(column.name)))
    return rows


def yes_or_no_advice(column: Column, word: str) -> str:
    """Returns a sentence on how "Yes" and "No" can be read as a status, or "" if the word is neither."""
    is_answer = column.name == "status" and word in _YES + _NO
    return ' "Yes" and "No" are read only under a header that says what they answer, such as "In use?".' * is_answer
