"""Each recipe for contributors is carried out on a copy of the source, and the copy must then do what the page says."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support.manual import blocks, follow_recipe
from tests.support.studies import ROOT, TINY, write

pytestmark = pytest.mark.slow

PUBLISH_AND_QUERY = """
import json, sys
from pathlib import Path
import hinterland
from tests.support.processes import publish, rows
from warehouse.publisher import Warehouse

assert Path(hinterland.__file__).is_relative_to(Path.cwd())
warehouse = Warehouse.at("hinterland.duckdb")
publish(warehouse, Path(sys.argv[1]))
print(json.dumps([rows(warehouse, sql) for sql in sys.argv[2:]]))
"""
COSTS = "SELECT variant, label, status, round(cost, 6) FROM depot_plans ORDER BY ALL"


@pytest.fixture
def copy(tmp_path):
    for package in ("flows", "hinterland", "schemas", "tasks", "tests", "warehouse"):
        shutil.copytree(ROOT / package, tmp_path / package)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    return tmp_path


def python_in(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def publish_and_query(folder, study, *queries):
    return json.loads(python_in(folder, "-c", PUBLISH_AND_QUERY, study, *queries).splitlines()[-1])


def tiny_study(settings, **files):
    own = {name: TINY[name] for name in ("sites.csv", "demand.csv", "distances.csv")}
    return own | {"study.toml": settings} | {f"{name}.csv": text for name, text in files.items()}


def test_the_recipe_for_a_rule_binds_both_methods_and_lapses_for_the_baseline(copy):
    """No depot may take more than 7 of the 14 boxes, so A's ten empties need both depots.

    Through W1, a box costs 3 to reach B and 6 to reach the port. Through W2 it costs 5 and 7. So W1 takes the four for
    B and three more, and the plan costs 150 + 4 × 3 + 3 × 6 + 3 × 7 = 201. Today's W1 alone still costs 148.
    """
    follow_recipe("contributing/add-a-rule.md", copy)
    settings = """
        [depots]
        max_share = 0.5
        [variants.direct]
        depots.method = "direct"
        [variants.tight]
        depots.max_share = 0.3
    """
    write(copy / "study", tiny_study(settings))
    costs, [[remedy]] = publish_and_query(
        copy, "study", COSTS, "SELECT message FROM solutions WHERE status = 'infeasible'"
    )
    assert costs == [
        ["base", "baseline", "optimal", 148],
        ["base", "min_cost", "optimal", 201],
        ["direct", "baseline", "optimal", 148],
        ["direct", "min_cost", "optimal", 201],
        ["tight", "baseline", "optimal", 148],
        ["tight", "min_cost", "infeasible", None],
    ]
    assert "raise max_share for W" in remedy
    python_in(copy, "-m", "pytest", "-q", "tests/hinterland/depots/test_rule_lapses.py")


def test_the_recipe_for_a_column_reads_stores_and_scales_it(copy):
    """W2 alone costs 112 before its permit of 20. With the permit doubled, W1 alone is cheaper, at 148."""
    follow_recipe("contributing/add-a-column.md", copy)
    sites = """id,kind,status,fixed_cost,flow_capacity,permit_cost
        P,seaport,,,,
        W1,depot,existing,100,100,
        W2,depot,candidate,50,100,20
        A,customer,,,,
        B,customer,,,,
    """
    write(copy / "study", tiny_study("[depots]\n[variants.dear]\nscale.sites.permit_cost = 2\n", sites=sites))
    costs, permits = publish_and_query(copy, "study", COSTS, "SELECT id FROM input_sites WHERE permit_cost = 20")
    assert [row for row in costs if row[1] == "min_cost"] == [
        ["base", "min_cost", "optimal", 132],
        ["dear", "min_cost", "optimal", 148],
    ]
    assert permits == [["W2"]]


@pytest.mark.server
def test_the_recipe_for_a_model_runs_through_the_command(copy, shell):
    follow_recipe("contributing/add-a-model.md", copy)
    (study := copy / "study").mkdir()
    for name in ("study.toml", "fleet.csv"):
        shutil.move(copy / name, study)
    said = " ".join(shell("run", study).stdout.split())
    for sentence in blocks("contributing/add-a-model.md", "text")[-1].splitlines():
        assert sentence in said
    assert shell.sql("SELECT barge FROM charters ORDER BY barge") == [{"barge": "Anna"}, {"barge": "Clara"}]
    shell("export", "--output", "plans.xlsx")
    assert (copy / "plans.xlsx").exists()
    python_in(copy, "-c", "from importlinter.cli import lint_imports; raise SystemExit(lint_imports())")
