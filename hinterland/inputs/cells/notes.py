"""Finds the notes and footers among a table's rows, such as "Source: sales ledger" or "Page 1 of 3"."""

import numpy as np
import polars as pl

from hinterland.inputs.cells.header_matching import NUMBER_LIKE
from hinterland.inputs.cells.row_features import RowFeatures

NOTE = (
    r"(?i)^(?:(?:sources?|notes?|n\.?b|remarks?|comments?|printed|generated|exported|created|prepared|updated|run date"
    r"|last updated?|as of|data as of|page|end of|confidential|copyright|filters?|applied filters|quelle|stand|hinweis"
    r"|anmerkung|seite|gedruckt|erstellt|fuente|notas?|p[aá]gina|impreso|remarque|imprimé|bron|fonte)(?:\s*:|\.?\s|$)"
    r"|\(?\d[\d.,]* (?:rows?|records?|lines|entries|zeilen|datensätze|filas|registros|lignes)\b|(?:rows|records)\s*:)"
)
"""This pattern matches the words with which notes and footers commonly begin, in several languages."""
MARKED = r"^(?:[*†#©¹²³]|//|[-=_]{3}|\(?\d\) )"
"""This pattern matches the start of a footnote or of a horizontal rule."""
_THREE_WORDS = r"\S \S+ \S"


def guess_notes(signs: RowFeatures) -> np.ndarray:
    """Returns a mask of the rows that are notes.

    A note names no known site or keyword. In addition, it reads like a note, stands below the last row of data, or has
    text only outside the table's columns.
    """
    vouched = signs.any_of(signs.vouched.values())
    if vouched.all():
        return signs.nowhere()
    cells = [pl.col(name) for name in signs.sheet.names]
    numbers = (pl.col(column.name).str.contains(NUMBER_LIKE) for column in signs.columns if column.numeric)
    first, is_alone = pl.coalesce(cells), pl.sum_horizontal(cell.is_not_null() for cell in cells) == 1
    shown = signs.cells.select(
        number=pl.any_horizontal(pl.repeat(False, pl.len()), *numbers),
        worded=first.str.contains(NOTE),
        marked=first.str.contains(MARKED),
        outside=pl.all_horizontal(pl.col(column.name).is_null() for column in signs.columns),
        # If there are no site ids to check against, a row of one or two words may be unfinished data and not a note.
        prose=(is_alone & first.str.contains(_THREE_WORDS)) | bool(signs.site_columns and len(signs.sites)),
    ).fill_null(False)
    number, worded, marked, outside, prose = (column.to_numpy() for column in shown)
    is_data = vouched | (signs.whole & number)
    below = np.arange(len(is_data)) > np.flatnonzero(is_data)[-1] if is_data.any() else signs.nowhere()
    is_note = outside | (below & worded) | (~number & (worded | marked | (below & prose)))
    return np.asarray(is_note & ~is_data)
