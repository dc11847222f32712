"""The manual's links lead somewhere, its commands parse, and the README leads to every page."""

import re
import shlex

import pytest
from typer.main import get_command

from flows.cli import app
from tests.support.manual import MANUAL
from tests.support.studies import EXAMPLES, ROOT

README = ROOT / "README.md"
PAGES = [README, *sorted(MANUAL.rglob("*.md")), *sorted(EXAMPLES.glob("*/README.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose_of(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text("utf-8"))


def links_on(page):
    """Return the file and the anchor of each link within the project."""
    links = (link.partition("#") for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in links]


def anchors_on(page):
    """Return the anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"(?m)^#+ (.+)$", prose_of(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in links_on(page):
        assert target.exists()
        assert not anchor or anchor in anchors_on(target)


@each_page
def test_commands_parse(page):
    for block in re.findall(r"(?ms)^```sh\n(.*?)^```", page.read_text("utf-8")):
        for line in re.findall(r"(?m)^hinterland (.+)$", block.replace("\\\n", " ")):
            name, *arguments = shlex.split(line, comments=True)
            assert get_command(app).commands[name].make_context(name, arguments).params


@each_page
def test_the_source_files_that_a_page_names_exist(page):
    if not page.name.startswith("add-a-"):  # The recipes name files that they are about to add.
        named = re.findall(r"`((?:flows|hinterland|schemas|tasks|tests|warehouse)/[\w/.]+)`", prose_of(page))
        assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_readme_leads_to_every_page():
    assert set(MANUAL.rglob("*.md")) - {target for target, _ in links_on(README)} == set()


@pytest.mark.parametrize("page", sorted((MANUAL / "models").glob("*.md")), ids=lambda page: page.name)
def test_each_model_page_has_the_same_parts_in_the_same_order(page):
    parts = "The question|A worked example|Symbols|Equations|Settings|Results|Limits|Method|Sources"
    assert re.findall(r"(?m)^## (.+)$", prose_of(page)) == parts.split("|")
