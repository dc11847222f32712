"""Checks the rules that involve several cells of a row, or several rows of one table."""

from collections.abc import Callable

import polars as pl

from hinterland.errors import Findings, Row, listed, quoted
from hinterland.inputs import limits
from hinterland.inputs.beliefs import parse_belief
from hinterland.inputs.columns import PLACE, Table

_FULLY_PARSED = ~pl.col("_unread")
"""This selects the rows in which every cell was parsed. In other rows, a null may be a cell already refused."""


def with_defaults(rows: pl.DataFrame, table: Table, findings: Findings, usual_mode: str = "road") -> pl.DataFrame:
    """Fills the blank cells that have a default.

    A lane's mode becomes `usual_mode`, and stock becomes clean. A blank `imports` or `exports` becomes 0, with a
    warning, if the other of the two is given.
    """
    if table.name == "distances":
        return rows.with_columns(pl.col("mode").fill_null(usual_mode))
    if table.name == "stock":
        return rows.with_columns(pl.col("condition").fill_null("clean"))
    if table.name in ("demand", "scenarios"):
        for name, other in (("imports", "exports"), ("exports", "imports")):
            one_way = pl.col(name).is_null() & pl.col(other).is_not_null() & _FULLY_PARSED
            blanks = rows.filter(one_way)
            findings.flag(blanks.head(1), name, f"empty cells are read as 0 ({blanks.height:,} in all).", warning=True)
            rows = rows.with_columns(pl.when(one_way).then(0.0).otherwise(name).alias(name))
    return rows


def check_rows(rows: pl.DataFrame, table: Table, findings: Findings) -> pl.DataFrame:
    """Reports the rows that break the table's rules, and returns the rows without duplicates.

    Lanes from a site to itself, and comparisons of a criterion with itself, are dropped as well.
    """
    if "period" in table.names:
        _check_periods(rows, table, findings)
    if table.name in _RULES:
        rows = _RULES[table.name](rows, findings)
    return _without_repeats(rows, table, findings) if table.key else rows


def _check_periods(rows: pl.DataFrame, table: Table, findings: Findings) -> None:
    numbered, dated = rows.drop_nulls("period"), rows.drop_nulls("date")
    if numbered.height and dated.height:
        fewer = min(numbered, dated, key=len)
        findings.flag(fewer, "period", "this table mixes period numbers and dates. Use one or the other.")
    if table["period"].required or (table.name == "demand" and numbered.height + dated.height):
        blank = rows.filter(pl.col("period").is_null() & pl.col("date").is_null() & _FULLY_PARSED)
        findings.flag(blank, "period", "the period is missing. Give every row one.")


def _without_repeats(rows: pl.DataFrame, table: Table, findings: Findings) -> pl.DataFrame:
    """Keeps the first row for each key. A later row gets a warning if it agrees, and is an error if it differs."""
    values = [name for name in rows.columns if not name.startswith("_") and name not in table.key]
    key = [pl.col(name).str.to_lowercase() if name in ("criterion", "versus") else pl.col(name) for name in table.key]
    keyed = rows.with_columns(_key=pl.struct(key))
    if not keyed["_key"].is_duplicated().any():
        return rows
    keyed = keyed.with_columns(_first=pl.struct(*values, *PLACE).first().over("_key"))
    repeats = keyed.filter(~pl.col("_key").is_first_distinct() & pl.col(table.key[0]).is_not_null())
    # Studies that predate these columns may have duplicate rows that differ in them, so that is not an error.
    added = [column.name for column in table.columns if column.is_addition]
    differs = pl.any_horizontal(
        pl.col(name).ne_missing(pl.col("_first").struct.field(name)) for name in values if name not in added
    )

    def twin(row: Row) -> str:
        first = row["_first"]
        elsewhere = f" of {first['_file']}" if first["_file"] != row["_file"] else ""
        what = quoted(", ".join(str(row[name]) for name in table.key if row[name] is not None))
        return f"{what} is also on line {first['_line']}{elsewhere}"

    def conflict(row: Row) -> str:
        changed = [name for name in values if row[name] != row["_first"][name]]
        return f"{twin(row)}, with another {listed(changed)}. Keep one of the two."

    def repeat(row: Row) -> str:
        changed = [name for name in added if row[name] != row["_first"][name]]
        return f"{twin(row)}; it counts once{f', with the {listed(changed)} of that line' * bool(changed)}."

    findings.flag(repeats.filter(differs), table.key[0], conflict)
    findings.flag(repeats.filter(~differs), table.key[0], repeat, warning=True)
    return rows.filter(keyed["_key"].is_first_distinct())


def _sites(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    limits.SITES.enforce(rows.height, rows["_file"][0] if rows.height else None)
    for name, other in (("lat", "lon"), ("lon", "lat")):
        halves = rows.filter(pl.col(name).is_null() & pl.col(other).is_not_null() & _FULLY_PARSED)
        findings.flag(halves, name, f"{other} is given, so {name} is needed too.")
    return rows


def _distances(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    rows = rows.filter(pl.col("origin").ne_missing(pl.col("destination")) | pl.col("origin").is_null())
    unpriced = rows.filter(pl.col("km").is_null(), pl.col("cost").is_null(), pl.col("direction").ne_missing("none"))
    findings.flag(
        unpriced.filter(_FULLY_PARSED), "km", 'give km or cost. If there is no such lane, set direction to "none".'
    )
    return rows


def _judgments(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    corners = [pl.col(name) for name in ("lower", "middle", "upper")]
    given = pl.sum_horizontal(corner.is_not_null() for corner in corners)
    one_form = pl.when(pl.col("value").is_null()).then(given == 3).otherwise(given == 0)
    repeated = (given == 3) & (pl.col("value") == pl.col("middle"))
    neither = rows.filter(~one_form & ~repeated.fill_null(False) & _FULLY_PARSED)
    findings.flag(neither, "value", "give either value, or all of lower, middle and upper.")
    disordered = rows.filter((corners[0] > corners[1]) | (corners[1] > corners[2]))
    findings.flag(disordered, "middle", "lower, middle and upper must be in rising order.")
    itself = (pl.col("criterion").str.to_lowercase() == pl.col("versus").str.to_lowercase()).fill_null(False)
    unequal = rows.filter(itself & (pl.coalesce("value", "middle") != 1))
    findings.flag(unequal, "value", "a criterion compared with itself must be 1.")
    return rows.filter(~itself)


def _beliefs(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    faults = {}
    for text in rows["belief"].drop_nulls().unique():
        try:
            parse_belief(text)
        except ValueError as error:
            faults[text] = str(error)
    findings.flag(rows.filter(pl.col("belief").is_in(list(faults))), "belief", lambda row: faults[row["belief"]])
    of_lane = pl.col("parameter").str.starts_with("lane_")
    for name in ("site", "origin", "destination", "mode"):
        keys = "origin, destination and mode" if name == "site" else "site"
        misplaced = rows.filter(pl.col(name).is_not_null() & (of_lane if name == "site" else ~of_lane))
        findings.flag(misplaced, name, f"this parameter is given by {keys} only. Leave this cell empty.")
    return rows


def _scenarios(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    if not rows.height or rows["_unread"].any():
        return rows
    limits.SCENARIOS.enforce(rows["scenario"].n_unique(), rows["_file"][0])
    if rows["probability"].is_null().all():
        return rows
    stated = rows.with_columns(_stated=pl.col("probability").drop_nulls().first().over("scenario"))
    findings.flag(
        stated.filter(pl.col("probability") != pl.col("_stated")),
        "probability",
        lambda row: (
            f"scenario {quoted(row['scenario'])} has both {row['_stated']:g} and {row['probability']:g}. "
            "Give it one probability."
        ),
    )
    each = stated.unique("scenario", keep="first", maintain_order=True)
    unstated = each.filter(pl.col("_stated").is_null())
    findings.flag(unstated, "probability", "this scenario has no probability. Give one to all scenarios, or to none.")
    total = float(each["_stated"].sum())
    if not unstated.height and abs(total - 1) > 1.0001e-3:
        findings.flag(each.head(1), "probability", f"the scenarios' probabilities add up to {total:.6g}, not to 1.")
    return rows


_RULES: dict[str, Callable[[pl.DataFrame, Findings], pl.DataFrame]] = {
    "sites": _sites,
    "distances": _distances,
    "judgments": _judgments,
    "beliefs": _beliefs,
    "scenarios": _scenarios,
}
