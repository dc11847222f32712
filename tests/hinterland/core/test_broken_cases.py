"""In a notebook, a case that breaks, or the shared work of one problem, never takes the others with it."""

from dataclasses import replace
from importlib import import_module

import pytest

from hinterland import api, depots
from hinterland.loading import load_study
from tests.support.advised_studies import CHOICE, PLAIN
from tests.support.studies import assert_publishable, write

pytestmark = pytest.mark.filterwarnings("ignore::hinterland.errors.StudyWarning")
BROKEN = "This case broke off with ZeroDivisionError: division by zero"


def solved(folder, files, *overrides):
    write(folder, files)
    assert_publishable(frames := api.solve(load_study(folder, *overrides)))
    return frames["solutions"]


def test_the_other_cases_keep_their_plans(tmp_path, monkeypatch):
    honest = depots.MODEL.solve

    def solve(problem, case, shared):
        return 1 / 0 if case.label == "min_transport_impact" else honest(problem, case, shared)

    monkeypatch.setattr(depots, "MODEL", replace(depots.MODEL, solve=solve))
    rows = solved(tmp_path, CHOICE)
    assert rows.filter(status="failed")["label", "message"].rows() == [("min_transport_impact", BROKEN)]
    assert rows.filter(status="optimal")["objective"].to_list()[:3] == [200, 0, 700]


def test_shared_work_that_breaks_is_tried_once_and_fails_only_its_own_variant(tmp_path, monkeypatch):
    honest, tried = depots.MODEL.prepare, []

    def prepare(problem):
        tried.append(problem.settings.max_open)
        return 1 / 0 if problem.settings.max_open == 1 else honest(problem)

    monkeypatch.setattr(depots, "MODEL", replace(depots.MODEL, prepare=prepare))
    rows = solved(tmp_path, CHOICE | {"study.toml": CHOICE["study.toml"] + "[variants.two.depots]\nmax_open = 2\n"})
    assert tried == [1, 2]
    assert rows.filter(variant="base")["status", "message"].rows() == [("failed", BROKEN)] * 5
    assert rows.filter(variant="two")["status"].to_list() == ["optimal"] * 5


@pytest.mark.parametrize("model", PLAIN)
def test_a_study_whose_every_case_breaks_still_has_its_frames(tmp_path, monkeypatch, model):
    package = import_module(f"hinterland.{model}")
    monkeypatch.setattr(package, "MODEL", replace(package.MODEL, solve=lambda *_: 1 / 0))
    assert set(solved(tmp_path, PLAIN[model])["status", "message"].rows()) == {("failed", BROKEN)}


def test_an_interruption_still_stops_the_study(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(depots, "MODEL", replace(depots.MODEL, solve=interrupted))
    with pytest.raises(KeyboardInterrupt):
        solved(tmp_path, CHOICE)
