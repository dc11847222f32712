"""The generated reference is up to date, and describes everything that a user can name."""

import inspect
import os
import re
import shutil
import subprocess
import sys

import pytest
from typer.main import get_command

import hinterland
from docs.generator import PAGES
from docs.generator.markdown import WIDTH, escaped, link, paragraph
from flows.cli import app
from hinterland.inputs import limits
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.inputs import UNIT_FACTORS
from hinterland.inputs.settings.loading import section_in
from hinterland.inputs.tables import TABLES
from tests.support.manual import MANUAL, text_of
from warehouse import schema


def parts_of(page):
    """Return the text under each heading of a reference page, by the heading without its backticks."""
    _, *pieces = re.split(r"(?m)^##+ (.+)$", text_of(f"reference/{page}"))
    headings = [heading.replace("`", "") for heading in pieces[::2]]
    assert len(set(headings)) == len(headings), "Two headings would have the same anchor."
    return dict(zip(headings, pieces[1::2], strict=True))


def entries(part):
    """Return what each bullet says after its name and any note in brackets, by that name."""
    bullets = (" ".join(bullet.split()) for bullet in re.findall(r"(?m)^- (.+(?:\n  .+)*)", part))
    found = (re.fullmatch(r"\**`([^`]+)`\**(?: \(.*?\))?[.:]?(.*)", bullet) for bullet in bullets)
    return {entry[1]: entry[2].strip(" .") for entry in found if entry}


def opening(part):
    """Return the prose that comes before a part's first bullet."""
    return re.sub(r"(?ms)^```.*?^```", "", part).partition("\n- ")[0].strip()


def sections(section=Settings, path=()):
    yield path, section
    for name, field in section.model_fields.items():
        if inner := section_in(field.annotation):
            yield from sections(inner, (*path, name))


@pytest.mark.parametrize("page", PAGES)
def test_the_page_is_up_to_date(page):
    assert text_of(f"reference/{page}") == PAGES[page](), "Run `python docs/generate.py`."
    assert max(map(len, text_of(f"reference/{page}").splitlines())) <= WIDTH


@pytest.mark.slow
def test_the_script_writes_the_same_pages_in_other_surroundings(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "*.md")
    for folder in ("docs", "flows"):
        shutil.copytree(MANUAL.parent / folder, tmp_path / folder, ignore=ignored)
    other = {"COLUMNS": "40", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONHASHSEED": "7", "HINTERLAND_WAREHOUSE": "x.db"}
    subprocess.run([sys.executable, "generate.py"], cwd=tmp_path / "docs", env=os.environ | other, check=True)
    written = {path.name: path.read_bytes() for path in (tmp_path / "docs" / "reference").iterdir()}
    assert written == {name: page().encode() for name, page in PAGES.items()}


def test_every_table_and_column_is_described():
    parts = parts_of("tables.md")
    for name, table in TABLES.items():
        assert table.meaning and "settings.md#" in opening(parts[name]), name
        assert list(entries(parts[name])) == table.names
        for each in (table, *table.columns):
            # The page makes a sentence around the meaning, and the details are sentences already.
            assert each.meaning[:1].isupper() and not each.meaning.endswith("."), (name, each.name)
            assert not each.details or each.details.endswith("."), (name, each.name)


def test_every_unit_and_limit_is_listed():
    parts = parts_of("tables.md")
    assert all(f"`{unit}`" in parts["Units"] for units in UNIT_FACTORS.values() for unit in units)
    shown = " ".join(parts["Size limits"].split())
    for limit in (each for each in vars(limits).values() if isinstance(each, limits.Limit)):
        assert limit.remedy and f"**{limit.most:,} " in shown and limit.remedy in shown


def test_every_setting_is_described_in_its_section_or_linked_from_it():
    parts = {heading.replace(".NAME", ""): part for heading, part in parts_of("settings.md").items()}
    described = {entry for part in parts.values() for entry in entries(part).items()}
    for path, section in sections():
        part = parts[f"[{'.'.join(path)}]" if path else "The top of study.toml"]
        assert opening(part), path
        for name, field in section.model_fields.items():
            if not section_in(field.annotation):
                assert field.description and f"`{name}`" in part, (path, name)
                assert (name, " ".join(field.description.split()).strip(".")) in described, (path, name)


def test_every_view_and_column_is_described():
    parts, connection = parts_of("views.md"), schema.staging()
    views = [
        name for (name,) in connection.execute("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
    ]
    assert len(views) > len(TABLES)
    for view in views:
        assert opening(parts[view]), view
        described = {name for name, text in entries(parts[view]).items() if text}
        if table := TABLES.get(view.removeprefix("input_")) if view.startswith("input_") else None:
            assert f"tables.md#{table.name})" in parts[view]
            described |= {*table.names, *entries(parts["Views of the input"])}
        assert {row[0] for row in connection.execute(f"DESCRIBE {view}").fetchall()} == described, view


def test_every_command_and_option_is_described():
    parts, program = parts_of("commands.md"), get_command(app)
    for name, command in {"hinterland": program, **program.commands}.items():
        assert opening(parts[name]), name
        for parameter, (written, text) in zip(command.params, entries(parts[name]).items(), strict=True):
            spellings = parameter.opts if parameter.param_type_name == "option" else [parameter.metavar.strip("[]")]
            assert text and all(spelling in written for spelling in spellings), (name, written)


def test_every_public_name_is_described():
    parts = parts_of("python-api.md")
    assert all(opening(parts[f"hinterland.{name}"]) for name in hinterland.__all__)


@pytest.mark.slow
def test_every_parameter_of_the_flow_is_described():
    from flows.planning import plan

    part = parts_of("python-api.md")["flows.planning.plan"]
    assert opening(part) and all(entries(part).values())
    assert list(entries(part)) == list(inspect.signature(plan.fn).parameters)


def test_text_keeps_its_meaning_in_markdown():
    assert link("`[depots.pareto]`", "settings.md") == "[`[depots.pareto]`](settings.md#depotspareto)"
    assert escaped("a * b < $C, but `a * b`") == r"a \* b \< \$C, but `a * b`"
    for ending in ("`a b c d`", "- b", "1. b", "hinterland run"):
        lines = paragraph("x" * (WIDTH - 5), "and", ending).splitlines()
        assert lines[1] in (ending, f"and {ending}") and not lines[1].startswith(("-", "1.", "hinterland"))
