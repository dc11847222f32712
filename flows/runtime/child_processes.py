"""Starts and recognises the processes that a command runs beside itself, in the same way on POSIX and on Windows."""

import subprocess
import sys
from contextlib import suppress
from typing import Any

import psutil

if sys.platform == "win32":
    DEAF_TO_CTRL_C: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    DEAF_TO_CTRL_C: dict[str, Any] = {"start_new_session": True}
    """These options of `subprocess.Popen` keep the terminal's Ctrl-C from reaching the new process."""


def is_server(process: psutil.Process) -> bool:
    """Tells whether the process is a local Prefect server, or the launcher through which Windows runs one."""
    with suppress(psutil.Error):
        return "flows.server.process" in process.cmdline()
    return False


def local_servers() -> list[psutil.Process]:
    """Returns the processes of the local Prefect server that this command has started, if it has started one."""
    return [child for child in psutil.Process().children(recursive=True) if is_server(child)]


def keep_ctrl_c_from_prefect() -> None:
    """Replaces the handler through which Prefect passes Ctrl-C on to its flows' processes on Windows.

    If that handler cannot reach a process, it fails and swallows the Ctrl-C. The shutdown process ends them anyway.
    """
    if sys.platform == "win32":
        from ctypes import WINFUNCTYPE, c_int, c_uint

        from prefect.utilities import processutils

        processutils._win32_ctrl_handler = WINFUNCTYPE(c_int, c_uint)(lambda event: 0)  # 0 calls the next handler.
