"""The manual says what the product does."""

import re
import runpy
import shlex

import pytest
from typer.main import get_command

from flows.cli import app
from hinterland.loading import load_study
from tests.support.studies import EXAMPLES, ROOT, Solved, copy_of, examine, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def test_the_reference_is_up_to_date():
    assert runpy.run_path(ROOT / "docs" / "generate.py")["reference"]() == (ROOT / "docs" / "reference.md").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    text = page.read_text("utf-8")
    for path, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", text)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or re.search(rf"(?im)^#+ {anchor.replace('-', '.')}$", target.read_text("utf-8")), anchor
    for line in re.findall(r"(?m)^(?:\$ )?hinterland (.+)$", text):
        name, *arguments = shlex.split(line, comments=True)
        assert get_command(app).commands[name].make_context(name, arguments).params


def test_the_first_study_has_a_better_plan_than_today(tmp_path):
    names = ("study.toml", "sites.csv", "demand.csv", "distances.csv")
    files = dict(zip(names, blocks("first-study.md", "toml") + blocks("first-study.md", "csv"), strict=True))
    solved = Solved(load_study(write(tmp_path, files)))
    assert solved["min_cost"]["cost"] < solved["baseline"]["cost"]


def test_the_what_ifs_are_accepted(tmp_path):
    folder = copy_of(EXAMPLES / "valencia", tmp_path)
    write(folder, {"study.toml": (folder / "study.toml").read_text() + blocks("decisions.md", "toml")[0]})
    assert examine(folder)[1].errors == []


@pytest.mark.slow
def test_the_notebook_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec("\n".join(blocks("notebook.md", "python")), {})
    printed = capsys.readouterr().out
    assert "124.0" in printed and "70834.77" in printed
