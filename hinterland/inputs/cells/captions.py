"""Works out what a distance matrix holds, in which unit and for which transport mode.

A matrix has no column headers that could say so. The evidence is in its captions: the corner cell, the title, the
footer, and the names of the sheet and the file. For example, a sheet called "Rail rates" holds costs by rail.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import polars as pl

from hinterland.errors import Findings, Topic, quoted
from hinterland.inputs.cells.header_matching import column_setting_hint
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.cells.units import LENGTHS, SCALES, parse_unit_phrase, words_of
from hinterland.inputs.cells.words.clauses import mentions_in
from hinterland.inputs.cells.words.mentions import Caption, Place
from hinterland.inputs.cells.words.scope import conversion_of
from hinterland.inputs.cells.words.stated_units import with_captions_read
from hinterland.inputs.cells.words.subjects import PRICES, WORDS_FOR, Subject
from hinterland.inputs.settings.inputs import TableOptions
from hinterland.inputs.tables import DISTANCES

MEASURES = ("km", "cost", "capacity", "lead_time")
"""The cells of a matrix fill one of these columns of the distances table."""
_TIME = "time"
_MEASURE_WORDS = {
    "km": WORDS_FOR[Subject.DISTANCE],
    "cost": PRICES,
    "capacity": r"capacit\w+|kapazitat\w*|capacidad",
    "lead_time": r"lead",
    _TIME: WORDS_FOR[Subject.TIME],
}
_MODE_WORDS = {
    "road": r"road|trucks?|trucking|lorry|haulage|drayage|driving|drive|strasse|lkw|carretera|camion|routier",
    "rail": r"rail|railway|trains?|bahn|schiene|ferrocarril|tren|ferroviaire",
    "barge": r"barges?|river|waterway|binnenschiff|barcaza",
    "sea": r"sea|ships?|vessels?|feeder|ocean|maritime|shortsea",
}
_FILLER = (
    r"from|to|origins?|destinations?|orig|dest|od|[a-z]|\d+|von|nach|de|desde|hasta|origen|destino|origine|vers|van|naar"
    r"|matrix|matriz|matrice|table|data|(?:sheet|hoja|tabelle|feuil|blad|foglio|planilha)\d*|unnamed|index|ids?|names?|codes?"
    r"|sites?|locations?|(?:sea)?ports?|depots?|customers?|terminals?|city|towns?|nodes?|lanes?|between|and|by|the|for|all"
    r"|are|one|way|travel|transport|freight|row|column|labels|sum|trip"
)
_LENGTHS = set(LENGTHS)
_PLACES = {"title": Place.TITLE, "sheet": Place.SHEET, "file": Place.FILE, "footer": Place.NOTE}
_UNIT_PLACES = r"(?i)[(\[]([^)\]]*)[)\]]|\b(?:in|en)\s+(\S+(?:\s+miles)?)|((?:\bper\b|\bpro\b|/)\s*\S+)"


def measures_in(text: str) -> set[str]:
    """Returns the measures that a caption mentions, which may include "time". For "EUR per km", that is cost alone."""
    said = parse_unit_phrase(text)
    found = {
        name for name, words in _MEASURE_WORDS.items() if any(re.fullmatch(words, word) for word in words_of(text))
    }
    found |= {"cost"} if said.currencies else set()
    found |= {"km"} if _LENGTHS & set(said.meanings) or (said.meanings == ("m",) and not found) else set()
    if _TIME in said.meanings and not found - {"km", "lead_time"} and not _LENGTHS & set(said.meanings):
        return {_TIME}  # Even "distances in minutes" are times.
    return found - {_TIME} if "lead_time" in found else found


def guess_measure(captions: dict[str, str]) -> set[str]:
    """Returns the measures that a matrix may hold according to its captions. The set is empty if they do not say.

    The corner cell decides. The exception is a corner that only says "distance", which gives way to a caption about
    times. If the corner names no measure, the title is tried, then the sheet's name, the file's name and the footer.
    """
    corner = captions.get("corner", "")
    said = parse_unit_phrase(corner)
    if (found := measures_in(corner)) and (found != {"km"} or said.meanings):
        return found
    footer = parse_unit_phrase(captions.get("footer", ""))
    in_footer = (
        measures_in(captions["footer"]) if footer.currencies or {*_LENGTHS, _TIME} & set(footer.meanings) else set()
    )
    others = (measures_in(captions.get(place, "")) for place in ("title", "sheet", "file"))
    others_say = next((each for each in others if each), set())
    if found and others_say != {_TIME}:
        return found
    return others_say or in_footer


def as_captioned(
    sheets: Sequence[Sheet], modes: Collection[str], options: TableOptions, findings: Findings
) -> list[Sheet]:
    """Returns the sheets with each matrix given the mode and unit that its captions state, and reports unclear
    captions.

    A matrix of travel times cannot be used. It is left out with a warning if there are other sheets, and is otherwise
    an error.
    """
    timed = [sheet for sheet in sheets if sheet.captions is not None and guess_measure(sheet.captions) == {_TIME}]
    for sheet in timed:
        problem = "this matrix holds times, which are not a unit of distance or cost"
        if len(timed) == len(sheets):
            advice = "Give a matrix of km or of costs; times follow from the mode's speed_kmh."
            findings.add(sheet.fault(f"{problem}. {advice} If it does hold km, write km in its corner cell."))
        else:
            findings.add(
                sheet.fault(f"{problem}, so it is left out. Times follow from the mode's speed_kmh."), warning=True
            )
            findings.understood(Topic.LEFT_OUT, "all of it: a matrix of times", sheet.file, sheet.sheet)
    usable = [sheet for sheet in sheets if not any(sheet is other for other in timed)]
    return [
        sheet if sheet.captions is None else _with_mode_and_unit(sheet, sheet.captions, modes, options, findings)
        for sheet in usable
    ] or timed


def _with_mode_and_unit(
    sheet: Sheet, captions: dict[str, str], modes: Collection[str], options: TableOptions, findings: Findings
) -> Sheet:
    """Returns one matrix with its mode and unit filled in, and records how its captions were understood."""
    measure = next(name for name in MEASURES if name in sheet.names)
    named = next(
        (
            found
            for place in ("corner", "title", "sheet", "file")
            if (found := _modes_in(captions.get(place, ""), modes))
        ),
        [],
    )
    if len(named) > 1:
        findings.add(sheet.fault(f"is this matrix for {' or '.join(named)}? Write one of them in its corner cell."))
    unit = _unit_words(captions, measure, modes)
    if measure not in options.units and (doubt := _unclear_caption(captions, unit, measure, modes)):
        column = DISTANCES[measure]
        usual = next(
            iter(parse_unit_phrase(unit).conversions(column)), {"km": "km", "lead_time": "periods"}.get(measure, "ones")
        )
        line = column_setting_hint(sheet.called or DISTANCES.name, f'units.{measure} = "{usual}"')
        advice = "Write only km, miles, nautical miles, metres or cost in its corner cell, with any mode of study.toml"
        findings.add(
            sheet.fault(f"the unit of this matrix is not known: it says {quoted(doubt)}. {advice}. Or, {line}")
        )
        return replace(sheet, cells=sheet.cells.with_columns(mode=pl.lit(named[0])) if named else sheet.cells)
    cells = sheet.cells.with_columns(mode=pl.lit(named[0])) if named else sheet.cells
    corner = {measure: captions["corner"]} if "corner" in captions else {}
    around = [Caption(captions[name], place) for name, place in _PLACES.items() if name in captions]
    own = replace(sheet, cells=cells, headers=corner, stated={measure: unit} if unit else {})
    read = with_captions_read(own, DISTANCES, around)
    said = parse_unit_phrase(read.stated.get(measure, ""))
    shown = [options.units.get(measure) or next(iter(said.conversions(DISTANCES[measure])), ""), *said.currencies]
    words = " of ".join(filter(None, shown)).replace("_", " ") or ("km" if measure == "km" else "")
    text = f"its cells are {measure}" + f", in {words}" * bool(words) + (f", by {named[0]}" if named else "")
    findings.understood(Topic.COLUMN, text, sheet.file, sheet.sheet)
    return replace(read, headers=sheet.headers)


def _modes_in(text: str, modes: Collection[str]) -> list[str]:
    """Returns the study's modes that the text names.

    If the text names only a common mode that the study lacks, such as rail, that mode is returned, so that a later
    check can refuse it.
    """
    phrase = re.sub(r"\bsea miles?\b", "", " ".join(words_of(text)))
    own = [mode for mode in modes if re.search(rf"\b{re.escape(' '.join(words_of(mode)))}\b", phrase)]
    own = [mode for mode in own if not any(mode != other and mode in other for other in own)]
    usual = {name: words for name, words in _MODE_WORDS.items() if re.search(rf"\b(?:{words})\b", phrase)}
    return own or [next((mode for mode in modes if re.fullmatch(words, mode)), name) for name, words in usual.items()]


def _significant_words(text: str, modes: Collection[str]) -> str:
    """Returns the words that could state a unit, by dropping filler and the words that name a measure or a mode."""
    own = {word for mode in modes for word in words_of(mode)}
    silent = "|".join([*_MEASURE_WORDS.values(), *_MODE_WORDS.values(), _FILLER])
    phrase = " ".join(words_of(re.sub(r"(?i)\bsea miles?\b", "nmi", text)))
    words = [
        w
        for w in phrase.split()
        if (parse_unit_phrase(w).meanings and w != "h") or (w not in own and not re.fullmatch(silent, w))
    ]
    return " ".join(words).strip("/ ")


def _unit_words(captions: dict[str, str], measure: str, modes: Collection[str]) -> str:
    """Returns the words in the captions that state the matrix's unit.

    For distances, the first caption that names a unit wins. All of the corner's words count, but other captions
    contribute only recognised units.
    """
    corner = _significant_words(captions.get("corner", ""), modes)
    found = [corner]
    for place in _PLACES:
        text = captions.get(place, "")
        if measures_in(text) - {measure} and corner:
            continue  # This caption names another measure, and the corner overrules it.
        said = parse_unit_phrase(text)
        scales = [conversion_of(each, DISTANCES[measure]) for each in mentions_in(Caption(text, _PLACES[place]))]
        usable = [unit for unit in said.conversions(DISTANCES[measure]) if unit in scales or unit not in SCALES]
        units = [*usable, *(said.currencies if measure == "cost" else ())]
        if measure != "km" and place != "footer":
            rates = ("per km", "per miles", "per teu", "per feu", "per tonnes", "teu", "feu")
            units += [word for word in said.meanings if word in rates]
        found.append(" ".join(units))
    if measure == "km":
        return next((each for each in found if parse_unit_phrase(each).conversions(DISTANCES["km"])), corner)
    return " ".join(dict.fromkeys(filter(None, found)))


def _unclear_caption(captions: dict[str, str], unit: str, measure: str, modes: Collection[str]) -> str | None:
    """Returns a caption whose words might change what the numbers mean, or None if the unit is clear."""
    said = parse_unit_phrase(unit)
    if not said.fits(DISTANCES[measure]):
        return captions.get("corner") if said.unknown else unit
    if said.conversions(DISTANCES[measure]) or said.currencies or measures_in(captions.get("corner", "")) - {"km"}:
        return None
    for text in (captions.get("title", ""), captions.get("sheet", "")):
        # If a caption names the measure, only words where a unit would stand are checked, such as those in brackets.
        # That lets a title such as "Distances of the Valencia network" pass.
        places = [" ".join(parts) for parts in re.findall(_UNIT_PLACES, text)] if guess_measure(captions) else [text]
        if any(not parse_unit_phrase(_significant_words(place, modes)).fits(DISTANCES[measure]) for place in places):
            return text
    return None


def with_measures_joined(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Merges the rows that a lane has in matrices of different measures, such as one of km and one of costs.

    A lane that any matrix forbids stays forbidden. Rows that disagree stay separate, so that the check for duplicate
    rows refuses them.
    """
    of_matrix = pl.col("_column").is_not_null()
    cells = rows.filter(of_matrix)
    given = [name for name in MEASURES if cells[name].count()]
    if len(given) < 2:
        return rows
    key = ["origin", "destination", "mode"]
    forbids = pl.col("direction").eq_missing("none")
    overruled = forbids.any().over(key) & ~forbids
    message = "this lane is left out, as another matrix has a dash for it."
    findings.flag(cells.filter(overruled, pl.col("origin") != pl.col("destination")), None, message, warning=True)
    cells = cells.filter(~overruled)
    for name in given:
        there = cells.drop_nulls(name).unique(key, keep="first").select(*key, _value=name)
        back = there.rename({"origin": "destination", "destination": "origin"}).select(there.columns)
        values = pl.concat([there, back]).unique(key, keep="first")
        cells = cells.join(values, on=key, how="left", maintain_order="left")
        cells = cells.with_columns(pl.coalesce(name, pl.when(~forbids).then("_value"))).drop("_value")
    return pl.concat(
        [rows.filter(~of_matrix), cells.unique([*key, *given, "_unread"], keep="first", maintain_order=True)]
    )
