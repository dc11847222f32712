"""The map's geometry, against plain trigonometry, and the map and the tables as a reader gets them."""

import json
import re
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hinterland import geo
from tests.support.browser import viewing
from tests.support.mapped_studies import LAKES
from tests.support.processes import publish
from tests.support.studies import TINY, write
from warehouse.exports.command import export
from warehouse.publisher import Warehouse
from warehouse.reports.blocks import Block, brief, in_words
from warehouse.reports.charts import Chart, line
from warehouse.reports.comparison import Comparison
from warehouse.reports.html.outlines import countries
from warehouse.reports.html.page import write_comparison, write_report
from warehouse.reports.map.backdrop import backdrop
from warehouse.reports.map.projection import Projection
from warehouse.reports.map.sphere import cut_at_date_line, great_circle
from warehouse.reports.summary import summarise
from warehouse.reports.terminal import show

POINTS = st.tuples(st.floats(-180, 180), st.floats(-75, 75)).map(np.array)
PACIFIC = {
    "study.toml": 'currency = "USD"\n[modes.sea]\ncost_per_km = 0.1\nlead_time = 1\nroute = "sea"\n[repositioning]\nperiods = 2\nshortage_cost = 9000',
    "sites.csv": "id,name,kind,lat,lon\nLAX,Los Angeles,seaport,33.73,-118.26\nYOK,Yokohama,seaport,35.44,139.66\n",
    "stock.csv": "site,boxes\nLAX,5\n",
    "demand.csv": "customer,period,imports,exports\nYOK,2,0,5\n",
}


def on_sphere(here, there):
    (a, b), (c, d) = np.radians([here, there])
    return (
        2
        * 6371
        * np.arcsin(min(np.hypot(np.sin((d - b) / 2), np.sqrt(np.cos(b) * np.cos(d)) * np.sin((c - a) / 2)), 1))
    )


@settings(max_examples=60, derandomize=True, deadline=None)
@given(POINTS, POINTS)
def test_a_cut_great_circle_is_as_long_as_the_shortest_way_and_never_jumps(here, there):
    parts = cut_at_date_line(great_circle(here, there))
    assert all(np.abs(part[:, 0]).max() <= 180 and np.abs(np.diff(part[:, 0])).max() <= 180 for part in parts)
    length = sum(on_sphere(a, b) for part in parts for a, b in pairwise(part))
    assert length == approx(on_sphere(here, there), rel=0.02, abs=0.01)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(POINTS, min_size=1, max_size=5).map(np.array))
def test_the_view_holds_every_site_and_keeps_areas(points):
    projection = Projection.fitted_to(points)
    assert (np.abs(projection(points)) <= np.array(projection.view) / 2 + 1).all()
    lon, lat = projection.centre + np.array([3, 0.1 * projection.centre[1]])
    corner, east, north = projection(np.array([[lon, lat], [lon + 1e-3, lat], [lon, lat + 1e-3]]))
    drawn = abs(np.linalg.det([east - corner, north - corner])) / projection.scale**2
    assert drawn == approx(np.radians(1e-3) ** 2 * np.cos(np.radians(lat)), rel=1e-3)


def is_inside(path, point):
    """By the even-odd rule, for a path of relative steps."""
    crossings = 0
    for ring in path.split("M")[1:]:
        x, y = (np.array(re.findall(r"-?\d+", ring), float).reshape(-1, 2).cumsum(axis=0) - point).T
        spans, before = (y > 0) != (np.roll(y, 1) > 0), (np.roll(x, 1), np.roll(y, 1))
        crossings += np.sum(x[spans] - y[spans] * (x - before[0])[spans] / (y - before[1])[spans] > 0)
    return crossings % 2 == 1


@pytest.mark.parametrize(
    ("corners", "land", "water", "town"),
    [
        ([(-2, 37.5), (0.5, 40.5)], [(-2, 40), (-1, 38.5)], [(0.8, 38), (1, 39.8)], "Albacete"),
        ([(-92, 41), (-78, 47)], [(-85, 43)], [(-87, 43.5), (-81.5, 42.1)], "Chicago"),
        ([(174, -20), (-172, -13)], [(178, -17.8), (-172.4, -13.6)], [(180, -19), (-176, -17)], "Suva"),
        ([(120, 30), (-118, 34)], [(110, 35), (-110, 40), (-175, 67)], [(180, 30)], "Tokyo"),
        ([(15, 78), (30, 69)], [(27, 68)], [(20, 73)], "Longyearbyen"),
    ],
)
def test_land_and_water_are_where_they_belong(corners, land, water, town):
    projection = Projection.fitted_to(np.array(corners, float))
    drawn = backdrop(projection)
    layers = dict(drawn["layers"])
    is_dry = [
        is_inside(layers["land"], at) and not is_inside(layers["lakes"], at)
        for at in projection(np.array(land + water, float))
    ]
    assert is_dry == [True] * len(land) + [False] * len(water)
    assert town in [name for name, *_ in drawn["towns"]]


def test_outlines_in_degrees_keep_to_their_region():
    rings = countries(-1, 38, 1, 40)
    assert {min(filter(None, rings["lat"])), max(filter(None, rings["lat"]))} == {38, 40} and rings["lon"][-1] is None


@pytest.mark.slow
def test_a_pacific_lane_is_cut_at_the_date_line(warehouse, tmp_path, monkeypatch):
    publish(warehouse, write(tmp_path / "pacific", PACIFIC))
    for has_extra in (True, False):
        monkeypatch.setattr(geo, "available", lambda has_extra=has_extra: has_extra)
        with warehouse.reading() as connection:
            collection = json.loads(export(connection, None, "geojson", tmp_path / "plan.geojson").read_text())
        [flow] = [each["geometry"] for each in collection["features"] if "boxes" in each["properties"]]
        east, west = flow["coordinates"]
        assert flow["type"] == "MultiLineString" and (east[0], west[-1]) == ([-118.26, 33.73], [139.66, 35.44])
        assert (east[-1], west[0][0]) == ([-180, west[0][1]], 180) and 45 < west[0][1] < 55


@pytest.fixture(scope="module")
def lakes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lakes")
    run = publish(warehouse := Warehouse.at(folder / "hinterland.duckdb"), write(folder / "lakes", LAKES))
    with warehouse.reading() as connection:
        write_report(connection, run, folder / "report.html")
        write_comparison(Comparison.of(connection, "baseline", "min_cost", None), folder / "comparison.html")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 390])
def test_sites_go_by_name_and_no_label_covers_another(browser, lakes, width):
    with viewing(browser, lakes / "report.html", width) as page:
        assert page.inner_text(".lead") == "Run 2 depots: Lansing and Madison."
        for _ in range(2):
            boxes = page.eval_on_selector_all(
                ".frame text", "all => all.map(each => each.getBoundingClientRect().toJSON())"
            )
            for a, b in combinations(boxes, 2):
                assert (
                    a["right"] <= b["left"]
                    or b["right"] <= a["left"]
                    or a["bottom"] <= b["top"]
                    or b["bottom"] <= a["top"]
                )
            if len(page.locator(".frame .enlarged").all()) == 0:
                assert {"Lansing", "Madison", "Port of Chicago"} <= set(page.locator(".name").all_text_contents())
            page.click("button[value=in]")
        page.click("button[value=all]")
        colours = page.eval_on_selector_all(
            ".site",
            "all => all.map(each => [each.textContent.split(':')[0], each.querySelector('path').getAttribute('fill')])",
        )
        colour = dict(colours)
        assert colour["Flint works"] == colour["Lansing"] != colour["Madison"] == colour["Beloit works"]
        flow = page.locator(".flow", has_text="Flint works → Lansing: 100 boxes by road")
        heading = float(re.search(r"rotate\((.*?)\)", flow.locator("path").nth(1).get_attribute("transform"))[1])
        assert 135 < heading < 180, "the arrow points west and a little south"


@pytest.mark.slow
def test_two_plans_are_compared_on_the_map_and_tables_sort(browser, lakes):
    with viewing(browser, lakes / "comparison.html") as page:
        lists = {
            each.locator("h4").inner_text(): each.locator("li").all_inner_texts()
            for each in page.locator(".legend > div").all()
        }
        assert (lists["Opens"], lists["Closes"]) == (["Lansing", "Madison"], ["Gary", "Hammond"])
        assert "4 of 4 customers move" in lists and "4 of 4 customers move" in page.inner_text(
            "main .exhibit:has(table)"
        )
        figures = page.locator(".exhibit", has_text="KPIs")
        for falling in (True, False):
            figures.get_by_role("button", name="Before").click()
            shown = [float(cell.replace(",", "")) for cell in figures.locator("td:nth-child(2)").all_inner_texts()]
            assert shown == sorted(shown, reverse=falling) and len(set(shown)) > 3


@pytest.mark.slow
def test_cases_that_agree_share_a_row_and_the_summary_fits(tmp_path, warehouse, capsys):
    run = publish(warehouse, write(tmp_path / "tiny", TINY), "depots.priorities=standard")
    with warehouse.reading() as connection:
        blocks = summarise(connection, run)
    [cases] = [block for block in blocks if block.title.startswith("Depots (cost")]
    assert len(cases.rows) <= 4 and sum(len(row[1].splitlines()) for row in cases.rows) == 23
    wide = Block(
        "",
        ["Case", *(f"Figure {n}" for n in range(20))],
        [[case, *(f"1,234,5{n:02}" for n in range(20))] for case in "ab"],
    )
    show([*blocks, wide])
    shown = capsys.readouterr().out
    assert max(map(len, shown.splitlines())) <= 100 and all(shown.count(cell) == 2 for cell in wide.rows[0][1:])


@pytest.mark.parametrize(
    ("value", "sentence", "cell"),
    [
        (40_865_297, "40.9 million", "40.9M"),
        (999_600, "999,600", "1.00M"),
        (-11_018_909, "-11.0 million", "-11.0M"),
        (999_700_000, "1.00 billion", "1,000M"),
        (9_999, "9,999", "9,999"),
    ],
)
def test_rounding(value, sentence, cell):
    assert (in_words(value), brief(value)) == (sentence, cell)


@pytest.mark.parametrize(
    ("trace", "is_drawn"),
    [
        (line("", [1], [2]), False),
        (line("", [1, 2], [2, 2]), True),
        (line("", [7, 7], [0.5, 1], line={"shape": "hv"}), False),
        ({"type": "heatmap", "z": [1.0, 1.0, None]}, False),
        ({"type": "heatmap", "z": [1.0, 0.9]}, True),
    ],
)
def test_a_single_value_gets_no_chart(trace, is_drawn):
    assert Chart("", "", "", [trace]).is_worth_drawing == is_drawn
