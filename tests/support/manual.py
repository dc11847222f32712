"""Reads the examples out of the manual's pages, so that tests can run exactly what a reader sees."""

import re

from tests.support.studies import ROOT

MANUAL = ROOT / "docs"
# A page shows a file as its name in bold code, then a blank line, then a fenced block.
SHOWN_FILE = re.compile(r"(?m)^\*\*`(?P<name>[^`]+)`\*\*\n\n```\w*\n(?P<text>(?s:.*?))^```")


def text_of(page):
    return (MANUAL / page).read_text("utf-8")


def blocks(page, language):
    """Return the contents of the page's fenced blocks in one language, in order."""
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text_of(page))


def files_on(page):
    """Return the files that the page shows, by name."""
    return {shown["name"]: shown["text"] for shown in SHOWN_FILE.finditer(text_of(page))}
