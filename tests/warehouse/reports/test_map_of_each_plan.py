"""A plan is shown with the sites and sea lanes of its own run, variant and model."""

import json

import duckdb
import pytest

from hinterland.geo import CREDITS
from tests.support.browser import viewing
from tests.support.mapped_studies import LAKES
from tests.support.processes import publish
from tests.support.studies import write
from warehouse.exports.command import export
from warehouse.publisher import Warehouse
from warehouse.reports.comparison import Comparison, compare
from warehouse.reports.html.maps import map_data
from warehouse.reports.html.page import write_comparison
from warehouse.reports.run import Run
from warehouse.reports.summary import summarise

OTHER = LAKES["sites.csv"].replace("D3,Lansing,depot,candidate,10,900,42.73", "D3,Alma,depot,candidate,10,900,43.38")
ELSEWHERE = LAKES | {
    "study.toml": LAKES["study.toml"] + '\n[variants.north]\ndepots.sites = "Other"\ndepots.distances = "known"',
    "other.csv": OTHER.replace("D4,Madison,depot,candidate,10,900,43.07,-89.4", "D5,Verona,depot,candidate,10,900,,"),
    "known.csv": "origin,destination,km\nD5,C3,9\nD5,C4,9\n"
    + "".join(f"D5,{site},900\n" for site in ("P", "D1", "D2", "D3", "C1", "C2")),
}


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")
    warehouse = Warehouse.at(folder / "hinterland.duckdb")
    run_id = publish(warehouse, write(folder / "study", ELSEWHERE))
    with warehouse.reading() as connection:
        yield Run(connection, run_id)


def test_a_variants_table_of_sites_names_its_own_plans_alone(elsewhere):
    blocks = summarise(elsewhere.connection, elsewhere.run_id)
    assert blocks[0].notes[0] == "Run 2 depots: Lansing and Madison."
    [variants] = [block for block in blocks if "each variant" in block.title]
    north = dict(zip(variants.headers, variants.rows[1], strict=True))
    assert (north["Opens"], north["Closes"]) == ("Verona", "Madison")
    [sites, moves, _] = compare(elsewhere.connection, "min_cost", "north/min_cost", None)
    assert sites.notes == ["Opens: Verona", "Closes: Madison"] and moves.rows[0][1:] == ["Madison", "Verona"]


@pytest.mark.parametrize(
    ("plan", "name", "lat", "count"), [("min_cost", "Lansing", 42.73, 9), ("north/min_cost", "Alma", 43.38, 8)]
)
def test_geojson_has_a_site_where_its_variant_has_it(elsewhere, tmp_path, plan, name, lat, count):
    features = json.loads(export(elsewhere.connection, plan, "geojson", tmp_path / "plan.geojson").read_text())[
        "features"
    ]
    sites = {each["properties"]["id"]: each for each in features if "id" in each["properties"]}
    assert (len(sites), sites["D3"]["properties"]["name"], sites["D3"]["geometry"]["coordinates"][1]) == (
        count,
        name,
        lat,
    )


def test_a_ship_that_avoids_suez_is_drawn_round_the_cape(warehouse, tmp_path):
    files = {
        "study.toml": '[modes.sea]\ncost_per_km = 0.1\nlead_time = 1\nroute = "sea"\n[repositioning]\nperiods = 2\nshortage_cost = 9000\n[variants.cape]\nmodes.sea.avoid = ["suez"]',
        "sites.csv": "id,kind,lat,lon\nRTM,seaport,51.9,4.44\nSIN,seaport,1.24,103.83\n",
        "stock.csv": "site,boxes\nRTM,5\n",
        "demand.csv": "customer,period,imports,exports\nSIN,2,0,5\n",
    }
    run_id = publish(warehouse, write(tmp_path / "study", files))
    with warehouse.reading() as connection:
        drawn = map_data(Run(connection, run_id), "repositioning", f"{run_id}-001")
    southmost = []
    for plan in drawn["plans"]:
        [[course]] = drawn["grounds"][plan["ground"]]["courses"].values()
        southmost.append(max(y for _, y in course))
    assert southmost[1] > southmost[0] + drawn["view"][1] / 4


@pytest.mark.slow
def test_the_map_changes_its_sites_with_the_variant_and_lists_those_without_coordinates(browser, elsewhere, tmp_path):
    write_comparison(Comparison.of(elsewhere.connection, "min_cost", "north/min_cost", None), tmp_path / "page.html")
    with viewing(browser, tmp_path / "page.html") as page:
        legend = page.inner_text(".legend")
        assert "Verona, off the map" in legend and "2 of 4 customers move" in legend
        page.locator("select").last.select_option(index=0)
        after = set(page.locator(".name").all_text_contents())
        page.locator("select").first.select_option(index=1)
        before = set(page.locator(".name").all_text_contents())
    assert (before - after, after - before) == ({"Lansing", "Madison"}, {"Alma"})


def test_each_source_is_credited_once():
    connection, (towns, codes, ports, _) = duckdb.connect(), CREDITS.values()
    connection.execute(
        "CREATE TABLE places AS SELECT '1' AS run_id, unnest(?) AS credit", [[f"{towns} {codes}", f"{codes} {ports}"]]
    )
    connection.execute("CREATE TABLE lane_sources AS SELECT '1' AS run_id, ? AS credit", [ports])
    assert Run(connection, "1").credits == [towns, codes, ports]
