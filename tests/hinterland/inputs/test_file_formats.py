"""Each form in which planners keep their tables gives the same values as a clean file."""

import io
import unicodedata
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest
import xlsxwriter
from pytest import approx

from flows.cli.examples import examples, write_example
from hinterland.inputs.columns import PLACE
from tests.support.input_files import parquet, workbook
from tests.support.studies import EXAMPLES, TINY, edit, examine, write

DEMAND = [("A", 1860.5, 0.0), ("B", 0.0, 12000.0)]


def read(folder, table, files, *overrides):
    (folder / f"{table}.csv").unlink(missing_ok=True)
    study, findings = examine(write(folder, files), *overrides)
    assert study, "\n".join(map(str, findings.errors))
    return study.tables[table]


CLEAN = "customer,imports,exports\nA,1860.5,0\nB,0,12000\n"
CELLS = [["customer", "imports", "exports"], *DEMAND]


@pytest.mark.slow
@pytest.mark.parametrize(
    "files",
    [
        {"demand.csv": CLEAN.encode(encoding)} for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
    ]
    + [{"demand.csv": CLEAN.replace("\n", ending)} for ending in ("\r\n", "\r", "\r\r\n")]
    + [
        {"demand.tsv": CLEAN.replace(",", "\t")},
        {"Demand.CSV": CLEAN.replace(",", ";")},
        {"demand.csv": "sep=;\ncustomer;imports;exports\nA;1860,5;0\nB;0;12.000\n"},
        {"demand.csv": "customer;imports;exports\nA;1 860,5;0\nB;0;12\u202f000\n"},
        {"demand.csv": "customer;imports;exports\nA;1'860.5;0\nB;0;1.2E4\n"},
        {"demand.csv": 'customer,imports,exports\nA,"1,860.50",0\nB,0,"12,000"\n'},
        {"demand.csv": 'Demand, 2026\n\n"As of today; in boxes"\n Customer , IMPORTS ,Exports,\n\n A ,1860.5\xa0,0,\n,,,\nB,0,12000,\n'},
        {"demand.csv": CLEAN + "Total,1860.5,12000\n"},
        {"demand.csv": CLEAN + ",1860.5,12000\n"},
        {"demand.csv": CLEAN.replace("\nB", "\ncustomer,imports,exports\nB")},
        {"demand.csv": 'note,exports,customer,imports\n"two\nlines",0,A,1860.5\n,12000,B,0'},
        {"demand/01.csv": "customer,imports,exports\nA,1860.5,0\n", "demand/02.parquet": parquet({"customer": ["B"], "imports": [0], "exports": [12000.0]}), "demand/~$01.xlsx": "lock"},
        {"demand.parquet": parquet(dict(zip(CELLS[0], zip(*DEMAND, strict=True), strict=True)))},
        {"demand.xlsx": workbook(Sheet1=CELLS)},
        {"demand.xlsx": workbook(notes=[["Ask the port"]], data=[[], [None, "Demand"], *([None, *row] for row in CELLS)])},
        {"study.xlsx": workbook(Demand=CELLS)},
    ],
)  # fmt: skip
def test_demand_in_any_form(tiny, files):
    assert read(tiny, "demand", files)["customer", "imports", "exports"].rows() == DEMAND


@pytest.mark.parametrize(
    ("encoding", "name", "overrides"),
    [
        ("cp1252", "Náquera", ()),
        ("cp1250", "Łódź", ("input.encoding=cp1250",)),
        ("cp1251", "Москва", ("input.encoding=cp1251",)),
    ],
)
def test_code_pages(tiny, encoding, name, overrides):
    sites = TINY["sites.csv"].replace("lon\n", "lon,name\n").replace("-0.3\n", f"-0.3,{name}\n")
    assert read(tiny, "sites", {"sites.csv": sites.encode(encoding)}, *overrides)["name"][0] == name


def test_the_same_accent_written_two_ways_is_one_id(tiny):
    for name, form in (("sites", "NFC"), ("demand", "NFD"), ("distances", "NFD")):
        write(tiny, {f"{name}.csv": TINY[f"{name}.csv"].replace("\nA,", unicodedata.normalize(form, "\nÁ,"))})
    assert examine(tiny)[0].tables["demand"]["customer"][0] == "\xc1"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "overrides", "values"),
    [
        (["1.860", "2,5"], (), [1860, 2.5]),
        (["1.860", "２．５"], (), [1.86, 2.5]),
        (["1.860", "1.000.000"], (), [1860, 1e6]),
        (["1.860", "0.125"], (), [1.86, 0.125]),
        (["1.860", "7"], ("tables.distances.decimal=,",), [1860, 7]),
        (["€ 1.860,50", "12 EUR"], (), [1860.5, 12]),
        (["$1,860.50", "US$ 3"], ("currency=USD",), [1860.5, 3]),
    ],
)
def test_numbers_are_settled_from_the_rest_of_the_file(tiny, cells, overrides, values):
    rows = f"origin;destination;cost\nP;W1;{cells[0]}\nP;W2;{cells[1]}\n"
    assert read(tiny, "distances", {"distances.csv": rows}, *overrides)["cost"].to_list() == values


def test_a_number_that_a_workbook_stores_as_one_is_never_in_doubt(tiny):
    rows = [["origin", "destination", "cost"], ["P", "W1", 1.865], ["P", "W2", "2,5"]]
    assert read(tiny, "distances", {"distances.xlsx": workbook(a=rows)})["cost"].to_list() == [1.865, 2.5]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second", "overrides"),
    [
        ("2026-03-02", "2026/3/25", ()),
        ("02/03/2026", "25/03/2026", ()),
        ("3/2/26", "3/25/26", ()),
        ("02.03.2026", "20260325", ()),
        ("2 Mar 2026", "March 25th, 2026", ()),
        ("02-Mar-26", "25. März 2026", ()),
        ("02/03/2026", "2026-03-25", ("input.day_first=true",)),
        ("03-02-2026", "2026-03-25", ("tables.demand.day_first=false",)),
        ("2026-03-02T00:00:00+01:00", "3/25/2026 12:00 AM", ()),
    ],
)
def test_dates(tiny, first, second, overrides):
    rows = f"customer;period;imports;exports\nA;{first};1;0\nB;{second};0;1\n"
    assert read(tiny, "demand", {"demand.csv": rows}, *overrides)["date"].to_list() == [
        datetime(2026, 3, 2),
        datetime(2026, 3, 25),
    ]


def test_months_and_times(tiny):
    cells = [
        "2026-03",
        "03/2026",
        "Mar-26",
        "März 2026",
        "2026-03-01 2:30 pm",
        date(2026, 3, 1),
        datetime(2026, 3, 1, 14, 30),
    ]
    rows = [["customer", "period", "imports", "exports"], *(["A", cell, 1, 0] for cell in cells)]
    dates = read(tiny, "demand", {"demand.xlsx": workbook(a=rows)})["date"].dt.to_string("%F %R").to_list()
    assert dates == ["2026-03-01 00:00"] * 4 + ["2026-03-01 14:30", "2026-03-01 00:00", "2026-03-01 14:30"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "third", ["1/3", "⅓", "03-Jan", "1-Mar", "Jan-03", "01/03/2026", "2026-01-03", datetime(2026, 3, 1)]
)
def test_a_third_even_when_a_spreadsheet_has_made_it_a_date(tiny, third):
    rows = [["expert", "impact", "criterion", "versus", "value"], ["E1", "Transport", "AIR", "Noise", third]]
    assert read(tiny, "judgments", {"judgments.xlsx": workbook(a=rows)})["criterion", "value"].rows() == [
        ("air", approx(1 / 3))
    ]


IDS = ["007", "7", "NA", "1E5", "100000", "null", "Total"]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_ids_are_kept_apart(tiny, ending):
    write(tiny, {"sites.csv": TINY["sites.csv"] + "".join(f"{name},customer,,,,,,\n" for name in IDS)})
    rows = pl.DataFrame({"customer": IDS, "imports": range(len(IDS)), "exports": 0})
    content = {"csv": rows.write_csv(), "parquet": parquet(rows), "xlsx": workbook(a=[rows.columns, *rows.rows()])}[
        ending
    ]
    assert read(tiny, "demand", {f"demand.{ending}": content})["customer"].to_list() == IDS


def test_a_workbook_is_read_as_it_is_shown(tiny):
    write(tiny, {"sites.csv": TINY["sites.csv"] + "007,customer,,,,,,\n7,customer,,,,,,\n"})
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([CELLS[0], [7, 1, 2], [None, 3]]):
            sheet.write_row(line, 0, row)
        sheet.write(2, 0, 7, book.add_format({"num_format": "000"}))
        sheet.write_formula(2, 2, "=B3*2", None, 6)
    assert read(tiny, "demand", {"demand.xlsx": content.getvalue()})["customer", "exports"].rows() == [
        ("7", 2),
        ("007", 6),
    ]


@pytest.mark.parametrize(
    ("matrix", "column", "factor"),
    [
        (",P,W1,W2\nP,0,5,3\nW1,6,0,\nA,,1,4\n", "km", 1),
        ("Road distances in miles\nFrom / to;P;W1;W2\nP;;5;3\nW1;6;;\nA;;1;4\n", "km", 1.609344),
        ("cost\tP\tW1\tW2\nP\tx\t5\t3\nW1\t6\tx\t\nA\t\t1\t4\n", "cost", 1),
    ],
)
def test_a_square_matrix_of_distances(tiny, matrix, column, factor):
    rows = read(tiny, "distances", {"distances.csv": matrix}, "modes.road.cost_per_km=1")
    assert rows["origin", "destination"].rows() == [("P", "W1"), ("P", "W2"), ("W1", "P"), ("A", "W1"), ("A", "W2")]
    assert rows[column].to_list() == approx([factor * value for value in (5, 3, 6, 1, 4)])


@pytest.mark.parametrize(
    "files",
    [
        {"judgments/E1.csv": ",air,noise\nair,1,3\nnoise,0.33,1\n", "judgments/E2.csv": "Criterion;Air;Noise\nAir;1;2\nNoise;;1\n"},
        {"judgments.csv": "expert,impact,criterion,air,noise\nE1,transport,air,1,3\nE1,transport,noise,1/3,1\nE2,transport,air,1,2\n,,noise,,1\n"},
        {"judgments.csv": "E1,air,noise\nair,1,3\nnoise,1/3,1\n\nE2 (transport)\n,air,noise\nair,1,2\nnoise,1/2,1\n"},
        {"judgments.xlsx": workbook(E1=[[None, "air", "noise"], ["air", 1, 3], ["noise", date(2026, 1, 3), 1]], E2=[["Pairwise comparisons"], [None, None, "air", "noise"], [None, "air", 1, 2], [None, "noise", 0.5, 1]])},
    ],
)  # fmt: skip
def test_experts_square_matrices(tiny, files):
    rows = read(tiny, "judgments", files).filter(criterion="air")
    assert rows["expert", "impact", "versus", "value"].rows() == [
        ("E1", "transport", "noise", 3),
        ("E2", "transport", "noise", 2),
    ]


def test_your_own_headers_and_units(tiny):
    mapping = '\n[modes.road]\ncost_per_km = 1\n[tables.distances]\ncolumns = { origin = "Von", destination = "Nach", km = "Meilen (Straße)" }\nunits = { km = "Miles" }\n'
    files = {"study.toml": TINY["study.toml"] + mapping, "distances.csv": "Von,Nach,meilen (straße),km\nP,W1,10,1\n"}
    assert read(tiny, "distances", files)["origin", "km"].rows() == [("P", approx(16.09344))]
    edit(tiny / "distances.csv", "10", "ten")
    assert str(examine(tiny)[1].errors[0]).startswith('distances.csv, line 2, meilen (straße): "ten" is not a number')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_study_toml_in_any_encoding_and_letter_case(tiny, encoding):
    write(tiny, {"study.toml": 'Name = "Náquera"\r\n[Depots]\r\nMETHOD\xa0= "Direct"\r\n'.encode(encoding)})
    settings = examine(tiny)[0].settings
    assert (settings.name, settings.depots.method) == ("Náquera", "direct")


@pytest.mark.slow
@pytest.mark.parametrize("name", examples())
def test_each_example_is_clean_and_the_same_as_a_workbook(tmp_path, name):
    write_example(name, tmp_path, as_workbook=True)
    (as_files, findings), (as_book, _) = examine(EXAMPLES / name), examine(tmp_path)
    assert [
        str(warning)
        for warning in findings.warnings
        if "consistency ratio" not in warning.message and "consensus" not in warning.message
    ] == []
    assert {name: rows.drop(PLACE).rows() for name, rows in as_book.tables.items()} == {
        name: rows.drop(PLACE).rows() for name, rows in as_files.tables.items()
    }
    if name == "valencia":
        lists = openpyxl.load_workbook(tmp_path / "study.xlsx")["ratings"].data_validations.dataValidation
        assert '"low,medium,high"' in [each.formula1 for each in lists]
