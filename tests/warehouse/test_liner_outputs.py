"""A liner's study from its files to the warehouse, the exports and the report."""

import highspy
import openpyxl
import pytest
from pytest import approx

from flows.cli.examples import write_example
from tests.support.browser import PATIENCE_MS
from tests.support.liner_studies import PORTS
from tests.support.processes import publish, rows
from tests.support.studies import examine, write
from warehouse.exports.command import export
from warehouse.publisher import Warehouse
from warehouse.reports.html.page import write_report


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The study that is worked out on paper, with no closing target and with headers as a planner has them."""
    folder = tmp_path_factory.mktemp("liner")
    sailings = PORTS["sailings"].replace("V,", "<b>V,").partition("\n")[2]
    files = {f"{name}.csv": text for name, text in PORTS.items()} | {
        "study.toml": 'currency = "USD"\n[repositioning]\nstart = 2027-01-04\nperiods = 4\nshortage_cost = 100\n',
        "sailings.csv": f"Voyage no,Port,Period,Capacity (TEU),Cost (USD per TEU),Distance (km)\n{sailings}",
        "targets.csv": "site,container_type,period,boxes,cost\nP,40,3,3,4",
    }
    study, warehouse = write(folder / "line", files), Warehouse.at(folder / "hinterland.duckdb")
    return warehouse, publish(warehouse, study), publish(warehouse, study, "repositioning.from_period=2")


@pytest.mark.slow
def test_the_views_say_what_to_ship_and_a_replan_carries_it(stored):
    warehouse, first, second = stored

    def of(run, columns, view):
        return rows(warehouse, f"SELECT {columns} FROM {view} WHERE solution_id = ? ORDER BY ALL", f"{run}-001")

    assert of(first, "cost, provisional_from", "repositioning_plans") == [(586, 3)]
    lists = "site, discharged, loaded, utilisation, provisional"
    assert of(first, lists, "load_lists") == [("P", 0, 4, 0.4, False), ("Q", 4, 0, None, True)]
    assert of(first, "origin, slot_value", "slot_values") == [("H", approx(34))]
    lacking = "(FROM stock_outlook WHERE short + below_target > 0)"
    assert of(first, "site, period, stock, target, short", lacking) == [("P", 3, 2, 3, 0), ("Q", 4, 0, None, 3)]
    assert of(second, "site, boxes, voyage", "opening_boxes") == [("P", 2, None), ("Q", 1, None), ("Q", 4, "<b>V")]
    assert of(second, "cost", "repositioning_plans") == [(586 - 24 - 48 - 60,)]


@pytest.mark.slow
def test_a_slot_value_names_the_full_legs_that_share_it(tmp_path):
    """A box from P to Q needs two legs of 4 TEU, so one more TEU on either alone saves nothing."""
    files = {f"{name}.csv": PORTS[name] for name in ("sites", "container_types")} | {
        "study.toml": "[repositioning]\nshortage_cost = 100\n",
        "demand.csv": "Site,period,container_type,imports,exports\nP,1,20,9,0\nQ,3,20,0,9\nH,1,20,0,1",
        "targets.csv": "site,container_type,period,boxes,cost\nP,20,3,1,1",
        "sailings.csv": "voyage,site,period,capacity\nV,Q,1,\nV,P,1,4\nV,H,2,4\nV,Q,3,9\nV,H,3,0\nV,P,3,",
    }
    publish(warehouse := Warehouse.at(tmp_path / "hinterland.duckdb"), write(tmp_path / "line", files))
    assert rows(warehouse, "SELECT DISTINCT full_legs, full_from, full_to FROM slot_values") == [(2, "P", "Q")]
    with warehouse.reading() as connection:
        write_report(connection, rows(warehouse, "SELECT run_id FROM runs")[0][0], tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "is full on 2 legs from P to Q" in report
    assert "No target values the closing stock of H and Q" in report  # H gets none of the boxes that it orders.


@pytest.mark.slow
def test_the_workbook_lists_a_voyages_calls_in_their_order(tmp_path):
    """All are in one period, and their sites run against the alphabet."""
    files = {f"{name}.csv": PORTS[name] for name in ("sites", "container_types")} | {
        "study.toml": "[repositioning]\nshortage_cost = 100\n",
        "demand.csv": "site,period,container_type,imports,exports\nQ,1,20,5,0\nP,1,20,0,2\nH,1,20,0,3",
        "sailings.csv": "voyage,site,period\nV,Q,1\nV,P,1\nV,H,1",
    }
    run = publish(warehouse := Warehouse.at(tmp_path / "hinterland.duckdb"), write(tmp_path / "line", files))
    with warehouse.reading() as connection:
        export(connection, run, "xlsx", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [row[2:4] for row in book["load_lists"].values][1:] == [(1, "Q"), (2, "P"), (3, "H")]
    assert [row[2:4] for row in book["leg_loads"].values][1:] == [(1, "Q"), (2, "P")]


def test_the_workbook_and_the_program_are_exported(stored, tmp_path):
    warehouse, first, second = stored
    with warehouse.reading() as connection:
        for run, ending in ((first, "xlsx"), (second, "lp")):
            export(connection, run, ending, tmp_path / f"plan.{ending}")
    sheets = {"load_lists", "leg_loads", "leases", "substitutions", "stock_outlook", "box_values", "slot_values"}
    assert sheets <= set(openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames)
    solver = highspy.Highs()
    solver.silent(), solver.readModel(str(tmp_path / "plan.lp")), solver.run()
    assert solver.getObjectiveValue() == approx(454)


@pytest.mark.slow
def test_the_reports_tables_can_be_filtered(stored, browser, tmp_path):
    warehouse, first, _ = stored
    with warehouse.reading() as connection:
        write_report(connection, first, path := tmp_path / "report.html")
    page = browser.new_page(offline=True)
    page.set_default_timeout(PATIENCE_MS)
    page.goto(path.as_uri())
    assert "Periods 3 to 4 are provisional" in page.inner_text("#finding")
    assert "<b>V" in page.inner_text("main") and page.locator("main b").count() == 0
    table = page.locator(".exhibit", has_text="What one more box is worth")
    assert table.locator("tbody tr").count() == 3 * 2 * 4
    for column, wanted in (("Site", "q"), ("Type", "20"), ("Period", ">2")):
        table.get_by_label(f"Filter by {column}").fill(wanted)
    assert table.locator("tbody td:nth-child(5)").all_text_contents() == ["100", "100"]
    page.close()


@pytest.mark.slow
@pytest.mark.parametrize("as_workbook", [False, True])
def test_the_example_is_written_with_its_query_and_is_sound(tmp_path, as_workbook):
    write_example("liner", tmp_path / "fleet", as_workbook=as_workbook)
    study, findings = examine(tmp_path / "fleet")
    assert findings.errors + findings.warnings == [] and study.tables["sailings"]["voyage"].n_unique() == 8 * 13
