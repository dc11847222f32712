"""The studies on the how-to pages about experts and places give the figures that those pages show."""

import pytest

import hinterland
from hinterland import geo
from hinterland.agenda import derive
from hinterland.errors import Findings
from hinterland.expert_form.questions import questionnaire
from tests.support.manual import blocks, files_on
from tests.support.studies import write


def test_the_form_asks_and_the_answers_weigh_as_shown(tmp_path):
    page = "how-to/ask-the-experts.md"
    asked, weighed = blocks(page, "text")
    folder = write(tmp_path, files_on(page))
    assert questionnaire(folder).summary == asked.splitlines()
    weights = hinterland.solve(hinterland.load_study(folder))["criteria_weights"]
    found = [
        [impact, name, f"{weight:.3f}"] for impact, name, weight in weights["impact", "criterion", "weight"].rows()
    ]
    assert found == [line.split() for line in weighed.splitlines()[3:]]


@pytest.mark.skipif(not geo.available(), reason="the extra geo is not installed")
def test_the_towns_are_placed_and_the_lanes_estimated_as_shown(tmp_path):
    page = "how-to/place-sites-and-measure-lanes.md"
    places, lanes, _ = blocks(page, "text")
    study = hinterland.load_study(write(tmp_path, files_on(page)))
    for name, lat, lon in study.survey.places["found", "lat", "lon"].rows():
        assert any(name in line and f" {lat} " in line and f" {lon} " in line for line in places.splitlines())
    from_port = derive(study, Findings()).problems[0].problem.lanes.filter(origin="VLC")
    shown = {site: float(km) for site, km, _ in map(str.split, lanes.splitlines()[2:])}
    assert dict(from_port["destination", "km"].rows()) == pytest.approx(shown, abs=0.05)
