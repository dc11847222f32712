"""The worked example of the page on impact coefficients gives the figures that the page shows."""

import pytest

import hinterland
from tests.support.manual import blocks, files_on, text_of
from tests.support.studies import write

PAGE = "models/impacts.md"


def solved(folder, more_settings=""):
    files = files_on(PAGE)
    files["study.toml"] += more_settings
    return hinterland.solve(hinterland.load_study(write(folder, files)))


def assert_shown(found, expected, decimals=4):
    assert found == pytest.approx(expected, abs=0.5 * 10**-decimals)
    for figure in expected.values():
        assert f"{figure:.{decimals}f}" in text_of(PAGE)


def coefficients(frames, impact):
    return dict(frames["site_impacts"].filter(impact=impact)["site", "value"].rows())


def weights(frames):
    return dict(frames["criteria_weights"].filter(impact="transport")["criterion", "weight"].rows())


def test_the_panel_gives_the_weights_and_coefficients_shown(tmp_path):
    frames = solved(tmp_path)
    assert_shown(weights(frames), {"air": 0.7916, "noise": 0.2084})
    assert_shown(coefficients(frames, "transport"), {"Quay": 0.3667, "Fields": 0.4375})
    assert_shown(coefficients(frames, "site"), {"Quay": 0.65, "Fields": 0.41})
    assert_shown(dict(frames["experts"]["expert", "similarity"].rows()), {"Ana": 0.75, "Ben": 0.87}, decimals=2)
    assert frames["panels"]["consensus"].to_list() == [True]


def test_ana_alone_prefers_the_other_depot(tmp_path):
    frames = solved(tmp_path, 'without_experts = ["Ben"]\n')
    assert_shown({"air": weights(frames)["air"]}, {"air": 0.6439})
    assert_shown(coefficients(frames, "transport"), {"Quay": 0.4849, "Fields": 0.3932})


def test_the_settings_shown_are_accepted(tmp_path):
    frames = solved(tmp_path, blocks(PAGE, "toml")[1].removeprefix("[impacts]\n"))
    assert set(frames["criteria_weights"]["variant"]) == {"base", "without Ana", "without Ben"}
