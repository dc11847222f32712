"""Checks that the sites, modes and criteria that a table names are defined in another table or in study.toml."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath

import polars as pl

from hinterland.errors import RESULT, Findings, Row, counted, did_you_mean, listed, quoted, use_one_of
from hinterland.inputs.cells.header_matching import column_setting_hint
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.names import spelling_key
from hinterland.inputs.tables import CONTAINER_SITES, TABLES


def source_of(rows: pl.DataFrame, name: str) -> str:
    """Returns what to call a table in a message: the file, sheet or folder that its rows came from, or else `name`."""
    places = rows.select("_file", "_sheet").unique().rows()
    if len(places) == 1:
        file, sheet = places[0]
        return str(file) if sheet in (None, RESULT) else f"the sheet {sheet} of {file}"
    folders = {PurePath(file).parts[0] for file, _ in places}
    return folders.pop() if len(folders) == 1 else name


def flag_unknown(rows: pl.DataFrame, column: str, known: Collection[str], where: str, findings: Findings) -> None:
    """Reports each value of `column` that is not in `known`, with a hint. `where` names the place that lists them."""

    def describe(row: Row) -> str:
        value = row[column]
        padded = [name for name in known if name.lstrip("0") == value.lstrip("0")]
        advice = use_one_of(known) if 0 < len(known) <= 8 else "Add it there, or correct it here."
        hint = did_you_mean(value, known, advice)
        if padded:
            hint = f" Did you mean {quoted(padded[0])}? Spreadsheets drop leading zeros, except in cells of text."
        return f"{quoted(value)} is not in {where}.{hint}"

    findings.flag(rows.filter(~pl.col(column).is_in(list(known))), column, describe)


def _without_names(
    rows: pl.DataFrame, column: str, sites: pl.DataFrame, sheets: Sequence[Sheet], findings: Findings
) -> pl.DataFrame:
    """Reports, once for each sheet, the rows that give a site's name in place of its id. Returns the other rows."""
    ids = {spelling_key(name): site for site, name in sites["id", "name"].drop_nulls().rows()}
    unknown = set(rows[column].drop_nulls().unique()) - set(sites["id"])
    is_name = pl.col(column).is_in([value for value in unknown if spelling_key(value) in ids]).fill_null(False)
    for place, named in rows.filter(is_name).group_by("_file", "_sheet", maintain_order=True):
        name, sheet = named[column][0], next((each for each in sheets if (each.file, each.sheet) == place), None)
        advice = "Write the id here."
        if sheet and sheet.called and (header := _unused_header_of_ids(sheet, rows.columns, sites["id"])):
            line = column_setting_hint(sheet.called, f"columns.{column} = {quoted(header)}")
            advice = f"The column {quoted(header)} holds ids, so {line}"
        others = f" The same goes for {counted(named.height - 1, 'more row')}." * (named.height > 1)
        message = (
            f"{quoted(name)} is not an id in {source_of(sites, 'sites')}, but the name of the site "
            f"{quoted(ids[spelling_key(name)])}.{others} {advice}"
        )
        findings.flag(named.head(1), column, message)
    return rows.filter(~is_name)


def _unused_header_of_ids(sheet: Sheet, used: Collection[str], ids: pl.Series) -> str | None:
    """Returns the header of the sheet's one unused column that mostly holds ids of sites, or None."""
    shares = sheet.cells.select(
        without_exact_prefix(pl.col(name)).is_in(ids.to_list()).mean() for name in sheet.names if name not in used
    )
    names = [share.name for share in shares if (share[0] or 0) > 0.5]
    return sheet.headers.get(names[0], names[0]) if len(names) == 1 else None


def check_sites(
    tables: Mapping[str, pl.DataFrame],
    findings: Findings,
    *,
    demand_at_any_site: bool = False,
    sheets: Sequence[Sheet] = (),
) -> None:
    """Checks that every site that a table names exists, and is of a kind that the column allows.

    `sheets` are those that the tables came from. If a column holds names, they may show which column holds the ids.
    """
    sites = tables["sites"].drop_nulls("id")
    kinds = dict(sites.select("id", "kind").rows())
    for role, rows in tables.items():
        for column in TABLES[role].columns:
            if column.site_kinds is None:
                continue
            remaining = _without_names(rows, column.name, sites, sheets, findings)
            flag_unknown(remaining, column.name, kinds, source_of(sites, "sites"), findings)
            is_open_to_all = demand_at_any_site and (role, column.name) == ("demand", "customer")
            if due := CONTAINER_SITES if is_open_to_all else column.site_kinds:
                others = set(TABLES["sites"]["kind"].choices) - set(due)
                wrong = sites.filter(pl.col("kind").is_in(list(others))).select(
                    pl.col("id").alias(column.name), _id="id", _kind="kind", _due=pl.lit(" or ".join(due))
                )
                findings.flag(
                    rows.join(wrong, on=column.name, maintain_order="left"),
                    column.name,
                    lambda row: f"{quoted(row['_id'])} is a {row['_kind']}, but a {row['_due']} is needed here.",
                )


def check_modes(tables: Mapping[str, pl.DataFrame], modes: Collection[str], findings: Findings) -> None:
    """Checks that each mode in the distances and beliefs is in study.toml. A study with no modes has only `road`."""
    for role in ("distances", "beliefs"):
        if role in tables:
            rows, known = tables[role], list(modes) or ["road"]
            is_lost = (pl.col("mode") == "road").fill_null(False) & pl.lit("road" not in known)
            advice = f"Name one of {listed(known)} in the column mode, or add [modes.road] to study.toml."
            findings.flag(
                rows.filter(is_lost),
                "mode",
                f'"road" is not in the [modes] of study.toml, and a row that names no mode means road. {advice}',
            )
            flag_unknown(rows.filter(~is_lost), "mode", known, "the [modes] of study.toml", findings)


def link_criteria(tables: Mapping[str, pl.DataFrame], findings: Findings) -> dict[str, pl.DataFrame]:
    """Checks that judgments and ratings name known criteria and levels.

    Returns those two tables, with each criterion spelt as it is in the criteria table.
    """
    criteria = tables["criteria"].drop_nulls(["impact", "criterion"])
    where = source_of(criteria, "criteria")
    linked = {role: tables[role] for role in ("judgments", "ratings") if role in tables}
    for impact in TABLES["criteria"]["impact"].choices:
        names = criteria.filter(impact=impact)["criterion"].to_list()
        spelling = {name.lower().replace(" ", "_"): name for name in names}
        for role, column in (("judgments", "criterion"), ("judgments", "versus"), ("ratings", "criterion")):
            if role in linked:
                key = pl.col(column).str.to_lowercase().str.replace_all(" ", "_")
                ours = pl.when((pl.col("impact") == impact) & key.is_in(list(spelling))).then(key.replace(spelling))
                linked[role] = linked[role].with_columns(ours.fill_null(pl.col(column)).alias(column))
                flag_unknown(linked[role].filter(impact=impact), column, names, f"{where} for {impact}", findings)
    if "ratings" in linked and not criteria["_unread"].any():
        for impact, criterion, scores in criteria.select("impact", "criterion", "scores").rows():
            rated = linked["ratings"].filter(impact=impact, criterion=criterion)
            levels = [score["level"] for score in scores]
            flag_unknown(rated, "level", levels, f"the levels that {where} scores for {criterion}", findings)
    return linked


def infer_impacts(judgments: pl.DataFrame, criteria: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Fills in the impact of each pairwise matrix that states none, by choosing the impact with most criteria in
    common.
    """
    bare = pl.col("impact").is_null() & pl.col("_column").is_not_null()
    known = {
        impact: {name.lower().replace(" ", "_") for name in group["criterion"]}
        for (impact,), group in criteria.drop_nulls(["impact", "criterion"]).group_by("impact", maintain_order=True)
    }
    parts = [judgments.filter(~bare)]
    pending = judgments.filter(bare)
    # A new matrix begins wherever the lines are not consecutive.
    block = (pl.col("_line").diff().fill_null(0).abs() > 1).cum_sum()
    for matrix in pending.with_columns(_block=block).partition_by("_file", "_sheet", "expert", "_block"):
        names = {name.lower().replace(" ", "_") for name in (*matrix["criterion"], *matrix["versus"]) if name}
        shared = {impact: len(names & own) for impact, own in known.items()}
        best = [impact for impact, count in shared.items() if count == max(shared.values())]
        if len(best) == 1:
            parts.append(matrix.drop("_block").with_columns(impact=pl.lit(best[0])))
        else:
            findings.flag(matrix.head(1), None, "which impact is this matrix about? Write it in the corner cell.")
    return pl.concat(parts).sort("_file", "_sheet", "_line", maintain_order=True)
