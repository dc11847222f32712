"""Coordinates are read as maps, charts and lists of ports write them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hinterland.inputs.cells.coordinates import parse_coordinate
from tests.support.input_files import outcome
from tests.support.studies import TINY

# Each pair is 39° 27' 36" north and 0° 19' 12" west, which is 39.46 and -0.32.
SPELLINGS = [
    ("39°27'36\"N", "0°19'12\"W"),
    ("39° 27′ 36″ N", "000° 19′ 12″ W"),
    ("39º27’36”n", "0º19´12´´w"),
    ("39°27'36''", "-0°19'12''"),
    ("N 39° 27.600'", "W 0° 19.200'"),
    ("N39°27,6'", "−0°19,2'"),
    ("39°27'.6N", "0°19'.2W"),
    ("39 27 36 N", "0 19 12 W"),
    ("39 27 36", "-0 19 12"),
    ("39:27:36N", "-0:19:12"),
    ("39-27.6N", "000-19-12W"),
    ("39.27.36 N", "0.19.12 W"),
    ("39d27m36sN", "0d 19m 12s W"),
    ("39 deg 27' 36.00\" N", "0 deg 19 min 12 sec West"),
    ("392736N", "0001912W"),
    ("3927.6N", "00019.2W"),
    ("39N27.6", "0W19.2"),
    ("39.46° N", "0,32°W"),
    ("N39.46", "-0.32 W"),
    ("39.46°", "-3.2E-01"),
    ("1 day, 15:27:36", "-0.32°"),
]


def sites_with(tiny, pairs):
    rows = "".join(f"X{n}\tcustomer\t{lat}\t{lon}\n" for n, (lat, lon) in enumerate(pairs))
    others = "P\tseaport\nW1\tdepot\nW2\tdepot\nA\tcustomer\nB\tcustomer\n".replace("\n", "\t\t\n")
    return outcome(tiny, {"sites.tsv": f"id\tkind\tlat\tlon\n{rows}{others}"}, "sites")


def test_every_spelling_gives_the_same_point(tiny):
    rows, said = sites_with(tiny, SPELLINGS)
    assert not said
    assert rows["lat", "lon"].rows()[: len(SPELLINGS)] == [approx((39.46, -0.32))] * len(SPELLINGS)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("33°54'S", -33.9), ("33d54m00s", 33.9), ("33d54m00S", -33.9), ("33 54 00 s", -33.9), ("3354S", -33.9)],
)
def test_south_is_told_from_seconds(text, degrees):
    assert parse_coordinate(text, is_latitude=True) == approx(degrees)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(
    st.integers(-180 * 3600, 180 * 3600),
    st.sampled_from(["{d}°{m}'{s}\"{h}", "{h} {d} {m} {s}", "{d:03}{m:02}{s:02}{h}"]),
)
def test_any_longitude_is_read_back(seconds, form):
    text = form.format(d=abs(seconds) // 3600, m=abs(seconds) // 60 % 60, s=abs(seconds) % 60, h="EW"[seconds < 0])
    assert parse_coordinate(text, is_latitude=False) == approx(seconds / 3600)


@pytest.mark.parametrize(
    ("lat", "lon", "message"),
    [
        ("39°67'N", "1", "has 60 or more minutes or seconds"),
        ("0°19'W", "1", "is a longitude, but this column holds the latitude. Are lat and lon swapped?"),
        ("39", "0°19'O", "could be east (Ost) or west"),
        ("-39°27'N", "1", "contradicts its hemisphere"),
        ("39.5°27'N", "1", "is not a number"),
        ("39-40", "1", "is not a number"),
        ("39", "0019W", "is not a number"),
        ("99°27'N", "1", "out of range"),
    ],
)
def test_a_doubtful_coordinate_is_one_error(tiny, lat, lon, message):
    rows, said = sites_with(tiny, [(lat, lon)])
    assert rows is None and message in said and len(said.splitlines()) == 1


def test_a_query_gets_coordinates_as_numbers(tiny):
    files = {
        "raw/all.csv": TINY["sites.csv"],
        "raw/points.csv": "Latitude;Longitude;latest\n39°27.6'S;0.32 W;10:30\n",
        "sites.sql": 'SELECT id, kind, -Latitude AS lat, -Longitude AS lon, latest AS name FROM "all", points',
    }
    rows, said = outcome(tiny, files, "sites")
    assert rows["lat", "lon", "name"].row(0) == (approx(39.46), 0.32, "10:30"), said
