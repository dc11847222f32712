"""A run is worth more than what it prints, so it carries on when the reader of its output has gone."""

import errno
import io
import sys
from typing import Any, TextIO

GONE = (errno.EPIPE, errno.EIO, errno.ECONNRESET, errno.EINVAL)
"""A closed pipe, terminal or socket. The last is how Windows says it."""


class _Unheeded(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in GONE:
                raise
            return len(data)


def outlast_readers() -> None:
    if sys.stdout is sys.__stdout__ and sys.stdout is not None:
        sys.stdout = _unheeded(sys.stdout)
    if sys.stderr is sys.__stderr__ and sys.stderr is not None:
        sys.stderr = _unheeded(sys.stderr)


def _unheeded(stream: TextIO) -> TextIO:
    file = io.BufferedWriter(_Unheeded(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(file, stream.encoding, stream.errors, line_buffering=True)
