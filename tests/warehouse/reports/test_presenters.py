"""Every model has a complete presenter, and the code that all models share names none of them."""

import ast
import inspect
import re
import subprocess
import sys
from dataclasses import MISSING, fields
from pathlib import Path
from types import ModuleType
from typing import get_args

import pytest

import warehouse
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.base import Explanations, ModelSection
from warehouse.reports.presenters import DesignTerms, MapContents, Presenter, design_terms, presenter

SECTIONS = {
    name: option
    for name, field in Settings.model_fields.items()
    for option in get_args(field.annotation)
    if isinstance(option, type) and issubclass(option, ModelSection)
}
FUNCTIONS = {name: member for name, member in vars(Presenter).items() if not name.startswith("_")}
ROOT = Path(warehouse.__file__).parent
PRESENTERS = ROOT / "reports" / "models"


@pytest.mark.parametrize("model", SECTIONS)
def test_every_model_has_a_complete_presenter(model):
    module = presenter(model)
    for name, declared_type in Presenter.__annotations__.items():
        assert isinstance(getattr(module, name), declared_type), name
    for name, declared in FUNCTIONS.items():
        _self, *parameters = inspect.signature(declared).parameters
        assert list(inspect.signature(getattr(module, name)).parameters) == parameters, name


@pytest.mark.parametrize("model", SECTIONS)
def test_a_model_has_design_terms_exactly_if_its_settings_can_ask_for_explanations(model):
    if issubclass(SECTIONS[model], Explanations):
        assert isinstance(design_terms(model), DesignTerms)
    else:
        with pytest.raises(TypeError, match="must set DESIGN_TERMS"):
            design_terms(model)


def test_mypy_is_given_every_presenter_to_check():
    tree = ast.parse((PRESENTERS / "__init__.py").read_text("utf-8"))
    [checked] = [node.value for node in ast.walk(tree) if isinstance(node, ast.AnnAssign)]
    assert {name.id for name in checked.elts} == set(SECTIONS)


@pytest.mark.parametrize("forgotten", [*Presenter.__annotations__, *FUNCTIONS])
def test_a_presenter_that_forgets_a_member_is_refused(monkeypatch, forgotten):
    module = ModuleType("warehouse.reports.models.unfinished")
    vars(module).update({name: None for name in (*Presenter.__annotations__, *FUNCTIONS) if name != forgotten})
    monkeypatch.setitem(sys.modules, module.__name__, module)
    with pytest.raises(TypeError, match=rf"unfinished must define {forgotten}\."):
        presenter("unfinished")


@pytest.mark.parametrize("declaration", [MapContents, DesignTerms])
def test_no_declaration_has_a_default(declaration):
    assert all(field.default is MISSING and field.default_factory is MISSING for field in fields(declaration))


def without_prose(path):
    """Returns a file's text. Python loses its docstrings and comments, which may cite a model as an example."""
    text = path.read_text("utf-8")
    if path.suffix != ".py":
        return text
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.unparse(tree)


def test_no_shared_file_names_a_model():
    """The stem of a model's name is caught too where it begins the name of a view, as in `depot_plans`."""
    names = re.compile("|".join([*SECTIONS, *(f"{model.removesuffix('s')}_plans" for model in SECTIONS)]))
    shared = [
        path
        for folder in ("reports", "exports")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".html", ".js", ".css") and PRESENTERS not in path.parents
    ]
    assert {path.suffix for path in shared} == {".py", ".html", ".js", ".css"}
    assert {str(path): found for path in shared if (found := names.findall(without_prose(path)))} == {}


def test_shared_code_imports_no_presenter_until_it_is_asked_for():
    program = (
        "import sys, warehouse.reports.html.page, warehouse.reports.changes, warehouse.exports.command;"
        "print([name for name in sys.modules if name.startswith('warehouse.reports.models.')])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT.parent, text=True).strip() == "[]"


def test_the_released_table_of_kinds_follows_the_presenters():
    from warehouse.reports.retired import KINDS

    assert KINDS["depots"] == ("seaport", "depot", "customer")
    assert set(KINDS) == {model for model in SECTIONS if presenter(model).MAP} and "pricing" not in KINDS
