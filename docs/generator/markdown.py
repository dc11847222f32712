"""Lays out the text of the generated pages as Markdown that wraps at 120 characters."""

import inspect
import re
import textwrap
from collections.abc import Iterable

WIDTH = 120
_CODE = re.compile(r"(`[^`]+`)")
_UNBREAKABLE = re.compile(r"`[^`]+`|\[[^\]]+\]\([^)]+\)| (?=hinterland |[-+>#=]|\d+[.)] )")
"""No line may break inside code or a link, nor where the next line would look like a command, a list or a heading."""


def document(title: str, blocks: Iterable[str]) -> str:
    """Returns a whole page, in which a blank line separates the blocks."""
    notice = "<!-- `python docs/generate.py` writes this page. To change it, change the code and run that again. -->"
    return "\n\n".join([f"# {title}", notice, *filter(None, blocks)]) + "\n"


def paragraph(*sentences: str, first: str = "", rest: str = "") -> str:
    """Joins and wraps the sentences. `first` goes before the first line, and `rest` before each later line."""
    text = " ".join(" ".join(sentences).split())
    glued = _UNBREAKABLE.sub(lambda found: found[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(
        glued, WIDTH, initial_indent=first, subsequent_indent=rest, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def bullets(items: Iterable[str]) -> str:
    return "\n".join(paragraph(item, first="- ", rest="  ") for item in items)


def prose(docstring: str | None) -> list[str]:
    """Returns a docstring's paragraphs, wrapped again. Lists and indented examples keep their lines."""
    parts = re.split(r"\n\s*\n", inspect.cleandoc(docstring or ""))
    return [part if re.search(r"(?m)^( |- |```)", part) else paragraph(escaped(part)) for part in parts]


def escaped(text: str) -> str:
    """Escapes the characters that Markdown would take for emphasis, HTML or mathematics, except inside code."""
    return "".join(part if _CODE.fullmatch(part) else re.sub(r"([*<$])", r"\\\1", part) for part in _CODE.split(text))


def sentence(text: str) -> str:
    """Returns the text with a full stop at its end."""
    return text if not text or text.endswith((".", "?")) else f"{text}."


def uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]


def series(words: Iterable[str], last: str = "and") -> str:
    """Joins words as in "a, b and c"."""
    *earlier, final = words
    return f"{', '.join(earlier)} {last} {final}" if earlier else final


def code(names: Iterable[object], last: str = "and") -> str:
    """Joins names as in "`a`, `b` and `c`"."""
    return series((f"`{name}`" for name in names), last)


def link(heading: str, page: str = "") -> str:
    """Returns a link to a heading, with the anchor that GitHub gives to that heading."""
    anchor = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}]({page}#{anchor})"
