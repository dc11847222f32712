"""The Python on docs/how-to/use-a-notebook.md runs, and prints what the page shows."""

import re

import polars as pl
import pytest

from tests.support.manual import blocks, text_of
from tests.support.studies import EXAMPLES, copy_of

PAGE = "how-to/use-a-notebook.md"
# A cell is a block of Python. What it prints is in the block of text that follows it, if there is one.
CELL = re.compile(r"(?ms)^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?")


@pytest.mark.slow
def test_each_cell_prints_what_the_page_shows(tmp_path, monkeypatch, capsys):
    copy_of(EXAMPLES / "europe", tmp_path)
    monkeypatch.chdir(tmp_path)
    cells, names = CELL.findall(text_of(PAGE)), {}
    assert [shown for _, shown in cells if shown] == blocks(PAGE, "text") != []
    with pl.Config(tbl_width_chars=120):
        for code, shown in cells:
            exec(code, names)
            assert capsys.readouterr().out == shown
    assert pl.read_csv("dispatches.csv")["boxes"].sum() > 0
