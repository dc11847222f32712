"""This module runs a user's SQL query with limited time and memory, and without files, the network or extensions.

DuckDB does not enforce its own limits during a single function call, so the query runs in a process that can be killed.
"""

import json
import re
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import polars as pl
import psutil

from hinterland.errors import Fault, StudyError, did_you_mean, listed, quoted
from hinterland.paths import temporary_folder

SECONDS = 60
"""A query may use this many seconds of processor time. That is measured, rather than elapsed time, so that a busy
machine does not fail a query. Elapsed time may be five times as long.
"""
BYTES = 2_000_000_000
"""A query's process may use this many bytes of memory."""
_PROGRAM = Path(__file__).with_name("query_process.py")
_ADVICE = "Look for a join that lacks its condition, or filter the rows sooner."
_OUTSIDE = re.compile(
    r"is not in the catalog, but it exists in the \w+ extension|disabled (?:by|through) configuration"
    r"|requires the extension|Extension Autoloading Error|An error occurred while trying to automatically"
)
"""DuckDB's messages have these words if a query needs a file, the network or an extension. They are whole phrases,
because a message also quotes the user's own names and values, such as a column called Extension.
"""


def run_in_sandbox(sql: str, file: str, tables: Mapping[str, pl.DataFrame], known: list[str]) -> bytes:
    """Runs the query on `tables` in a separate process, and returns the result as the content of a Parquet file.

    A query that fails or exceeds a limit raises a `StudyError` that points into `file`. `known` names all the tables
    that the query could have used, for the hints in that message.
    """
    with temporary_folder() as folder:
        asked = {"sql": sql, "tables": list(tables), "bytes": BYTES * 3 // 4}
        (folder / "query.json").write_text(json.dumps(asked), "utf-8")
        for number, rows in enumerate(tables.values()):
            rows.write_ipc(folder / f"{number}.arrow", compat_level=pl.CompatLevel.oldest())
        if excess := _supervise(folder):
            raise StudyError(Fault(f"{excess} {_ADVICE}", file, line=_first_line(sql)))
        if (folder / "error.json").exists():
            raise StudyError(_fault(sql, file, known, **json.loads((folder / "error.json").read_text("utf-8"))))
        return (folder / "result.parquet").read_bytes()


def _supervise(folder: Path) -> str | None:
    """Runs the query's process, and returns the reason if it was killed or crashed."""
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    process, began = psutil.Popen([sys.executable, "-P", _PROGRAM, folder], cwd=folder, **quiet), time.monotonic()
    # In a virtual environment on Windows, python.exe is a launcher, and the query runs in a child of that process.
    family: list[psutil.Process] = [process]
    try:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                if sum(each.memory_info().rss for each in family) > BYTES:
                    return _too_large()
                used = sum(sum(each.cpu_times()[:2]) for each in family)
                if used > SECONDS or time.monotonic() - began > 5 * SECONDS:
                    return f"this query was stopped after {SECONDS} seconds."
            time.sleep(0.02)
        return "this query ended unexpectedly, perhaps because it ran out of memory." if process.returncode else None
    finally:
        for each in reversed(family):
            with suppress(psutil.Error):
                each.kill()
        process.wait()
        psutil.wait_procs(family, timeout=5)  # Windows cannot delete the folder while a process is still in it.


def _too_large() -> str:
    return f"this query needs more than {BYTES / 1e9:g} GB of memory."


def _fault(sql: str, file: str, known: list[str], kind: str, message: str) -> Fault:
    details = {}
    with suppress(ValueError):
        details = json.loads(message[message.index("{") :])
    said = details.get("exception_message") or re.sub(r"^[\w ]+ Error: ", "", message)
    line, column = _error_position(sql, details.get("position"), said)
    tables = f"The tables in raw/ are {listed(known, 20)}." if known else "The folder raw/ has no files."
    if kind == "NotASelect":
        said = "this file must hold one SELECT and nothing else. Use WITH for intermediate steps."
    elif kind in ("OutOfMemoryException", "MemoryError"):
        said = f"{_too_large()} {_ADVICE}"
    elif kind == "PermissionException" or _OUTSIDE.search(said):
        said = f"a query may not use files, the network or extensions. Use the tables of raw/ by name. {tables}"
    elif missing := re.match(r"Table with name (.+?) does not exist", said):
        said = f"there is no table {quoted(missing[1])}.{did_you_mean(missing[1], known)} {tables}"
    return Fault(" ".join(said.split()), file, line=line, column=f"column {column}" if column else None)


def _error_position(sql: str, position: str | None, message: str) -> tuple[int, int | None]:
    """Returns the line and column of an error in the SQL.

    If DuckDB gives no position, they are those of a name that its message mentions.
    """
    if position is not None:
        before = sql.encode()[: int(position)].decode(errors="ignore")
    else:
        named = re.findall(r"""with name "?([^\s"]+)|"([^"]+)"|'(\w+)\(""", message)
        code = re.sub(r"--.*", lambda comment: " " * len(comment[0]), sql)
        found = (re.search(rf"(?i)(?<!\w){re.escape(''.join(name))}(?!\w)", code) for name in named)
        if not (match := next(filter(None, found), None)):
            return _first_line(sql), None
        before = sql[: match.start()]
    return before.count("\n") + 1, len(before.rpartition("\n")[2]) + 1


def _first_line(sql: str) -> int:
    lines = enumerate(sql.splitlines(), 1)
    return next((number for number, line in lines if line.strip() and not line.lstrip().startswith("--")), 1)
