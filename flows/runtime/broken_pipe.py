"""Keeps a run going when the program that reads its output has gone, as in `hinterland run my-study | head`."""

import errno
import io
import sys
from typing import Any, TextIO

GONE = (errno.EPIPE, errno.EIO, errno.ECONNRESET, errno.EINVAL)
"""These errors mean that a pipe, terminal or socket has closed. The last one is how Windows says it."""


class _Unheeded(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in GONE:
                raise
            return len(data)


def ignore_broken_pipes() -> None:
    """Makes standard output and standard error ignore the errors of a closed pipe or terminal."""
    if sys.stdout is sys.__stdout__ and sys.stdout is not None:
        sys.stdout = _unheeded(sys.stdout)
    if sys.stderr is sys.__stderr__ and sys.stderr is not None:
        sys.stderr = _unheeded(sys.stderr)


def _unheeded(stream: TextIO) -> TextIO:
    file = io.BufferedWriter(_Unheeded(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(file, stream.encoding, stream.errors, line_buffering=True)
