"""Headers of several rows, and headers whose numbers are sizes or years, in made-up files."""

import io

import openpyxl
import pytest

from tests.support.demand_layouts import DEPOTS, REPOSITIONING, STUDY, imports_by_period, read


def merged(text, *ranges):
    book = openpyxl.Workbook()
    for row in text.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in row.split(",")])
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def sums(rows, by):
    return rows[by, "imports", "exports"].group_by(by).sum().sort(by).rows()


@pytest.mark.parametrize(
    ("files", "small", "large"),
    [
        ("Customer,Import 20,Import 40,Export 20,Export 40\nA,1,2,4,8\n", "20", "40"),
        ("customer,imports_20,imports_40,exports_20,exports_40\nA,1,2,4,8\n", "20", "40"),
        ("Customer,Imports (20'),Imports (40'),Exports 20ft,Exports 40 ft\nA,1,2,4,8\n", "20'", "40'"),
        ("Customer,20DV Imp,40HC Imp,Import TEU,20DV Exp,40HC Exp,Export TEU\nA,1,2,5,4,8,20\n", "20DV", "40HC"),
        ("Customer,Import dry,Import reefer,Export dry,Export reefer\nA,1,2,4,8\n", "dry", "reefer"),
        ("Customer,Direction,20,40,Total\nA,Import,1,2,3\nA,Export,4,8,12\n", "20", "40"),
        ("Customer,Imports,,Exports,\n,20DV,40HC,20DV,40HC\nA,1,2,4,8\n", "20DV", "40HC"),
        ("Volumes\n,Imports,,,Exports,\nCustomer,20,40,Total,20,40\nA,1,2,3,4,8\n", "20", "40"),
        ("Customer,22G1,,45G1,\n,Import,Export,Import,Export\nA,1,4,2,8\n", "22G1", "45G1"),
        (",Jan 2026,,,\n,Imports,,Exports,\nCustomer,20,40,20,40\nA,1,2,4,8\n", "20", "40"),
        ({"demand.xlsx": merged("Customer,20,,40,\n,In,Out,In,Out\nA,1,4,2,8", "A1:A2", "B1:C1", "D1:E1")}, "20", "40"),
    ],
    ids=range(11),
)
def test_types_of_box_across_the_columns(tmp_path, files, small, large):
    rows, said = read(tmp_path, files)
    assert (sums(rows, "container_type"), said) == ([(small, 1, 4), (large, 2, 8)], "")


@pytest.mark.parametrize(
    "files",
    [
        "Imports\n,2025,,2026,\nCustomer,11,12,1,2\nA,1,2,4,8\n",
        "Imports\n,Actual 2025,,Budget 2026,\nCustomer,Nov,Dec,Jan,Feb\nA,1,2,4,8\n",
        "Imports\n,Q4 2025,,Q1 2026,\nCustomer,Nov,Dec,Jan,Feb\nA,1,2,4,8\n",
        {"demand.xlsx": merged("Customer,Imports\n,2025,,2026\n,Nov,Dec,Jan,Feb\nA,1,2,4,8", "A1:A3", "B1:E1", "B2:C2", "D2:E2")},
    ],
    ids=range(4),
)  # fmt: skip
def test_years_over_months(tmp_path, files):
    rows, said = read(tmp_path, files)
    assert (imports_by_period(rows), said) == ({"2025-11": 1, "2025-12": 2, "2026-01": 4, "2026-02": 8}, "")


def test_seaports_over_imports_and_exports(tmp_path):
    demand = ",P,,Q,\nCustomer,Imports,Exports,Imports,Exports\nA,1,2,4,8\n"
    rows, _ = read(tmp_path, {"demand.csv": demand, "sites.csv": STUDY["sites.csv"] + "Q,seaport,,\n"})
    assert sums(rows, "seaport") == [("P", 1, 2), ("Q", 4, 8)]


@pytest.mark.parametrize(
    "text",
    [
        "Customer,Imports 25,Exports 25\nA,40,20\n",
        "Customer,Imports,Exports\n,40,20\nA,10,1\nB,30,19\n",
        "Customer,Volume,\n,Imports,Exports\nA,40,20\n",
        "Customer,Imports,,Exports,\n,Boxes,TEU,Boxes,TEU\nA,40,70,20,30\n",
        "Customer,Imports,Exports,Import 20,Import 40\nA,40,20,10,30\n",
        "Customer,Direction,Boxes\nA,Import,40\nA,Export,20\n",
    ],
)
def test_a_year_of_demand_has_neither_periods_nor_types(tmp_path, text):
    rows, _ = read(tmp_path, text)
    assert rows["imports", "exports"].sum().row(0) == (40, 20)
    assert rows["period", "date", "container_type"].count().row(0) == (0, 0, 0)


def test_a_year_of_two_digits_is_no_size(tmp_path):
    rows, _ = read(tmp_path, "Customer,Imports Jan 20,Imports Feb 20\nA,1,2\n")
    assert imports_by_period(rows) == {"2020-01": 1, "2020-02": 2}


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Customer,Imports 25,Exports 25,Imports 26,Exports 26", "look like years"),
        ("Customer,Imports FY25,Exports FY25,Imports FY26,Exports FY26", "look like years"),
        (",2025,,2026,\nCustomer,Imports,Exports,Imports,Exports", "look like years"),
        (",Actual,,Budget,\nCustomer,Imports,Exports,Imports,Exports", "could each be the same boxes"),
        ("Customer,Imports,,Exports,\n,Laden,Empty,Laden,Empty", "could each be the same boxes"),
        ("Customer,Imports (TEU),,Exports (TEU),\n,20,40,20,40", '"TEU" does not fit'),
        ("Customer,Import 20,Import other,Import 40,Export 40", "which type of box is column 3"),
        ("Customer,Import 20,Import 40,Import TEU,Export TEU", '"Export TEU"'),
    ],
)
def test_columns_that_must_not_be_added_up_are_refused(tmp_path, header, message):
    rows, said = read(tmp_path, header + "\nA,1,2,4,8\n")
    assert rows is None and message in said


def test_stock_by_condition_and_type(tmp_path):
    files = {
        "demand.csv": "customer,period,Export 20,Export 40\nA,1,1,2\n",
        "stock.csv": "Site,Clean,,Dirty\n,20,40,40\nW,1,2,4\n",
    }
    rows, _ = read(tmp_path, files, REPOSITIONING, "stock")
    expected = [("clean", "20", 1), ("clean", "40", 2), ("dirty", "40", 4)]
    assert rows["condition", "container_type", "boxes"].rows() == expected


SITES = "P,seaport\nW,depot,500,2,9000\nA,customer\nB,customer\n"


@pytest.mark.parametrize(
    "files",
    [
        {"sites.csv": "id,kind,Cost,,Capacity\n,,Fixed,Handling,Flow\n" + SITES},
        {"sites.csv": ",,Cost,,Capacity\nid,kind,Fixed,Handling,Flow\n" + SITES},
        {"sites.xlsx": merged("id,kind,Cost,,Flow capacity\n,,Fixed,Handling\n" + SITES, "A1:A2", "B1:B2", "C1:D1", "E1:E2")},
    ],
    ids=range(3),
)  # fmt: skip
def test_sites_under_two_rows(tmp_path, files):
    rows, _ = read(tmp_path, files, table="sites")
    assert rows["id", "fixed_cost", "handling_cost", "flow_capacity"].row(1) == ("W", 500, 2, 9000)


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Road,,Rail,\n,,km,cost,km,cost\nP,W,5,9,6,2\nW,A,3,1,-,\n",
        ",,km,,Cost,\nFrom,To,Road,Rail,Road,Rail\nP,W,5,6,9,2\nW,A,3,,1,\n",
    ],
)
def test_modes_over_distances_and_costs(tmp_path, text):
    rows, _ = read(tmp_path, {"distances.csv": text}, "[modes.road]\n[modes.rail]\n" + DEPOTS, "distances")
    expected = [("P", "road", 5, 9), ("P", "rail", 6, 2), ("W", "road", 3, 1)]
    assert rows["origin", "mode", "km", "cost"].rows() == expected
