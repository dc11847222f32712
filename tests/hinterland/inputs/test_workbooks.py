"""A workbook of any format gives what its sheet shows. All data is made up."""

import io
import zipfile
from datetime import date, datetime

import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from hinterland.inputs.cells.sheet import EXACT
from hinterland.inputs.files.spreadsheets.formats import EPOCH_1900, number_format
from hinterland.inputs.files.workbooks import Workbook
from tests.support.input_files import outcome, xls
from tests.support.studies import DATA, TINY

HEADER = ["customer", "imports", "exports"]
DEMAND = [HEADER, ["A", 10, 0], ["B", 0, 4]]


def xlsx(rows, merges=(), formats=(), finish=None, name="Sheet1", **options):
    """A merge is (top, left, bottom, right) and a format (row, column, code), all from 0."""
    with xlsxwriter.Workbook(content := io.BytesIO(), {"default_date_format": "dd/mm/yy"} | options) as book:
        sheet = book.add_worksheet(name)
        for merge in merges:
            sheet.merge_range(*merge, "")
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
        for line, place, code in formats:
            sheet.write(line, place, rows[line][place], book.add_format({"num_format": code}))
        if finish:
            finish(book, sheet)
    return content.getvalue()


def ods(rows, merges=(), hidden=(), name="Sheet1"):
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
        for top, left, bottom, right in merges
    }

    def cell(value, span):
        if value is None:
            return "<table:covered-table-cell/>"
        if str(value).startswith("<"):
            return value
        kind = (
            '"string"'
            if isinstance(value, str)
            else f'"date" office:date-value="{value.isoformat()}"'
            if isinstance(value, date)
            else f'"float" office:value="{value}"'
        )
        return f"<table:table-cell {span} office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(
        f'<table:table-row table:visibility="{"filter" if line in hidden else "visible"}">'
        + "".join(cell(value, spans.get((line, place), "")) for place, value in enumerate(row))
        + "</table:table-row>"
        for line, row in enumerate(rows)
    )
    body += '<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    spaces = " ".join(
        f'xmlns:{space}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"' for space in ("office", "table", "text")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="{name}">{body}</table:table></office:spreadsheet></office:body></office:document-content>',
        )
    return content.getvalue()


def rewritten(data, *changes):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        for before, after in changes:
            assert any(before in part for part in parts.values())
            parts = {name: part.replace(before, after) for name, part in parts.items()}
        for name, part in parts.items():
            new.writestr(name, part)
    return content.getvalue()


def volumes(rows):
    return rows[HEADER].rows()


def cells(data):
    workbook = Workbook(data, "book")
    return [row for _, row in workbook.lines(workbook.sheets[0])]


each_format = pytest.mark.parametrize("make", [xlsx, xls, ods])


@pytest.mark.slow
@each_format
@pytest.mark.parametrize("place", ["demand", "study", "demand/north"])
def test_each_format_is_read_in_each_place(tiny, make, place):
    rows, said = outcome(tiny, {f"{place}.{make.__name__}": make(DEMAND, name="demand")})
    assert volumes(rows) == [("A", 10, 0), ("B", 0, 4)]
    assert make.__name__ not in said


@each_format
def test_dates_and_fractions_keep_their_marks(make):
    assert cells(make([[date(2026, 3, 2), datetime(2026, 3, 2, 6, 30, 1), 1.86, 7.0]])) == [
        ["2026-03-02", "2026-03-02 06:30:01", f"{EXACT}1.86", "7"]
    ]


def test_the_1904_date_system():
    assert cells(xlsx([[date(2026, 3, 2)]], date_1904=True)) == [["2026-03-02"]]


def test_a_binary_workbook():
    workbook = Workbook((DATA / "workbooks" / "shipments.xlsb").read_bytes(), "shipments.xlsb")
    assert [row for _, row in workbook.lines("demand")][2:] == [
        ["007", f"{EXACT}10.5", "0", "2026-01-02", "Zoë"],
        ["007", "20", "3", "2026-02-02 06:00:00", f"{EXACT}0.25"],
        ["B", "1800", f"{EXACT}-0.07", "2026-02-03", "#DIV/0!"],
    ]
    page = workbook.page("demand")
    assert (workbook.hidden, page.hidden_lines, page.hidden_places) == (["old"], {5}, {2})


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(
        st.lists(
            st.integers(-(10**9), 10**9) | st.text("aé<&\"'_x01\n合", min_size=1).filter(str.strip),
            min_size=3,
            max_size=3,
        ),
        min_size=1,
        max_size=4,
    ),
    st.booleans(),
)
def test_plain_cells_agree_with_another_reader(rows, inline):
    data = xlsx(rows, constant_memory=inline)
    theirs = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    assert cells(data) == [[cell if isinstance(cell, str) else str(int(cell)) for cell in row] for row in theirs]


@each_format
def test_a_merged_cost_holds_for_each_site_and_a_title_is_no_header(tiny, make):
    sites = [
        ["id"],
        ["id", "kind", "fixed_cost"],
        ["P", "seaport"],
        ["W1", "depot", 70],
        ["W2", None, None],
        ["A", "customer"],
        ["B", None],
    ]
    data = make(sites, [(0, 0, 0, 2), (3, 1, 4, 1), (3, 2, 4, 2), (5, 1, 6, 1)])
    rows, said = outcome(tiny, {f"sites.{make.__name__}": data}, "sites")
    assert rows["id", "kind", "fixed_cost"].rows()[1:3] == [("W1", "depot", 70), ("W2", "depot", 70)], said


@pytest.mark.parametrize(
    ("rows", "merges"),
    [
        ([HEADER, ["A", 10, 1], [None, None, 3]], [(1, 0, 2, 0), (1, 1, 2, 1)]),
        ([HEADER, ["A", 10, 4], []], [(1, place, 2, place) for place in range(3)]),
        ([["customer", "Boxes"], [None, "imports", "exports"], ["A", 10, 4]], [(0, 0, 1, 0), (0, 1, 0, 2)]),
        ([["customer", None, "imports", None, "exports"], ["A", None, 10, None, 4]], [(line, left, line, left + 1) for line in (0, 1) for left in (0, 2)]),
    ],
    ids=["one customer", "tall rows", "two rows of headers", "wide columns"],
)  # fmt: skip
def test_a_merged_volume_counts_once(tiny, rows, merges):
    read, said = outcome(tiny, {"demand.xlsx": xlsx(rows, merges)})
    assert read is not None, said
    assert (set(read["customer"]), read["imports"].sum(), read["exports"].sum()) == ({"A"}, 10, 4)


@pytest.mark.parametrize(("merge", "cells"), [((1, 1, 2, 1), "B2:B3"), ((1, 1, 1, 2), "B2:C2")])
def test_a_volume_with_two_owners_is_asked_about(tiny, merge, cells):
    rows, said = outcome(tiny, {"demand.xlsx": xlsx(DEMAND, [merge])})
    assert rows is None and f"line 2, column B: one volume is merged over {cells}. Unmerge" in said
    assert outcome(tiny, {"demand.xlsx": xlsx(DEMAND)})[0] is not None


def test_a_volume_merged_over_months_is_asked_about(tiny):
    months = [["Imports"], ["customer", "Jan 2026", "Feb 2026"], ["A", 10, None], ["B", 5, 6]]
    rows, said = outcome(tiny, {"demand.xlsx": xlsx(months, [(0, 0, 0, 2), (2, 1, 2, 2)])})
    assert rows is None and "one volume is merged over B3:C3" in said


def test_a_value_merged_over_columns_holds_for_each(tiny):
    matrix = [["cost", "W1", "W2"], ["P", 5, None], ["A", 1, 4], ["B", 2, 1]]
    rows, _ = outcome(tiny, {"distances.xlsx": xlsx(matrix, [(1, 1, 1, 2)])}, "distances")
    assert rows.filter(origin="P")["destination", "cost"].rows() == [("W1", 5), ("W2", 5)]


@pytest.mark.slow
@each_format
def test_hidden_rows_count_with_a_warning(tiny, make):
    hiding = (
        {"finish": lambda _, sheet: sheet.set_row(2, options={"hidden": True})} if make is xlsx else {"hidden": [2]}
    )
    rows, said = outcome(tiny, {(file := f"demand.{make.__name__}"): make(DEMAND, **hiding)})
    assert rows.height == 2 and "hidden, by a filter or by hand, are counted: line 3." in said
    assert "hidden" not in outcome(tiny, {file: make(DEMAND)})[1]


def test_hidden_columns_and_sheets_are_named(tiny):
    def hiding(name):
        def finish(book, sheet):
            sheet.set_column("C:XFD", options={"hidden": True})
            book.add_worksheet(name).hide()

        return {"demand.xlsx": xlsx(DEMAND, finish=finish)}

    said = outcome(tiny, hiding("2025"))[1]
    assert "hidden columns are read like any other: C." in said and "sheet 2025: this hidden sheet is not read" in said
    rows, said = outcome(tiny, hiding("Demand"))
    assert rows is None and "is hidden. Unhide it, or begin its name with _ to leave it out." in said
    rows, said = outcome(tiny, hiding("_Demand"))
    assert rows.height == 2 and "_Demand" not in said


@pytest.mark.parametrize("stored", [0, ""])
@pytest.mark.parametrize("cell", ["A2", "B2"])
def test_a_formula_that_was_never_calculated_is_refused(tiny, stored, cell):
    data = xlsx(DEMAND, finish=lambda _, sheet: sheet.write_formula(cell, "=5*2", None, stored))
    rows, said = outcome(tiny, {"demand.xlsx": data})
    assert rows is None and f"never calculated: {cell}. Open it" in said


def test_a_calculated_formula_may_give_zero(tiny):
    data = xlsx(DEMAND, finish=lambda _, sheet: sheet.write_formula("C2", "=1-1", None, 0))
    rows, said = outcome(tiny, {"demand.xlsx": rewritten(data, (' fullCalcOnLoad="1"', ""))})
    assert volumes(rows)[0] == ("A", 10, 0) and "formula" not in said


def test_uncalculated_formulas_in_other_formats(tiny):
    assert "never calculated" in outcome(tiny, {"demand.xls": xls([HEADER, ["A", xlwt.Formula("5*2"), 1]])})[1]
    (tiny / "demand.xls").unlink()
    formula = '<table:table-cell table:formula="of:=5*2" office:value-type="float" office:value="0"/>'
    rows, said = outcome(tiny, {"demand.ods": ods([HEADER, ["A", formula, 1]])})
    assert rows is None and "never calculated: B2" in said


@pytest.mark.parametrize("cell", ["B2", "D2"])
def test_an_error_is_neither_a_blank_nor_a_name(tiny, cell):
    rows = [[*HEADER, "container_type"], ["A", 1, 1, "40HC"]]
    data = xlsx(rows, finish=lambda _, sheet: sheet.write_formula(cell, "=NA()", None, "#N/A"))
    rows, said = outcome(tiny, {"demand.xlsx": data})
    assert rows is None and '"#N/A" is' in said


def test_a_strict_workbook_with_a_formula_and_a_chart_tab(tiny):
    def finish(book, sheet):
        sheet.write_formula("B2", "=5*2", None, 10)
        (chart := book.add_chart({"type": "bar"})).add_series({"values": "=Sheet1!$B$2:$B$3"})
        book.add_chartsheet("demand").set_chart(chart)

    strict = rewritten(
        xlsx(DEMAND, finish=finish),
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        (
            "schemas.openxmlformats.org/officeDocument/2006/relationships",
            "purl.oclc.org/ooxml/officeDocument/relationships",
        ),
    )
    rows, said = outcome(tiny, {"demand.xlsx": strict})
    assert volumes(rows) == [("A", 10, 0), ("B", 0, 4)] and "marked for recalculation" in said


@pytest.mark.parametrize(
    ("code", "text", "factor"),
    [
        ("00000", "00042", 1), ('"C"000', "C042", 1), (r"000\-00", "000-42", 1), ('0 "days"', "42", 1), ("0.00E+00", "42", 1),
        ("#,##0", "42", 1), ('#,##0,"k"', "42", 1e-3), ("0.0,,", "42", 1e-6), ("0.0%", "42", 100), ('0"%"', "42", 1),
        ("[$-409]mmm\\-yy;@", "1900-02-11", 1), ("[Red]#,##0.00 [$USD]", "42", 1), ("0.00 DM", "42", 1), ("General", "42", 1),
    ],
)  # fmt: skip
def test_number_formats(code, text, factor):
    assert (number_format(code).text(42.0, EPOCH_1900), number_format(code).factor) == (text, factor)


@pytest.mark.parametrize("overrides", [(), ('tables.demand.units.imports="thousands"',)])
def test_a_format_in_thousands_is_not_applied_twice(tiny, overrides):
    data = xlsx([HEADER, ["A", 1500, 0]], formats=[(1, 1, "0.0,")])
    rows, said = outcome(tiny, {"demand.xlsx": data}, "demand", *overrides)
    assert rows["imports"][0] == 1500 and "shows in thousands" in said


@pytest.mark.parametrize("overrides", [(), ('tables.criteria.units.weight="percent"',)])
def test_a_percentage_is_a_share(tiny, overrides):
    criteria = [
        ["impact", "criterion", "weight", "low", "high"],
        ["transport", "air", None, 0.2, 1],
        ["transport", "noise", None, 0.2, 1],
        ["site", "land", 1, 0.2, 1],
    ]
    rows, _ = outcome(tiny, {"criteria.xlsx": xlsx(criteria, formats=[(3, 2, "0%")])}, "criteria", *overrides)
    assert rows["weight"][2] == 1


def test_a_matrix_of_metres_shown_as_km_is_not_scaled_twice(tiny):
    data = xlsx([["m", "W1", "W2"], ["P", 5000, 3000], ["A", 1000, 4000]], formats=[(1, 1, "0.0,")])
    rows, said = outcome(tiny, {"distances.xlsx": data}, "distances", "modes.road.cost_per_km=1")
    assert rows["km"].to_list() == [5, 3, 1, 4] and "shows in thousands" in said


def test_a_header_in_thousands_means_what_is_shown(tiny):
    data = xlsx([["customer", "Imports (thousands)", "exports"], ["A", 1500, 0], ["B", 2, 0]], formats=[(1, 1, "0.0,")])
    assert outcome(tiny, {"demand.xlsx": data})[0]["imports"].to_list() == [1500, 2000]


def test_a_percentage_is_no_volume(tiny):
    rows, said = outcome(tiny, {"demand.xlsx": xlsx([HEADER, ["A", 0.25, 0]], formats=[(1, 1, "0%")])})
    assert rows is None and "line 2, imports: this is shown as a percentage" in said


@pytest.mark.parametrize("address", ["Z1048576", "XFD1048576"])
def test_a_stray_space_and_formatted_rows_are_no_cells(address):
    def finish(book, sheet):
        sheet.write(address, " ")
        sheet.write_blank("XFD900000", None, book.add_format({"bold": True}))

    assert cells(xlsx(DEMAND, finish=finish, constant_memory=False)) == cells(xlsx(DEMAND))


def test_an_export_with_tabs_under_the_ending_xls(tiny):
    rows, _ = outcome(tiny, {"demand.xls": TINY["demand.csv"].replace(",", "\t").encode("utf-16")})
    assert volumes(rows) == [("A", 10, 0), ("B", 0, 4)]


def test_the_styles_of_an_opendocument_sheet():
    space = 'xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0" xmlns:number="urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0"'
    styles = (
        f'<office:automatic-styles {space}><number:number-style style:name="N1"><number:number number:display-factor="1000"/></number:number-style>'
        '<style:style style:name="c1" style:family="table-cell" style:data-style-name="N1"/>'
        '<style:style style:name="t1" style:family="table"><style:table-properties table:display="false"/></style:style></office:automatic-styles>'
    )
    padded = '<table:table-cell office:value-type="float" office:value="7"><text:p>007</text:p></table:table-cell>'
    scaled = '<table:table-cell table:style-name="c1" table:number-columns-repeated="2" office:value-type="float" office:value="2000"/>'
    data = rewritten(
        ods([[padded, scaled]]),
        ("<office:body>", f"{styles}<office:body>"),
        ('table:name="Sheet1"', 'table:name="old" table:style-name="t1"'),
    )
    page = (workbook := Workbook(data, "book.ods")).page("old")
    assert (workbook.hidden, page.rows, page.scaled) == (
        ["old"],
        {1: ["007", "2000", "2000"]},
        {(1, 1e-3): [1], (2, 1e-3): [1]},
    )


def test_a_damaged_sheet_is_refused(tiny):
    rows, said = outcome(tiny, {"demand.xlsx": rewritten(xlsx(DEMAND), ("</sheetData>", ""))})
    assert rows is None and "not a readable Excel workbook" in said
