"""Programs that were written for an earlier release keep working, whatever has moved since."""

import ast
import importlib
import subprocess
import sys
import textwrap
from unittest import mock

import pytest

from hinterland import agenda
from hinterland._moved import MOVED
from tests.support.studies import DATA, ROOT, write

RELEASED = {module: names for module, *names in map(str.split, (DATA / "released-names.txt").read_text().splitlines())}


def python(code, folder):
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(code)], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def fetched(address):
    module, _, name = address.partition(":")
    return getattr(importlib.import_module(module), name)


@pytest.mark.slow
def test_every_released_name_imports_from_its_old_place(tmp_path):
    """A new process is used, so that nothing has been imported under its new name first."""
    imports = [
        f"from {module} import {', '.join(names)}" if names else f"import {module}"
        for module, names in RELEASED.items()
    ]
    (tmp_path / "old_program.py").write_text("\n".join(imports))
    assert len(imports) > 300
    assert python("import old_program; print('imported')", tmp_path) == ["imported"]


def test_an_old_name_is_the_same_object_as_the_new_one():
    for old, new in MOVED.items():
        module, _, name = old.partition(":")
        if name:
            assert fetched(old) is fetched(new if ":" in new else f"{MOVED.get(module, module)}:{new}"), old
    assert importlib.import_module("tasks.intake") is importlib.import_module("hinterland.loading")


def test_the_four_names_that_once_went_missing_have_their_released_values():
    assert fetched("hinterland.solving.master:CUTS_AT_ONCE") == 8
    assert fetched("hinterland.solving.tree:ROOT_ROUNDS") == 300
    assert fetched("hinterland.solving.tree:NODES_A_CUT") == 100
    assert fetched("hinterland.repositioning.cases:Attempt").__origin__ is tuple


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("from tasks.presenting import choosing as it", "warehouse.reports.recommendation"),
        ("import schemas.parsing.cells; it = schemas.parsing.cells", "hinterland.inputs.cells.sheet"),
        ("from schemas import faults as it", "hinterland.errors"),
        ("from hinterland.agenda import *; it = Posed", "ModelInstance"),
        ("from hinterland.dry_ports.cases import *; it = Groundwork", "RejectionCostWork"),
        ("import pickle; it = pickle.loads(b'ctasks.reuse\\nCaseStore\\n.')", "CaseCache"),
    ],
)
def test_each_way_of_importing_finds_an_old_name(tmp_path, code, name):
    assert python(f"{code}; print(it.__name__)", tmp_path) == [name]


def test_patching_an_old_name_patches_the_new_one():
    original = agenda.ModelInstance
    with mock.patch("hinterland.agenda.Posed", "patched"):
        assert agenda.ModelInstance == "patched"
    assert agenda.ModelInstance is original


def test_an_old_module_runs_as_a_program(tmp_path):
    code = "import hinterland, runpy; runpy.run_module('schemas.faults', run_name='__main__'); print('ran')"
    assert python(code, tmp_path) == ["ran"]


def test_the_bytecode_that_an_old_package_leaves_behind_does_not_hide_it(tmp_path):
    (tmp_path / "schemas" / "settings" / "__pycache__").mkdir(parents=True)
    code = "import schemas; schemas.__path__.append('schemas'); from schemas.settings import Settings; print('found')"
    assert python(code, tmp_path) == ["found"]


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("tasks.presenting.no_such_module")
    with pytest.raises(AttributeError):
        fetched("hinterland.agenda:NoSuchName")


def test_the_project_itself_uses_only_new_names():
    today = {f"{MOVED.get(module, module)}:{name}" for module, _, name in (old.partition(":") for old in MOVED) if name}
    found = []
    for folder in ("hinterland", "flows", "tasks", "schemas", "warehouse", "tests", "benchmarks", "scripts", "docs"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom):
                    used = [node.module, *(f"{node.module}{sign}{each.name}" for each in node.names for sign in ".:")]
                else:
                    used = [each.name for each in node.names] if isinstance(node, ast.Import) else []
                found += [(path.name, name) for name in used if name in MOVED or name in today]
    assert found == []


@pytest.mark.slow
def test_a_study_solves_beside_the_users_own_modules_of_our_names(tiny):
    own = {f"{name}.py": "MINE = 'mine'\n" for name in ("tasks", "schemas", "warehouse", "flows/etl")}
    code = """
        import hinterland, tasks, schemas, warehouse, flows.etl
        plans = hinterland.solve(hinterland.load_study("."))["solutions"]
        print(round(plans.filter(label="min_cost")["objective"].item()), tasks.MINE, schemas.MINE, warehouse.MINE)
        print(flows.etl.MINE)
    """
    assert python(code, write(tiny, own)) == ["112", "mine", "mine", "mine", "mine"]
