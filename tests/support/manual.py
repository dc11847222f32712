"""Reads the examples out of the manual's pages, so that tests can run exactly what a reader sees."""

import re

from tests.support.studies import ROOT, write

MANUAL = ROOT / "docs"
# A page shows a file as its name in bold code, then a blank line, then a fenced block.
SHOWN_FILE = re.compile(r"(?m)^\*\*`(?P<name>[^`]+)`\*\*\n\n```(?P<language>\w*)\n(?P<text>(?s:.*?))^```")


def text_of(page):
    return (MANUAL / page).read_text("utf-8")


def blocks(page, language):
    """Return the contents of the page's fenced blocks in one language, in order."""
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text_of(page))


def files_on(page):
    """Return the files that the page shows, by name."""
    return {shown["name"]: shown["text"] for shown in SHOWN_FILE.finditer(text_of(page))}


def follow_recipe(page, folder):
    """Make in `folder` each change that a recipe shows. A `diff` block edits a file, and another block is a file."""
    migrations = len(list((folder / "warehouse" / "migrations").glob("*.sql")))
    for shown in SHOWN_FILE.finditer(text_of(page)):
        name = shown["name"].replace("NNNN", f"{migrations + 1:04}")
        if shown["language"] != "diff":
            write(folder, {name: shown["text"]})
            continue
        lines = shown["text"].splitlines(keepends=True)
        before, after = ("".join(line[1:] for line in lines if line[0] != other) for other in "+-")
        source = (folder / name).read_text("utf-8")
        assert source.count(before) == 1, f"{name} must have exactly one place like this:\n{before}"
        write(folder, {name: source.replace(before, after)})
