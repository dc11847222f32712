"""The streams that ignore a closed pipe still write through the streams that Python set up."""

import io
import sys

from flows.runtime.broken_pipe import ignore_broken_pipes


class WindowsConsole(io.RawIOBase):
    """Takes UTF-8 and keeps text, as Python's stream for a console does. Bytes that go round it would be garbled."""

    shown = ""

    def writable(self):
        return True

    def write(self, data):
        self.shown += bytes(data).decode()
        return len(data)


def test_text_goes_through_the_consoles_own_stream(monkeypatch):
    stream = io.TextIOWrapper(io.BufferedWriter(console := WindowsConsole()), "utf-8")
    for name in ("stdout", "__stdout__", "stderr", "__stderr__"):
        monkeypatch.setattr(sys, name, stream)
    ignore_broken_pipes()
    print("Túria, CO₂")
    assert sys.stdout is not stream
    assert console.shown.strip() == "Túria, CO₂"
