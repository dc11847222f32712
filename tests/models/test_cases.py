"""Small made-up studies whose right outcome is known. Each folder's case.toml says what it is about."""

import re
import tomllib

import pytest
from pytest import approx

from tasks.intake import load_study
from tests.support import DATA, Solved

CASES = sorted((DATA / "cases" / "solving").iterdir())


@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_the_known_outcome(folder, method):
    case, [model] = tomllib.loads((folder / "case.toml").read_text("utf-8")), load_study(folder).settings.models
    plans = Solved(load_study(folder, f"{model}.method={method}")).plans
    plan = next(plan for plan in plans if all(plan[key] == case[key] for key in ("label", "variant") if key in case))
    assert plan["status"] == "optimal"
    if plan[case.get("kpi", "objective")] != approx(case["value"], rel=case.get("within", 2e-4)):
        assert "says" in case and re.search(case["says"], plan["message"] or ""), plan
