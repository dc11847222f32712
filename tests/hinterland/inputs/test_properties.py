import csv
import io
from contextlib import suppress
from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hinterland.errors import Findings, StudyError
from hinterland.inputs.cells.typed import parse_sheet
from hinterland.inputs.files.files import read_file
from hinterland.inputs.settings.inputs import TableOptions
from hinterland.inputs.tables import DEMAND, TABLES
from tests.support.input_files import parquet, workbook
from tests.support.studies import TINY, examine, write

IDS = st.text("aZ07E.-_ ,;\"'é=<", min_size=1, max_size=6).map(str.strip).filter(bool) | st.sampled_from(
    ["NA", "007", "1E5", "true"]
)
AMOUNTS = st.integers(0, 10**10).map(lambda cents: cents / 100)
ROWS = st.lists(st.tuples(IDS, AMOUNTS, AMOUNTS, st.dates(date(2000, 1, 1), date(2060, 1, 1))), min_size=1, max_size=8)
HEADER = ["customer", "imports", "exports", "period"]


def read_back(data, file):
    [sheet] = read_file(data, file, "demand", DEMAND, TableOptions(), findings := Findings())
    rows = parse_sheet(sheet, DEMAND, TableOptions(), (), findings)
    assert findings.errors == []
    return rows.select("customer", "imports", "exports", pl.col("date").dt.date()).rows()


@pytest.mark.slow
@settings(max_examples=150)
@given(
    ROWS,
    st.sampled_from(",;\t|"),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.booleans(),
)
def test_any_table_in_any_text_form_reads_back_the_same(
    rows, delimiter, marks, encoding, ending, dates, quoting, dressed
):
    def number(value):
        return f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})

    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=ending, quoting=quoting)
    writer.writerows([["Shipments"], [], [name.upper() for name in HEADER]] if dressed else [HEADER])
    writer.writerows([name, number(imports), number(exports), f"{day:{dates}}"] for name, imports, exports, day in rows)
    assert read_back(text.getvalue().encode(encoding), "demand.csv") == rows


@pytest.mark.slow
@given(ROWS)
def test_any_table_in_a_binary_form_reads_back_the_same(rows):
    rows = [(name.replace("=", "e"), *rest) for name, *rest in rows]
    assert read_back(workbook(a=[HEADER, *rows]), "demand.xlsx") == rows
    assert read_back(parquet(pl.DataFrame(rows, HEADER, orient="row")), "demand.parquet") == rows


def damaged(original):
    splice = st.tuples(
        st.integers(0, len(original)),
        st.integers(0, 12),
        st.binary(max_size=6) | st.text('",;\n\t-.1eé/[]=', max_size=6).map(str.encode),
    )
    return splice.map(lambda cut: original[: cut[0]] + cut[2] + original[cut[0] + cut[1] :])


SAMPLES = {
    "csv": b",air,noise\nair,1,3\nnoise,1/3,1\n",
    "xlsx": workbook(a=[HEADER, ["A", 1, 2.5, 3]]),
    "parquet": parquet({"customer": ["A"], "imports": [1]}),
}


@pytest.mark.slow
@settings(max_examples=300)
@given(st.data(), st.sampled_from(list(SAMPLES)), st.sampled_from(["demand", "distances", "judgments", "criteria"]))
def test_arbitrary_bytes_give_a_result_or_a_clear_error(data, ending, name):
    content = data.draw(st.binary(max_size=200) | damaged(SAMPLES[ending]))
    with suppress(StudyError):
        for sheet in read_file(content, f"{name}.{ending}", name, TABLES[name], TableOptions(), findings := Findings()):
            assert parse_sheet(sheet, TABLES[name], TableOptions(), (), findings) is not None or findings.errors


@pytest.mark.slow
@pytest.mark.parametrize("file", TINY)
@settings(max_examples=8)
@given(st.data())
def test_a_damaged_study_is_used_or_refused(tmp_path, file, data):
    study, findings = examine(write(tmp_path, TINY | {file: data.draw(damaged(TINY[file].encode()))}))
    assert (study is None) == bool(findings.errors)
