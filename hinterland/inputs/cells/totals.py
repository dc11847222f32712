"""Finds the rows that are totals or subtotals, so that their numbers are not counted twice.

A label such as "Total" is enough evidence if the row could not be valid data anyway. A row that could be valid data
must also equal the sum of other rows.
"""

import re
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import polars as pl

from hinterland.errors import Findings
from hinterland.inputs.cells.row_features import RowFeatures
from hinterland.inputs.cells.sums import Sums

_NEVER_A_NAME = (
    r"(?:grand|sub|sous)[- ]?tota\w+|total g[eé]n[eé]ral|zwischensumme|gesamt(?:summe|ergebnis)|teilergebnis"
)
_TOTAL = (
    rf"(?:{_NEVER_A_NAME}|totals?|totale[sn]?|totaux|(?:eind)?totaal|totalt|sum|summe|summa|suma|somme|somma|soma"
    r"|gesamt|insgesamt|ergebnis|razem|celkem|toplam|итого|всего|合计|总计|小计|合計|小計)"
)
_STATISTIC = r"average|avg|mean|min|max|minimum|maximum|mittelwert|promedio|moyenne|overall|result|σ|∑"
ONLY_TOTAL = rf"(?i)^\W*(?:{_TOTAL}|{_STATISTIC})\W*$"
"""This pattern matches a cell that holds nothing but a word such as "Total" or "Average"."""
_ALL = r"^\W*(?:all|alle|todos|tous)(?: \w+s)?\W*$"
SAYS_TOTAL = rf"{ONLY_TOTAL}|{_ALL}|^\W*{_TOTAL}\b|\b{_TOTAL}\W*$"
"""This wider pattern also matches labels such as "Total North" and "All customers"."""
_MOST_NAMELESS = 10_000
"""At most this many rows without a name are tested as totals. Any others stay, and are reported as errors."""


def _only_means_total(label: str) -> bool:
    """Returns whether the label can only mean a total. "Subtotal" does, but "Total Energies" could be a name."""
    return bool(re.search(rf"{ONLY_TOTAL}|{_NEVER_A_NAME}", label))


def _group_of(label: str) -> str:
    """Returns the group that a label is the total of, such as "north" for "Total North"."""
    return re.sub(rf"(?i)\b{_TOTAL}\b(?: for\b| of\b)?", "", label).strip(" :-–*()").lower()


class Totals:
    """Finds the totals in one sheet. Each public method returns masks, which have a Boolean entry for each row."""

    def __init__(self, signs: RowFeatures) -> None:
        self.signs, self.cells, self.table = signs, signs.cells, signs.table
        self.groups = cache(self._groups)

    @cached_property
    def labels(self) -> dict[str, np.ndarray]:
        """Returns, for each column that has any, a mask of the rows whose cell reads like the label of a total."""
        signs = self.signs
        found = {name: signs.where(name, pl.first().str.contains(SAYS_TOTAL)) for name in signs.texts}
        for name in () if signs.whole.all() else (name for name in signs.sheet.names if name not in signs.texts):
            found[name] = self.cells[name].str.contains(SAYS_TOTAL).fill_null(False).to_numpy() & ~signs.whole
        return {name: mask for name, mask in found.items() if mask.any()}

    def labelled(self, notes: np.ndarray, findings: Findings) -> np.ndarray:
        """Returns a mask of the totals that carry a label, and reports the doubtful rows. `notes` masks the notes."""
        signs, totals = self.signs, self.signs.nowhere()
        if not self.labels:
            return totals
        # A real site may be called Total.
        labels = {name: mask & ~signs.vouched.get(name, signs.nowhere()) for name, mask in self.labels.items()}
        unlabelled = ~signs.any_of(labels.values()) & ~notes
        sums = Sums(self.cells, self.table, unlabelled & signs.whole)
        # A period is never called "Total", but "all" may mean that the row applies to every period.
        # Among months or quarters that are listed by name, a total must add up, as it must in any other column.
        are_names = signs.sheet.counts and "_column" not in signs.sheet.cells
        if "period" in labels and not self.table.key and not are_names:
            totals |= labels["period"] & ~signs.where("period", pl.first().str.contains(f"(?i){_ALL}"))
        for name, mask in labels.items():
            for row in np.flatnonzero(mask & ~signs.whole & ~totals).tolist():
                totals[row] = self._is_unidentified_total(row, name, sums)
        for name, mask in labels.items():
            rows = np.flatnonzero(mask & signs.whole & ~totals).tolist()
            if not self.table.key:
                totals[self._subtotals_among(rows, name, sums, findings)] = True
            elif name == "id":
                totals[[row for row in rows if sums.run_beside(row) > 1]] = True
        return totals | self._total_under_a_sites_name(unlabelled, findings)

    def _is_unidentified_total(self, row: int, name: str, sums: Sums) -> bool:
        """Returns whether a labelled row that lacks an identifying value or a known site is a total.

        If it is not, the row stays, and a later check reports the missing value or unknown site.
        """
        signs, label = self.signs, self.cells[name][row]
        others = [key for key in signs.keys if key != name and self.cells[key][row] is not None]
        if name not in signs.keys and others:
            return _only_means_total(label) and (len(others) < len(signs.keys) or sums.run_beside(row) > 1)
        if _only_means_total(label) or name not in signs.site_columns:
            return _only_means_total(label) or not others or name in signs.vouched
        # "Total Energies" may be a site that is missing from the sites table, so more evidence is needed.
        return self._names_a_group(label) or sums.run_beside(row) > 0 or sums.of_all(row)

    def _subtotals_among(self, rows: list[int], name: str, sums: Sums, findings: Findings) -> list[int]:
        """Returns the subtotals among labelled rows that could also be valid data, such as `WINE,Total,0,2500`.

        A row that remains doubtful is reported as an error or a warning.
        """
        totals: list[int] = []
        alike: list[int] = []
        unlike: list[int] = []
        labels = self.cells[name]
        for row in (row for row in rows if re.search(f"(?i){_TOTAL}|{_ALL}", labels[row])):
            is_clear = _only_means_total(labels[row]) or self._names_a_group(labels[row])
            peers = self._peers(row, name, sums.counts)
            parts = next((len(each) for each in peers if len(each) and sums.of_rows(row, each)), 0)
            if name in self.signs.keys:  # The label may be a real name, such as a scenario called "Total".
                totals += [row] if is_clear and (parts > 1 or (sums.of_all(row) and not len(peers[0]))) else []
            elif not len(peers[0]):  # The site has no other rows, so this one is its data.
                continue
            elif parts > 1 or (is_clear and (parts or sums.run_beside(row) > 1)):
                totals.append(row)
            else:
                (alike if parts else unlike).append(row)
        proven = {labels[row] for row in totals}
        totals += [row for row in alike if labels[row] in proven]
        asked = [row for row in alike if labels[row] not in proven]
        asked += [row for row in unlike if _only_means_total(labels[row]) or labels[row] in proven]
        problem = "this row is labelled as a total, but is not clearly the sum of other rows."
        findings.flag(self.cells[sorted(asked)], name, f"{problem} Delete it, or reword its label if it is data.")
        findings.flag(self.cells[sorted({*unlike} - {*asked})], name, f"{problem} It counts as data.", warning=True)
        return totals

    @cached_property
    def _all_texts(self) -> set[str]:
        columns = (self.signs.sites, *self.signs.distinct.values())
        return {text.lower().strip(" :") for texts in columns for text in texts}

    def _names_a_group(self, label: str) -> bool:
        return _group_of(label) in self._all_texts

    def _groups(self, names: tuple[str, ...]) -> dict[tuple, np.ndarray]:
        grouped = self.cells.select(names).with_row_index("_row").group_by(names).agg("_row")
        keys = grouped.drop("_row").iter_rows()
        return {key: rows.to_numpy() for key, rows in zip(keys, grouped["_row"], strict=True)}

    def _peers(self, row: int, labelled: str, counts: np.ndarray) -> list[np.ndarray]:
        """Returns the rows that match this row in every text cell that it fills, other than its label.

        The first array compares only the declared columns, and the second compares all columns.
        """
        given = [name for name in self.signs.texts if name != labelled and self.cells[name][row] is not None]
        peers = []
        for names in (tuple(name for name in given if name in self.table.names), tuple(given)):
            rows = self.groups(names)[tuple(self.cells[name][row] for name in names)] if names else np.zeros(0, int)
            peers.append(rows[counts[rows]])
        return peers

    def _total_under_a_sites_name(self, unlabelled: np.ndarray, findings: Findings) -> np.ndarray:
        """Finds the grand total in a study that has a real site called "Total".

        The last row is the total if it has that name, adds up all other rows, and the site has another row as well.
        """
        totals, last = self.signs.nowhere(), int(np.flatnonzero(unlabelled).max(initial=0))
        others = unlabelled & (np.arange(len(totals)) != last)
        for name in () if self.table.key or last < 2 else self.signs.site_columns:
            is_named_so = re.search(ONLY_TOTAL, self.cells[name][last] or "")
            if is_named_so and Sums(self.cells, self.table, others).of_all(last):
                totals[last] = (self.labels[name] & others).any()
                if not totals[last]:
                    doubt = (
                        "this row adds up all the others, but it counts as data because a site has this name. "
                        "If it is a total, delete it."
                    )
                    findings.flag(self.cells[last], name, doubt, warning=True)
        return totals

    def unlabelled(self, left_out: np.ndarray) -> np.ndarray:
        """Returns a mask of the totals that carry no label, but leave cells blank and add up other rows.

        `left_out` masks the rows that are already known to be notes or totals.
        """
        signs, totals = self.signs, self.signs.nowhere()
        nameless = ~left_out & ~signs.any_of(signs.filled(name) for name in signs.keys)
        sums = Sums(self.cells, self.table, ~left_out & ~nameless)
        runs = {row: sums.run_beside(row) for row in np.flatnonzero(nameless)[:_MOST_NAMELESS].tolist()}
        # A nameless row that equals a single neighbour is a subtotal only if the other nameless rows are subtotals too.
        # Otherwise it is more likely a row of data whose name is missing.
        fewest = 1 if all(runs.values()) and max(runs.values(), default=0) > 1 else 2
        for row, run in runs.items():
            totals[row] = run >= fewest or (sums.counted_before[-1] > 1 and sums.of_all(row))
        for name in () if self.table.key else signs.texts:
            means_on_hand = self.table.name == "stock" and name == "period"
            if name not in signs.keys and not means_on_hand and self.cells[name].null_count():
                totals |= self._subtotals_left_blank(name, sums.counts)
        return totals

    def _subtotals_left_blank(self, name: str, counts: np.ndarray) -> np.ndarray:
        """Returns a mask of the rows that leave a column blank, if each of them is the sum of its site's other rows."""
        blank = counts & ~self.signs.filled(name)
        if not blank.any() or 2 * blank.sum() >= counts.sum():
            return self.signs.nowhere()
        # Blank cells are common and such subtotals are rare, so a quick test on one site's rows comes first.
        first = int(np.argmax(blank))
        own = ~self.signs.any_of(
            self.cells[key].ne_missing(self.cells[key][first]).to_numpy() for key in self.signs.keys
        )
        one_site = Totals(
            RowFeatures(replace(self.signs.sheet, cells=self.signs.sheet.cells.filter(own)), self.table, ())
        )
        are_sums = (
            one_site._parts_of_each(name, blank[own], counts[own]) and self._parts_of_each(name, blank, counts) > 1
        )
        return blank if are_sums else self.signs.nowhere()

    def _parts_of_each(self, name: str, rows: np.ndarray, counts: np.ndarray) -> int:
        """Returns the largest number of parts that one of the rows adds up, or 0 if any row is not its peers' sum."""
        sums, most = Sums(self.cells, self.table, counts & ~rows), 0
        for row in np.flatnonzero(rows).tolist():
            peers = self._peers(row, name, sums.counts)
            if not (parts := next((len(each) for each in peers if len(each) and sums.of_rows(row, each)), 0)):
                return 0
            most = max(most, parts)
        return most

    def group_headings(self, totals: np.ndarray) -> np.ndarray:
        """Returns a mask of group headings, such as a row that holds only "North" when a total is called "Total North".

        A heading with digits, such as a year, is never selected.
        """
        if not totals.any():
            return self.signs.nowhere()
        labels = {label for name, mask in self.labels.items() for label in self.cells[name].filter(mask & totals)}
        groups = pl.Series([_group_of(label) for label in labels if not re.search(r"\d", label)], dtype=pl.String)
        cells = [pl.col(name) for name in self.signs.sheet.names]
        is_alone = pl.sum_horizontal(cell.is_not_null() for cell in cells) == 1
        heads = is_alone & pl.coalesce(cells).str.to_lowercase().is_in(groups.implode())
        return np.asarray(self.cells.select(heads.fill_null(False)).to_series().to_numpy() & ~totals)
