"""Picks the judgments that count when experts have saved the form from `hinterland ask` more than once.

Each row that the form writes carries the time at which it was saved. For each impact, an expert's latest answers
replace all of that expert's other answers.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import polars as pl

from hinterland.errors import Findings, Row, fault_at, listed, quoted
from hinterland.inputs.cells.dates import parse_periods
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.cells.skipped_rows import leave_out
from hinterland.inputs.checks.references import source_of
from hinterland.inputs.names import spelling_key

SAVED_AT = "form_saved_at"
COLUMNS = (SAVED_AT, "expert", "impact", "criterion", "versus", "value")
"""The form writes these columns in this order.

The time comes first because Excel, when it does not split a line into cells, drops the quotes round the first value.
"""

_NAMES = ("expert", "criterion", "versus")
_LINE = ("_file", "_sheet", "_line")
_TIMES = {"_file": pl.String(), "_sheet": pl.String(), "_line": pl.Int64(), "_saved": pl.Datetime("us")}
_SET_ASIDE = "or begin this file's name with _ to leave it out."


def split_off_save_times(sheets: Sequence[Sheet], findings: Findings) -> tuple[list[Sheet], pl.DataFrame]:
    """Returns the sheets without their column of save times, and a frame with the save time of each row that has one.

    Undated sheets come first, followed by the others from oldest to newest, so that an expert's name keeps its earliest
    spelling.
    """
    timed = [(sheet, _times(sheet, findings)) for sheet in sheets if SAVED_AT in sheet.names]
    timed.sort(key=lambda each: min(each[1]["_saved"].drop_nulls(), default=datetime.min))
    undated = [sheet for sheet in sheets if SAVED_AT not in sheet.names]
    times = pl.concat([pl.DataFrame(schema=_TIMES), *(own for _, own in timed)])
    return [*undated, *(_as_judgments(sheet) for sheet, _ in timed)], times


def _as_judgments(sheet: Sheet) -> Sheet:
    """Drops the save times, and the apostrophe with which the form stops a name being read as a formula or number."""
    names = (pl.col(name).str.strip_prefix("'") for name in _NAMES if name in sheet.names)
    return replace(sheet, cells=sheet.cells.drop(SAVED_AT).with_columns(names))


def _times(sheet: Sheet, findings: Findings) -> pl.DataFrame:
    rows = sheet.located().drop_nulls(SAVED_AT).with_columns(without_exact_prefix(pl.col(SAVED_AT)))
    times = {text: _time(text) for text in rows[SAVED_AT].unique()}
    rows = rows.with_columns(_saved=pl.Series([times[text] for text in rows[SAVED_AT]], dtype=_TIMES["_saved"]))
    findings.flag(
        rows.filter(pl.col("_saved").is_null()).unique(SAVED_AT, keep="first", maintain_order=True),
        SAVED_AT,
        lambda row: f"{quoted(row[SAVED_AT])} is not clearly a time. Write it as in 2026-03-01T09:30:00Z.",
    )
    return rows.select(*_TIMES)


def _time(text: str) -> datetime | None:
    """Parses a save time as UTC, or returns None.

    A spreadsheet may have rewritten the time in a local format, which is accepted if day and month cannot be confused.
    """
    try:
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    except (ValueError, OverflowError):
        rows = Sheet(pl.DataFrame({"_line": [1], "period": [text]}), "").located()
        read = {parse_periods(rows, day_first, Findings())["date"][0] for day_first in (True, False)} - {None}
        return read.pop() if len(read) == 1 else None


def latest_judgments(
    judgments: pl.DataFrame, times: pl.DataFrame, criteria: Iterable[pl.DataFrame], findings: Findings
) -> pl.DataFrame:
    """Returns the judgments that count: each expert's last saved answers on an impact replace earlier and undated ones.

    The last answers are refused if they are unfinished, or if their criteria differ from those in any of the `criteria`
    tables.
    """
    if not times.height:
        return judgments
    person = pl.Series(["".join(spelling_key(name or "").split()) for name in judgments["expert"]], dtype=pl.String)
    rows = judgments.with_row_index("_row").with_columns(_person=person)
    rows = rows.join(times, on=_LINE, how="left", nulls_equal=True, maintain_order="left")
    first_spelling = pl.col("expert").sort_by("_saved", "_row").first().over("_person")
    rows = rows.with_columns(expert=pl.when(pl.col("_saved").is_null()).then("expert").otherwise(first_spelling))
    criteria, kept = list(criteria), [rows.clear()]
    for own in rows.partition_by("_person", "impact"):
        if not own["_saved"].count() or not (own["_person"][0] and own["impact"][0]):
            kept.append(own)
            continue
        # On a tie the shorter file name wins, so that messages name the original and not its copy, "... (1).csv".
        ranked = own.sort(
            "_saved", pl.col("_file").str.len_chars(), descending=[True, False], nulls_last=True, maintain_order=True
        )
        last, *earlier = ranked.partition_by("_saved", "_file", "_sheet")
        for answers in earlier:
            _supersede(answers, last, findings)
        if _are_finished(last, findings) and all(_match_criteria(last, table, findings) for table in criteria):
            kept.append(last)
    return pl.concat(kept).sort("_row").select(judgments.columns)


def _supersede(earlier: pl.DataFrame, last: pl.DataFrame, findings: Findings) -> None:
    """Warns that earlier answers are left out. Different answers that were saved at the same time are an error."""
    old, new = earlier.row(0, named=True) | {"_column": None}, last.row(0, named=True)
    whose, where = f"{new['expert']}'s {new['impact']} answers", source_of(last, "judgments")
    if old["_saved"] != new["_saved"]:
        message = f"{whose} here are superseded by those saved on {new['_saved']:%Y-%m-%d at %H:%M:%S} UTC, in {where}."
    elif _content(earlier) == _content(last):
        message = f"{whose} here are a copy of those in {where}, and count once."
    else:
        message = f"{whose} here differ from those in {where}, which were saved at the same time. Keep one file."
        findings.add(fault_at(old, SAVED_AT, message))
        return
    findings.add(fault_at(old, None, message), warning=True)
    leave_out(Sheet(earlier, str(old["_file"]), old["_sheet"]), earlier, f"superseded by {where}", findings, warn=False)


def _content(answers: pl.DataFrame) -> set[tuple]:
    return set(answers.select("criterion", "versus", "value", "lower", "middle", "upper").rows())


def _match_criteria(answers: pl.DataFrame, criteria: pl.DataFrame, findings: Findings) -> bool:
    """Returns whether the answers cover exactly the study's current criteria, and reports an error if they do not."""
    first = answers.row(0, named=True)
    today = {_key(name): name for name in criteria.filter(impact=first["impact"])["criterion"].drop_nulls()}
    asked: dict[str, tuple[Row, str]] = {}
    for row in answers.iter_rows(named=True):
        for column in ("criterion", "versus"):
            if row[column]:
                asked.setdefault(_key(row[column]), (row, column))
    gone = [place for key, place in asked.items() if key not in today]
    new = [quoted(name) for key, name in today.items() if key not in asked]
    if not gone and not new:
        return True
    changes = [f"that table no longer has {listed(quoted(row[column]) for row, column in gone)}"] * bool(gone)
    changes += [f"the answers say nothing of {listed(new)}"] * bool(new)
    message = (
        f"{first['expert']} answered on other {first['impact']} criteria than those in "
        f"{source_of(criteria, 'criteria')}: {', and '.join(changes)}. "
        f"Send a new form from `hinterland ask`, {_SET_ASIDE}"
    )
    findings.add(fault_at(*(gone[0] if gone else (first, "criterion")), message))
    return False


def _key(criterion: str) -> str:
    return spelling_key(criterion).replace(" ", "_")


def _are_finished(answers: pl.DataFrame, findings: Findings) -> bool:
    blank = answers.filter(pl.col("value").is_null(), pl.col("middle").is_null(), ~pl.col("_unread"))
    findings.flag(
        blank.head(1),
        "value",
        lambda row: (
            f"{row['expert']} has left {blank.height} of {answers.height} {row['impact']} questions unanswered. "
            f"Ask them to open this file in the form and finish it, {_SET_ASIDE}"
        ),
    )
    return not blank.height
