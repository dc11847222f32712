"""What-ifs, comparisons, exports and the report."""

import csv
import json
import re
import shutil

import highspy
import openpyxl
import polars as pl
import pytest
from pytest import approx

from tests.support.browser import viewing
from tests.support.dry_port_studies import PAPER
from tests.support.manual import blocks
from tests.support.processes import Shell, publish, rows
from tests.support.studies import DATA, TINY, edit, frame, write
from tests.support.supply_chains import chain
from warehouse.exports.command import export
from warehouse.publisher import Warehouse
from warehouse.reports.blocks import as_markdown
from warehouse.reports.comparison import compare
from warehouse.reports.html.page import write_report
from warehouse.reports.summary import summarise

NAMES = {"W1": "</script><b>", "W2": "=1+1", "A": "O'Brien; DROP", "E1": "<img src=x onerror=alert(1)>"}
VARIANTS = """
[depots.pareto]
step = 0.2
[depots.compromise]
step = 0.2
[impacts]
leave_one_out = true
[variants.boom]
scale.demand = 2
[variants.dear]
scale.sites.fixed_cost = 3
scale.distances.cost = 0.5
[variants.shut]
closed = "=1+1"
[variants.both]
depots.min_open = 2
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """One warehouse with a run of each model. The depot study has hostile names, and has been run twice."""
    root = tmp_path_factory.mktemp("outputs")
    warehouse, files = Warehouse.at(root / "hinterland.duckdb"), dict(TINY)
    for old, new in NAMES.items():
        files = {name: re.sub(rf"\b{old}\b", new, text) for name, text in files.items()}
    tiny = write(root / "tiny", files | {"study.toml": TINY["study.toml"] + VARIANTS})
    validation = "[dry_ports]\nscenarios = 4\nrisk_weights = [0, 1]\nstore_scenario_flows = true\n[dry_ports.validation]\nscenarios = 9\nmax_rounds = 1"
    studies = {
        "dry_ports": write(
            root / "hubs", {f"{name}.csv": text for name, text in PAPER.items()} | {"study.toml": validation}
        ),
        "supply_chain": write(
            root / "chain",
            {f"{n}.csv": frame(own).write_csv() for n, own in chain(0).items()}
            | {"study.toml": "[supply_chain]\npoints = 4"},
        ),
        "pricing": write(
            root / "shop", {"study.toml": "[pricing]\nshelf_life = 10\nprice = 5\ndemand_rate = 15\nstock = 300"}
        ),
    }
    runs = {model: publish(warehouse, folder) for model, folder in studies.items()}
    runs["repositioning"] = publish(warehouse, DATA / "europe-small", "repositioning.budget_risks=[0.05, 0.5]")
    runs["earlier"] = publish(warehouse, tiny)
    edit(tiny / "sites.csv", "candidate,50", "candidate,500")
    runs["depots"] = publish(warehouse, tiny)
    for folder in (tiny, *studies.values()):
        shutil.rmtree(folder)
    return warehouse, runs


@pytest.mark.slow
def test_variants_worked_out_on_paper(stored):
    warehouse, runs = stored
    costs = dict(
        rows(
            warehouse, "SELECT variant, cost FROM depot_plans WHERE run_id = ? AND label = 'min_cost'", runs["earlier"]
        )
    )
    assert costs == approx(
        {
            "base": 112,
            "boom": 174,
            "dear": 181,
            "shut": 148,
            "both": 198,
            f"without {NAMES['E1']}": 112,
            "without E2": 112,
        }
    )
    weights = "SELECT variant, weight FROM variant_weights WHERE run_id = ? AND criterion = 'air' AND variant LIKE 'without%' ORDER BY weight"
    assert [variant for variant, _ in rows(warehouse, weights, runs["earlier"])] == [
        f"without {NAMES['E1']}",
        "without E2",
    ]
    assert rows(warehouse, "SELECT count(*) FROM criteria_weights WHERE run_id = ?", runs["earlier"]) == [(3,)]
    with warehouse.reading() as connection:
        assert "hangs on no single expert" in as_markdown(summarise(connection, runs["earlier"]))


def test_compare_takes_the_last_two_runs_or_two_plans(stored):
    warehouse, runs = stored
    shown = Shell(warehouse.path.parent)("compare").stdout
    assert f"from run {runs['earlier']} to {runs['depots']}" in shown and "=1+1: fixed_cost 50 → 500" in shown
    assert re.search(r"depots min_cost +112 +148 +</script><b> +=1\+1", shown)
    with warehouse.reading() as connection:
        sites, customers, kpis = compare(connection, f"{runs['earlier']}:baseline", f"{runs['earlier']}:min_cost", None)
    assert sites.notes == ["Opens: =1+1", "Closes: </script><b>"]
    assert ["O'Brien; DROP", "</script><b>", "=1+1"] in customers.rows
    assert ["cost", "148", "112", "-36", "-24.3%"] in kpis.rows


@pytest.mark.slow
def test_exported_tables_keep_text_as_text(stored, tmp_path):
    warehouse, runs = stored
    shell = Shell(tmp_path, HINTERLAND_WAREHOUSE=str(warehouse.path))
    shell("export", "--output", "run.xlsx")
    with warehouse.reading() as connection:
        for format in ("csv", "parquet", "geojson"):
            export(connection, f"{runs['earlier']}:min_cost", format, tmp_path / format)
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    assert book.sheetnames[:2] == ["contents", "depot_plans"] and book["flows"].freeze_panes == "A2"
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value == "=1+1"} == {"s"}
    with (tmp_path / "csv" / "flows.csv").open(encoding="utf-8-sig") as file:
        assert {row["origin"] for row in csv.DictReader(file)} == {"'=1+1", "O'Brien; DROP"}
    assert pl.read_parquet(tmp_path / "parquet" / "open_sites.parquet")["site"].to_list() == ["=1+1"]
    features = json.loads((tmp_path / "geojson").read_text())["features"]
    [depot] = [each for each in features if each["properties"].get("open")]
    assert (depot["properties"]["id"], depot["geometry"]["coordinates"]) == ("=1+1", [-0.4, 39.7])
    assert sorted(each["properties"]["boxes"] for each in features if each["geometry"]["type"] == "LineString") == [
        4,
        6,
        10,
    ]


@pytest.mark.slow
@pytest.mark.parametrize("format", ["lp", "mps"])
def test_an_exported_model_has_the_stored_optimum(stored, tmp_path, format):
    warehouse, runs = stored
    plans = """SELECT max(solution_id), arg_max(if(label IN ('equal', 'compromise'), -objective, objective), solution_id) FROM solutions
               WHERE model IN ('depots', 'dry_ports', 'supply_chain') AND variant IN ('base', 'dear') AND run_id <> ? GROUP BY model, variant, label"""
    with warehouse.reading() as connection:
        for solution_id, objective in rows(warehouse, plans, runs["earlier"]):
            highs = highspy.Highs()
            highs.setOptionValue("output_flag", False)
            highs.setOptionValue("threads", 1)
            highs.readModel(str(export(connection, solution_id, format, tmp_path / f"model.{format}")))
            highs.run()
            assert highs.getObjectiveValue() == approx(objective, rel=2e-4), solution_id


def test_the_manuals_queries_all_give_rows(stored):
    queries = blocks("how-to/query-the-warehouse.md", "sql")
    assert len(queries) >= 10
    assert [query for query in queries if not rows(stored[0], query.replace("valencia", "tiny"))] == []


@pytest.mark.parametrize(
    ("model", "charts", "maps"),
    [("depots", 3, 1), ("dry_ports", 3, 0), ("repositioning", 4, 1), ("supply_chain", 1, 0), ("pricing", 3, 0)],
)
@pytest.mark.slow
def test_the_report_in_a_browser(stored, browser, tmp_path, model, charts, maps):
    warehouse, runs = stored
    with warehouse.reading() as connection:
        write_report(connection, runs["earlier" if model == "depots" else model], path := tmp_path / "report.html")
    with viewing(browser, path, width=390) as page:
        drawn = page.eval_on_selector_all(
            ".chart", "all => all.map(c => c.querySelectorAll('.point, .hm image, .js-line').length)"
        )
        assert len(drawn) >= charts and all(drawn) and page.locator(".map .land").count() == maps
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert all(page.locator(link.get_attribute("href")).count() == 1 for link in page.locator("nav a").all())
        assert not set("αβγλν") & set(page.inner_text("main"))
        if model == "depots":
            assert "Run 1 depot" in page.inner_text("#finding") and page.locator("main b, main img").count() == 0
            assert all(name in page.inner_text("main") for name in ("</script><b>", "=1+1", NAMES["E1"]))
            first = "SELECT min(solution_id) FROM solutions WHERE run_id = ? AND label = ?"
            for label, depot in (("baseline", "</script><b>"), ("min_cost", "=1+1")):
                page.select_option("select", rows(warehouse, first, runs["earlier"], label)[0][0])
                assert page.locator(".map .name[font-weight='600']").all_text_contents() == ["P", depot]
