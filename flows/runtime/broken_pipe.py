"""Keeps a run going when the program that reads its output has gone, as in `hinterland run my-study | head`."""

import errno
import io
import sys
from typing import IO, Any, TextIO

GONE = (errno.EPIPE, errno.EIO, errno.ECONNRESET, errno.EINVAL)
"""These errors mean that a pipe, terminal or socket has closed. The last one is how Windows says it."""


class _Unheeded(io.RawIOBase):
    """Writes through Python's own raw stream. For a Windows console, that stream converts UTF-8 to what it can show."""

    def __init__(self, raw: IO[bytes]) -> None:
        self._raw = raw

    def write(self, data: Any) -> int:
        try:
            return self._raw.write(data)
        except OSError as error:
            if error.errno not in GONE:
                raise
            return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()


def ignore_broken_pipes() -> None:
    """Makes standard output and standard error ignore the errors of a closed pipe or terminal."""
    if sys.stdout is sys.__stdout__ and sys.stdout is not None:
        sys.stdout = _unheeded(sys.stdout)
    if sys.stderr is sys.__stderr__ and sys.stderr is not None:
        sys.stderr = _unheeded(sys.stderr)


def _unheeded(stream: TextIO) -> TextIO:
    raw = getattr(stream.buffer, "raw", stream.buffer)  # Under `python -u`, the buffer is itself the raw stream.
    file = io.BufferedWriter(_Unheeded(raw))
    return io.TextIOWrapper(file, stream.encoding, stream.errors, line_buffering=True)
