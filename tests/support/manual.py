"""Reads the examples out of the manual's pages, so that tests can run exactly what a reader sees."""

import re
import shlex

from tests.support.studies import ROOT, write

MANUAL = ROOT / "docs"
# A page shows a file as its name in bold code, then a blank line, then a fenced block.
SHOWN_FILE = re.compile(r"(?m)^\*\*`(?P<name>[^`]+)`\*\*\n\n```(?P<language>\w*)\n(?P<text>(?s:.*?))^```")


_STEP = re.compile(
    r"(?ms)^(?:\*\*`(?P<name>[^`]+)`\*\*(?P<appends> \(add at the end\))?\n\n)?```(?P<language>\w+)\n(?P<text>.*?)^```"
)
_RUN_ID = re.compile(r"\d{8}-\d{6}-[0-9a-f]{6}")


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


def follow_tutorial(page, shell):
    """Write the page's files and give its commands, in order. Each `text` block must be in the last command's output."""
    said = ""
    for step in _STEP.finditer(text_of(page)):
        if step["name"]:
            before = (shell.folder / step["name"]).read_text("utf-8") if step["appends"] else ""
            write(shell.folder, {step["name"]: before + step["text"]})
        elif step["language"] == "sh":
            for line in step["text"].splitlines():
                name, *arguments = shlex.split(line, comments=True)
                done = shell(*arguments) if name == "hinterland" else shell(line, program=["sh", "-c"])
                said = done.stderr + done.stdout
        elif step["language"] == "text":
            assert_shows(said, step["text"])


def assert_shows(output, shown):
    """Assert that the output has the shown text, whatever its spacing and run ids. A "…" stands for any text."""
    output, shown = (" ".join(re.sub("─+", "─", _RUN_ID.sub("RUN", text)).split()) for text in (output, shown))
    position = 0
    for part in map(str.strip, shown.split("…")):
        assert part in output[position:], f"The page shows:\n{part}\nThe command said:\n{output}"
        position = output.index(part, position) + len(part)
