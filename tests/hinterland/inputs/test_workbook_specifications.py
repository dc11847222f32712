"""Workbooks are read as ECMA-376 and OpenDocument define them, whichever program wrote them. All data is made up."""

import io
import zipfile

import polars as pl
import pytest
import xlwt
from hypothesis import example, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from hinterland.inputs.files.workbooks import Workbook
from tests.support.input_files import workbook
from tests.support.studies import DATA
from warehouse.exports.workbook import Tab, write_workbook

SPACES = {name: name for name in ("office", "table", "text", "style")} | {"number": "datastyle"}
STRUCK = '<style:text-properties style:text-line-through-style="solid"/>'
NAMED_STYLES = f"""
<style:style style:name="Child" style:family="table-cell" style:parent-style-name="Thousands"/>
<style:style style:name="Thousands" style:family="table-cell" style:data-style-name="N1"/>
<style:style style:name="Id" style:family="table-cell" style:data-style-name="N2"/>
<style:style style:name="Cancelled" style:family="table-cell">{STRUCK}</style:style>
<style:style style:name="Loop" style:family="table-cell" style:parent-style-name="Loop"/>
<number:number-style style:name="N1P0"><number:number number:display-factor="1000"/></number:number-style>
<number:number-style style:name="N1"><number:text>-</number:text><style:map style:condition="value()&gt;0" style:apply-style-name="N1P0"/></number:number-style>
<number:number-style style:name="N2"><number:number number:min-integer-digits="3"/></number:number-style>
"""
AUTOMATIC_STYLES = f"""
<style:style style:name="bold" style:family="table-cell" style:parent-style-name="Child"/>
<style:style style:name="own" style:family="table-cell" style:parent-style-name="Child" style:data-style-name="N2"/>
<style:style style:name="gone" style:family="table-cell" style:parent-style-name="Cancelled"/>
<style:style style:name="back" style:family="table-cell" style:parent-style-name="Cancelled"><style:text-properties style:text-line-through-style="none"/></style:style>
<style:style style:name="T1" style:family="text">{STRUCK}</style:style>
<style:style style:name="hours" style:family="table-cell" style:data-style-name="N3"/>
<number:time-style style:name="N3" number:truncate-on-overflow="false"><number:hours/></number:time-style>
"""


def page_of(data):
    book = Workbook(data, "book")
    return book.page(book.sheets[0])


def ods_page(table):
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{urn}:1.0"' for name, urn in SPACES.items())
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(
            "styles.xml",
            f"<office:document-styles {spaces}><office:styles>{NAMED_STYLES}</office:styles></office:document-styles>",
        )
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{AUTOMATIC_STYLES}</office:automatic-styles>"
            f'<office:body><table:table table:name="a">{table}</table:table></office:body></office:document-content>',
        )
    return page_of(content.getvalue())


def number(style=None, more=""):
    named = f'table:style-name="{style}"' if style else ""
    return f'<table:table-cell {named} {more} office:value-type="float" office:value="7"/>'


def row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def with_part(data, name, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if name in part else old.read(part))
    return content.getvalue()


@pytest.mark.parametrize(
    ("stored", "meant"),
    [
        ("_x0141__x00F3_d_x017a_", "Łódź"),
        ("_xD840__xDC0B_", "\U0002000b"),
        ("a_xD840_", "a\ufffd"),
        ("_x005F_x0141_", "_x0141_"),
        ("_x141_ _X0141_", "_x141_ _X0141_"),
    ],
)
def test_any_character_may_be_escaped(stored, meant):
    data = with_part(workbook(TOWN=[["TOWN"]]), "xl/", lambda part: part.replace(b"TOWN", stored.encode()))
    assert Workbook(data, "book").sheets == [meant]
    assert page_of(data).rows == {1: [meant]}


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["_", "x0041", "_x005F_", "\x01", "\r", "Ł", "<"])).map("".join))
@example("_x0041_x0042_")
@example("_x0041\x01")
def test_text_that_looks_like_an_escape_is_written_as_it_is(tmp_path_factory, text):
    write_workbook(path := tmp_path_factory.mktemp("book") / "a.xlsx", [Tab("a", pl.DataFrame({"id": [f"a{text}z"]}))])
    assert CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1] == [f"a{text}z"]
    assert page_of(path.read_bytes()).rows[2] == [f"a{text}z"]


def test_a_style_inherits_what_it_does_not_set():
    page = ods_page(row(number("bold"), number("own"), number("Loop")))
    assert (page.rows, page.scaled) == ({1: ["7", "007", "7"]}, {(0, 1e-3): [1]})


def test_a_cell_without_a_style_has_that_of_its_row_or_else_of_its_column():
    columns = '<table:table-column/><table:table-column table:default-cell-style-name="Id"/>'
    pair = number(more='table:number-columns-repeated="2"')
    page = ods_page(columns + row(pair) + row(pair, number("Id"), more='table:default-cell-style-name="bold"'))
    assert (page.rows, page.scaled) == ({1: ["7", "007"], 2: ["7", "7", "007"]}, {(0, 1e-3): [2], (1, 1e-3): [2]})


@pytest.mark.parametrize(
    ("stored", "style", "text"),
    [
        ("PT18H30M00S", "", "18:30:00"),
        ("PT36H", "hours", "1 day, 12:00:00"),
        ("P1DT12H", "", "1 day, 12:00:00"),
        ("PT6H30M0.2S", "hours", "6:30:00"),
    ],
)
def test_a_time_is_its_stored_value_and_not_the_digits_that_it_shows(stored, style, text):
    about = f'table:style-name="{style}" office:value-type="time" office:time-value="{stored}"'
    page = ods_page(row(f"<table:table-cell {about}><text:p>36</text:p></table:table-cell><table:table-cell {about}/>"))
    assert page.rows == {1: [text, text]}


def test_struck_text_in_an_opendocument_sheet():
    partly = '<table:table-cell><text:p>A <text:span text:style-name="T1">B</text:span></text:p></table:table-cell>'
    assert ods_page(row(number("gone")) + row(number("back")) + row(partly) + row(number())).struck_lines == {1, 3}


def test_a_struck_part_of_a_text_in_an_excel_workbook():
    runs = b"<r><t>A</t></r><r><rPr><strike/></rPr><t>B</t></r>"
    page = page_of(with_part(workbook(a=[["C"], ["AB"]]), "xl/", lambda part: part.replace(b"<t>AB</t>", runs)))
    assert (page.rows, page.struck_lines) == ({1: ["C"], 2: ["AB"]}, {2})


def test_struck_text_in_an_old_excel_workbook():
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    sheet.write(0, 0, "A")
    sheet.write(1, 1, "B", xlwt.easyxf("font: struck_out on"))
    book.save(content := io.BytesIO())
    assert page_of(content.getvalue()).struck_lines == {2}


def test_a_struck_font_in_a_binary_workbook():
    def strike(styles):
        flags = styles.index(b"\xf0\x00\x00\x00\x90\x01") + 2  # The one font is 240 twips high, and 400 in weight.
        return styles[:flags] + b"\x08" + styles[flags + 1 :]

    data = (DATA / "workbooks" / "shipments.xlsb").read_bytes()
    assert not page_of(data).struck_lines
    assert page_of(with_part(data, "styles.bin", strike)).struck_lines == page_of(data).rows.keys()
