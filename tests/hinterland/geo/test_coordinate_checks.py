"""Coordinates are held against the places beside them, and against each other. The sites are made up."""

import warnings

import polars as pl
import pytest

from hinterland import study_from
from hinterland.agenda import derive
from hinterland.errors import Findings
from tests.support.studies import refusal, warnings_of

MODES = {"modes": {"road": {"cost_per_km": 1, "lead_time": 0, "detour": 1.25}}}
ESTIMATING = MODES | {"repositioning": {}}
DEMAND = "customer,period,imports,exports\nA,1,1,0"


def about_coordinates(header, *rows, **tables):
    tables |= {"sites": "\n".join([header, *rows]), "demand": DEMAND}
    frames = {name: pl.read_csv(text.encode(), infer_schema=False) for name, text in tables.items()}
    with warnings.catch_warnings(record=True, action="always") as caught:
        derive(study_from(ESTIMATING, **frames), findings := Findings())
    said = [*(str(each.message) for each in caught), *map(str, findings.warnings)]
    return [each for each in said if "coordinates are used" in each or "same coordinates" in each]


def about_one_site(cells, kind="seaport"):
    return about_coordinates("id,kind,lat,lon,locode,place,region,country", f"X,{kind},{cells}", "A,terminal,50,8,,,,")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("9.99,53.54,,Hamburg,,DE", "lat: lat and lon look swapped"),
        ("9.99,53.54,,Hamburg,,", "lat and lon look swapped"),
        ("11.58,48.14,,München,,Germany", "lat and lon look swapped"),
        ("9.99,53.54,,Yard 3,,DE", "km from any town in Germany, whereas 53.54, 9.99 would fit"),
        ("-46.3,-23.95,BRSSZ,,,", "lat and lon look swapped"),
        ("23.95,46.3,BRSSZ,,,", "lat and lon seem to have the wrong signs"),
        ("39.45,0.32,,Valencia,,ES", "lon: lon seems to have the wrong sign"),
        ("33.9,18.4,,,,ZA", "lat seems to have the wrong sign"),
        ("52.52,13.4,,Hamburg,,DE", '"X" at 52.52, 13.4 is 255 km from Hamburg, DE'),
        ("42.3,-83,,Windsor,Nova Scotia,CA", "km from Windsor, CA"),
        ("51.9,4.4,ESVLC,,,", "km from ESVLC, which is Valencia"),
        ("48.85,2.35,,,,ES", "km from any town in Spain"),
    ],
)
def test_coordinates_far_from_their_place_are_named(cells, message):
    [warning] = about_one_site(cells)
    assert message in warning


@pytest.mark.parametrize(
    "cells",
    [
        "53.5,9.93,DEHAM,Hamburg,North,DE",
        "51.96,4.03,NLRTM,Rotterdam,,Holland",
        "52.34,14.55,,Frankfurt,,DE",
        "28.14,-15.42,,,,ES",
        "-20.93,55.29,,,,FR",
        "41.73,-87.54,,,,NA",
        "-25.3,131,,,,AU",
        "39.45,-0.32,n/a,Yard 3,,EMEA",
        "39.45,-0.32,,Hamburg,,",
        "35.02,138.48,,Shimizu,,JP",
    ],
)
def test_coordinates_that_fit_get_no_question(cells):
    assert not about_one_site(cells)


def test_swapped_columns_are_one_warning():
    rows = ["P,seaport,9.99,53.54,Hamburg,DE", "A,customer,13.4,52.52,Berlin,DE", "D,depot,11.63,52.13,Magdeburg,DE"]
    [warning] = about_coordinates("id,kind,lat,lon,place,country", *rows)
    assert "sites, line 1, lat: lat and lon look swapped" in warning and 'The same holds for "A" and "D"' in warning


def test_a_customer_may_have_the_code_of_its_port():
    assert not about_coordinates("id,kind,lat,lon,locode", "P,seaport,39.45,-0.32,ESVLC", "A,customer,40.4,-3.7,ESVLC")


@pytest.mark.parametrize(
    ("one", "other", "is_named"),
    [
        ("P,seaport,,", "C,customer,,", True),
        ("C1,customer,Albacete works,", "C2,customer,Requena works,", True),
        ("C1,customer,Acme Madrid,", "C2,customer,Acme Toledo,", True),
        ("D1,depot,,", "D2,depot,,", True),
        ("P,seaport,Port of Valencia,", "D,depot,Requena yard,", True),
        ("P,seaport,,Quay", "D,depot,,Inland", True),
        ("P,seaport,,", "D,depot,,", False),
        ("C1,customer,,", "C2,customer,,", False),
        ('C1,customer,"Acme, Sagunto",', 'C2,customer,"Bolt, Sagunto",', False),
        ("C1,customer,,", "C2,customer,,,39.45,-0.32\nC3,customer,,", True),
        ("P,seaport,Port of Valencia,", "D,depot,On-dock depot,", False),
        ("ESVLC,seaport,,", "ESVLC shippers,customer,,", False),
        ("Requena small,depot,,", "Requena large,depot,,", False),
        ("C1,customer,Acme,Zone 1", "C2,customer,Bolt,ZONE 1", False),
    ],
)
def test_different_sites_at_one_point(one, other, is_named):
    rows = [f"{one},39.45,-0.32", f"{other},39.45,-0.32", "A,terminal,,,39.9,-0.9"]
    said = about_coordinates("id,kind,name,place,lat,lon", *rows)
    assert ["line 2, lat" in warning and "0 km apart" in warning for warning in said] == [True] * is_named


def test_a_listed_lane_settles_how_far_apart_two_sites_are():
    rows = ["P,seaport,39.45,-0.32", "A,customer,39.45,-0.32", "D,depot,39.9,-0.9"]
    assert not about_coordinates("id,kind,lat,lon", *rows, distances="origin,destination,km\nP,A,8")


@pytest.mark.parametrize("model", ["depots", "dry_ports", "repositioning"])
@pytest.mark.parametrize("misspelt", ["Valencia", "Teruel"])
def test_a_town_that_cannot_be_placed_is_one_error(model, misspelt):
    sites = "id,kind,place,country,flow_capacity\nP,seaport,Valencia,ES,\nD,depot,Valencia,ES,9\n"
    sites += "".join(f"{site},customer,Teruel,ES,\n" for site in "ABCDEFGHIJKLMN".replace("D", ""))
    sites = sites.replace("depot", "dry_port").replace("flow_", "storage_") if model == "dry_ports" else sites
    settings = MODES | {model: {"rejection_costs": [99]} if model == "dry_ports" else {}}
    error, *others = refusal(settings, sites=sites.replace(misspelt, f"{misspelt}xx"), demand=DEMAND).splitlines()
    assert not others
    assert f'Did you mean "{misspelt}"?' in error and "The same holds for line" in error


def test_a_way_back_that_cannot_be_estimated_is_named():
    sites = "id,kind,lat,lon\nP,seaport,39.45,-0.32\nA,customer,,"
    lanes = "origin,destination,km,direction\nA,P,8,one_way\n"
    [warning] = warnings_of(ESTIMATING, sites=sites, demand=DEMAND, distances=lanes).splitlines()
    assert '"A" has no coordinates, so its one-way road lanes get no way back' in str(warning)
    assert not warnings_of(ESTIMATING, sites=sites, demand=DEMAND, distances=f"{lanes}P,A,,none")
