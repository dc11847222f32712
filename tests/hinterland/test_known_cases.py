"""Small made-up studies whose right outcome is known.

Each folder's case.toml says what it is about. `value` is the objective, or the KPI `kpi`, of the first solution with
`label` and `variant`. `says` is a pattern for an error, a warning or a plan's message. With both, both must hold.
A case with no `value` is refused. A section such as `[direct]` holds what differs for that method.
"""

import re
import tomllib
import warnings

import pytest
from pytest import approx

from hinterland import api
from hinterland.errors import StudyError
from hinterland.loading import load_study
from tests.support.studies import DATA


def cases(*kinds):
    folders = [folder for kind in kinds for folder in sorted((DATA / "cases" / kind).iterdir())]
    marks = {"priced-links": pytest.mark.thorough}
    return pytest.mark.parametrize(
        "folder", [pytest.param(folder, id=folder.name, marks=marks.get(folder.name, ())) for folder in folders]
    )


def outcome(folder, case, *overrides):
    """The value, or None, and all that was said."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            frames = api.solve(load_study(folder, *overrides))
        except StudyError as error:
            return None, str(error)
    words = [str(warning.message) for warning in said]
    if "solutions" not in frames:
        return frames["criteria_weights"]["weight"].max(), " ".join(words)
    assert set(frames["solutions"].filter(frames["solutions"]["label"] != "baseline")["status"]) == {"optimal"}
    plans = frames["solutions"].filter(True, **{key: case[key] for key in ("label", "variant") if key in case})
    kpis = frames["kpis"].filter(solution_id=plans["solution_id"][0], kpi=case.get("kpi", ""))
    value = kpis["value"].item() if "kpi" in case else plans["objective"][0]
    return value, " ".join([*words, *frames["solutions"]["message"].drop_nulls()])


def assert_right(folder, *overrides, method=None):
    case = tomllib.loads((folder / "case.toml").read_text("utf-8"))
    case |= case.get(method, {})
    value, said = outcome(folder, case, *overrides)
    assert value == (approx(case["value"], rel=case.get("within", 2e-4)) if "value" in case else None), said
    assert re.search(case.get("says", ""), said, re.IGNORECASE), said


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@cases("solving", "rules", "statuses")
def test_solving(folder, method):
    [model] = load_study(folder).settings.models
    assert_right(folder, f"{model}.method={method}", method=method)


@pytest.mark.slow
@cases("reading")
def test_reading(folder):
    assert_right(folder)


@pytest.mark.slow
@cases("histories")
def test_histories(folder):
    assert_right(folder)
