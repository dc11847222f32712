"""Gives commands in the test's own process, which spares each the seconds of importing."""

import sys

import pytest

from flows.cli import main


@pytest.fixture
def command(monkeypatch, capsys):
    """A function that gives a command, and returns its exit status and all that it printed."""

    def give(*arguments):
        monkeypatch.setattr(sys, "argv", ["hinterland", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return give
