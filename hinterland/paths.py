"""Words the errors about a file that cannot be written, and about a path that cannot be used."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hinterland.errors import StudyError

_ADVICE = {
    errno.EACCES: "Check that you may write there, and that no other program has the file open",
    errno.EISDIR: "Name a file, and not a folder",
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), "Make room on that disk"),
}


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Makes the folder of the file `path`, and yields `path` for the block to write.

    Any OSError is raised again with the file's whole path and with advice, since an error such as a full disk names no
    file by itself.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield path
    except OSError as error:
        raise _explained(path, error) from None


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yields a new folder, and deletes it afterwards. An OSError that names no file is raised again with its place."""
    with tempfile.TemporaryDirectory(prefix="hinterland-") as name:
        try:
            yield Path(name)
        except OSError as error:
            if error.filename:
                raise
            advice = "Make room in this folder for temporary files, or set TMPDIR to another"
            raise OSError(error.errno, f"{error.strerror or error}. {advice}", str(Path(name).parent)) from None


def _explained(path: Path, error: OSError) -> OSError:
    """Returns an error of the same kind as `error`, which names the file and says why it cannot be written."""
    path, reason = path.absolute(), error.strerror or str(error)
    advice = _ADVICE.get(error.errno or 0, "Use a folder that you can write to")
    # Unlike the methods of Path, these functions raise no error for a folder that the user may not enter.
    if in_the_way := next(filter(os.path.isfile, path.parents), None):
        reason, advice = f"{in_the_way} is a file, and not a folder", "Rename that file, or use another folder"
    return OSError(error.errno, f"{reason}. {advice}", str(path))


def described(error: Exception) -> str:
    """Returns an error's text without Python's error number, and with the path of the file if the error has one."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def require_readable_name(path: Path) -> None:
    """Raises a StudyError if a path holds bytes that are not text, as a name from an old archive or file server may.

    Neither DuckDB nor Prefect can take such a path.
    """
    try:
        str(path).encode()
    except UnicodeEncodeError:
        shown = os.fsencode(path).decode(errors="backslashreplace")
        raise StudyError(
            f"The path {shown} has a name that is not in the encoding UTF-8. Rename that file or folder."
        ) from None
