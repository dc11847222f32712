"""Every run says what span of time, what volume and what units it understood. The totals are worked out by hand."""

import pytest

from hinterland.agenda import derive
from hinterland.errors import Findings
from hinterland.loading import read_study
from tasks.overview import overview
from tests.support.processes import recorded
from tests.support.studies import EXAMPLES, write
from warehouse.reports.html.page import write_report
from warehouse.reports.readings import stored_overview
from warehouse.reports.run import Run

ROAD = 'currency = "EUR"\n[modes.road]\ncost_per_km = 1\nlead_time = 0\n'
FILES = {
    "sites.csv": "id,kind,flow_capacity\nP,seaport,\nD,depot,9000\nA,customer,\n",
    "distances.csv": "origin,destination,Distance (miles)\nP,A,100\nP,D,10\nD,A,50\n",
    "demand.csv": "customer,period,imports,exports\nA,2026-01,30,10\nA,2026-02,50,20\n",
    "study.toml": f"{ROAD}[depots]",
}
NUMBERED = "customer,period,imports,exports\nA,1,30,10\nA,2,50,20\n"


def lines_for(folder):
    study = read_study(folder, (), findings := Findings())
    return overview(study, derive(study, findings), findings)


def test_the_year_that_is_planned_stands_beside_the_table_as_it_was_read(tmp_path):
    record = recorded(write(tmp_path, FILES))
    lines = stored_overview(Run(record.stage, record.run_id)).notes
    assert lines == [
        "Depots are planned for one year, with 660 boxes (480 imports and 180 exports) at 1 customer.",
        "The table demand covers 1 January 2026 to 28 February 2026, with 110 boxes.",
        "Money is in EUR, and lanes are 16.1 to 160.9 km long. "
        "On reading, the column km of distances is multiplied by 1.609344.",
    ]
    write_report(record.stage, record.run_id, page := tmp_path / "report.html")
    assert page.read_text("utf-8").count(lines[0]) == 1


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (
            "[repositioning]\nshortage_cost = 9\nperiod_hours = 168",
            "for 2 weeks, with 110 boxes (80 imports and 30 exports)",
        ),
        ("[repositioning]\nshortage_cost = 9\nperiod_hours = 8", "for 2 periods of 8 hours, with 110 boxes"),
        (
            "[dry_ports]\nrejection_costs = [9]\ndemand_cv = 0",
            "for 2 months, with 110 boxes (80 imports and 30 exports)",
        ),
    ],
)
def test_a_model_with_periods_says_how_long_they_are(tmp_path, section, words):
    sites = FILES["sites.csv"].replace("depot", "dry_port").replace("flow_", "storage_")
    files = FILES | {"study.toml": ROAD + section, "demand.csv": NUMBERED, "sites.csv": sites}
    model, table, _ = lines_for(write(tmp_path, files))
    assert words in model and table == "The table demand covers periods 1 to 2, with 110 boxes."


def test_a_forecast_says_its_total(tmp_path):
    history = "".join(f"A,2025-{month:02},30,10\n" for month in range(1, 13))
    files = {"study.toml": "[forecast]\nperiods = 3", "shipments.csv": f"customer,period,imports,exports\n{history}"}
    lines = lines_for(write(tmp_path, FILES | files))
    assert lines[0] == "The forecast is 120 boxes in the next 3 months, from 12 months of history."


def test_the_models_without_boxes_count_units(tmp_path):
    pricing = "[pricing]\nshelf_life = 10\nprice = 5\ndemand_rate = 15\nstock = 1200"
    assert "a stock of 1,200 units, which keep for 10" in lines_for(write(tmp_path, {"study.toml": pricing}))[0]
    rows = (EXAMPLES / "factories" / "product_demand.csv").read_text("utf-8").splitlines()[1:]
    assert f"with {sum(float(row.split(',')[-1]) for row in rows):,.0f} units" in lines_for(EXAMPLES / "factories")[0]
