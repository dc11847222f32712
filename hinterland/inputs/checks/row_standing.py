"""Finds rows that an unused column sets apart from the others, such as a budget among the actual boxes.

No model reads a column such as `Version` or `Status`, so rows that say "Budget" or "Cancelled" count like any other.
"""

import re
from collections.abc import Sequence

import polars as pl

from hinterland.errors import Fault, Findings, counted, listed, quoted
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.cells.units import words_of
from hinterland.inputs.checks.corrections import added_columns, series_columns
from hinterland.inputs.columns import Table

_STANDINGS = {
    "actual": (
        r"actuals?|act|ac|ist|istwerte?|real(?:es)?|reel(?:le)?s?|reali[sz](?:ed?|ado)|werkelijk|realisatie|consuntivo"
        r"|effettivo|wykonanie|utfall"
    ),
    "budget": r"budget(?:ed)?|bud|bdg|bgt|bu|aop|soll|targets?|presupuesto|ppto|orcamento|orcado|begroting|budzet",
    "plan": r"plan|planned|planwerte?|geplant|gepland|planificado|planejado|prevu|previsto|preventivo",
    "forecast": (
        r"(?:re)?forecast(?:ed)?|fcst|fct?|estimated?|outlook|projected|projection|prognos[ei]s?|prognoza|hochrechnung"
        r"|prevision(?:e|es|s)?|previsao|pronostico"
    ),
    "last year": r"(?:prior|previous|last) year|py|ly|vorjahr|vj|ano anterior|annee precedente|vorig jaar",
}
_QUALIFIER = r"\b(?:(?:fy|q|v)?\d+|fy|ytd|original|revised|latest|rolling|final|sales)\b|(?<=[a-z])\d+|/"
"""These words leave a label's standing as it is, as in "Budget 2026" or "FC3"."""
_VOID = re.compile(
    r"(?:(?:booking|order|shipment|customer|is) )?"
    r"(?:cancell?(?:ed|ation|ad[oa]s?|at[oa])?|canc|cancld|cxl|cxld|cnx|void(?:ed)?|rejected|declined|deleted|withdrawn"
    r"|no ?show|duplicate|superseded|quoted?|quotation|storn(?:o|iert|ierung|ato)|abgesagt|abgelehnt|geloscht"
    r"|ann?ul(?:ee?s?|ad[oa]s?|lat[oa]|liert|leret|lert|lerad|owan[eya])|rechazad[oa]|refusee?|geannuleerd|vervallen"
    r"|makulerad|iptal)"
    r"(?: (?:by|on|due|durch|vom|am|par|por|door|da|flag|booking|order|\d+)\b.*)?"
)
_YES = re.compile(r"y|yes|true|x|1|j|ja|wahr|oui|vrai|si|sim|tak")
_VERSION_HEADER = re.compile(r"(?:(?:plan|data|forecast) )?(?:versione?|versie|versao|(?:s[cz]|esc|c)enario|variante?)")
_MOST_LABELS = 50
"""A column with more distinct cells than this holds names or numbers, and no standing."""
_ROW = ["_file", "_sheet", "_line"]


def check_standing(rows: pl.DataFrame, sheets: Sequence[Sheet], table: Table, findings: Findings) -> None:
    """Reports cancelled rows that count, and versions of the same boxes that add up, in a table whose rows add up.

    `sheets` are those that the rows were parsed from.
    """
    if table.key:
        return
    volumes = added_columns(table)
    rows = rows.with_columns(_volume=pl.sum_horizontal(volumes) if volumes else pl.lit(1))
    for name in dict.fromkeys(name for sheet in sheets for name in sheet.names if name not in table.names):
        own = [sheet for sheet in sheets if name in sheet.names]
        labels = pl.concat(sheet.located().select(*_ROW, _label=without_exact_prefix(pl.col(name))) for sheet in own)
        if labels["_label"].n_unique() > _MOST_LABELS:
            continue
        header, texts = own[0].headers.get(name, name), labels["_label"].drop_nulls().unique().sort().to_list()
        void, standings = [text for text in texts if _is_void(text, header)], _standings(texts, header)
        if void or len(standings) > 1:
            labelled = rows.join(labels.unique(_ROW), on=_ROW, nulls_equal=True, maintain_order="left")
            is_void = pl.col("_label").is_in(void)
            _warn_of_void_rows(labelled.filter(is_void), header, findings)
            if volumes and len(standings) > 1:
                _report_versions(labelled.filter(~is_void), standings, table, header, findings)


def _plain(text: str) -> str:
    return " ".join(words_of(text[:80]))


def _is_void(text: str, header: str) -> bool:
    """Returns whether a cell says that its row is void, as does "Cancelled", or "yes" under that header."""
    return bool(_VOID.fullmatch(_plain(text)) or (_VOID.fullmatch(_plain(header)) and _YES.fullmatch(_plain(text))))


def standing_named(text: str) -> str | None:
    """Returns "budget" for a label such as "Budget 2026" or "Soll", and so on. Any other text gives None."""
    words = " ".join(re.sub(_QUALIFIER, "", _plain(text)).split())
    return next((standing for standing, pattern in _STANDINGS.items() if re.fullmatch(pattern, words)), None)


def _standings(texts: Sequence[str], header: str) -> dict[str, str]:
    """Maps each label that names a version to its standing. Under a header such as "Scenario", every label does."""
    if _VERSION_HEADER.fullmatch(_plain(header)):
        return {text: standing_named(text) or text for text in texts}
    named = {text: standing for text in texts if (standing := standing_named(text))}
    return named if 2 * len(named) >= len(texts) else {}


def _warn_of_void_rows(void: pl.DataFrame, header: str, findings: Findings) -> None:
    """Warns of void rows that add boxes. Those with negative numbers are corrections, and are right as they stand."""
    if void["_volume"].sum() > 0:
        labels = listed(map(quoted, void["_label"].unique(maintain_order=True)))
        message = (
            f"no model reads this column, so the rows that say {labels} count like any other. That affects "
            f"{counted(void.select(_ROW).n_unique(), 'row')}. Delete the rows that should not count."
        )
        findings.add(_fault(void.filter(pl.col("_volume") > 0), header, message), warning=True)


def _report_versions(
    rows: pl.DataFrame, standings: dict[str, str], table: Table, header: str, findings: Findings
) -> None:
    """Reports labels that cover the same series and periods. Actual months followed by forecast ones are sound."""
    rows = rows.filter(pl.col("_label").is_in(list(standings)), pl.col("_volume") > 0)
    time = [pl.col("date").dt.date(), pl.col("period")] if "period" in table.names else []
    rows = rows.with_columns(_key=pl.struct(*series_columns(table), *time).hash())
    rows = rows.with_columns(_is_shared=pl.col("_label").n_unique().over("_key") > 1)
    shared = rows.filter("_is_shared")
    labels = shared["_label"].unique(maintain_order=True).to_list()
    named = {standings[label] for label in labels}
    # In a list of shipments, some of a customer's boxes for a period may have moved while others are still planned.
    is_a_list = rows.height > len(added_columns(table)) * rows.select("_key", "_label").n_unique()
    if not labels or (is_a_list and named <= {"actual", "plan"}):
        return
    is_certain = {"actual", "budget"} <= named and shared.height >= 0.5 * rows.height
    message = (
        f"the rows that say {listed(map(quoted, labels))} look like versions of the same boxes, but no model reads "
        f"this column, so they {'would ' * is_certain}add up. Keep the rows of one version. If they do add up, "
        "delete this column."
    )
    findings.add(_fault(shared.filter(pl.col("_label") != labels[0]), header, message), warning=not is_certain)


def _fault(rows: pl.DataFrame, header: str, message: str) -> Fault:
    file, sheet, line = rows.select(_ROW).row(0)
    return Fault(message, file, sheet, line, header)
