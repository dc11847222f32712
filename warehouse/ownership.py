"""Preserves file owners and permissions, so that the same people can use a warehouse no matter who last wrote to it."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from warehouse.database import WarehouseError


def copy_ownership(path: Path, model: Path) -> None:
    """Gives `path` the owner, group and permissions of the file or folder `model`, as far as this user is allowed
    to.
    """
    with suppress(OSError):
        if path.is_symlink():
            return
        wanted = model.stat()
        mode = stat.S_IMODE(wanted.st_mode)
        if path.is_dir() and not model.is_dir():
            mode |= (mode & 0o444) >> 2 | 0o700  # Anyone who may read the file may enter the folder.
        elif model.is_dir() and not path.is_dir():
            mode &= 0o666
        for owner, group in ((-1, wanted.st_gid), (wanted.st_uid, -1)):
            with suppress(OSError, AttributeError):
                os.lchown(path, owner, group)
        path.chmod(mode)


def make_folder(folder: Path, model: Path) -> None:
    """Creates a folder, if it is missing, with the owner, group and permissions of `model`."""
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        copy_ownership(folder, model)


def restore_owner(folder: Path) -> None:
    """Gives everything that root owns inside another user's folder to that user. It does nothing unless run as root.

    Symbolic links are not followed, and files with several hard links are left alone.
    """
    if os.name == "nt" or os.geteuid() != 0 or (owner := folder.stat()).st_uid == 0:
        return
    for _, folders, files, handle in os.fwalk(folder):
        for name in (*folders, *files):
            with suppress(OSError):
                found = os.stat(name, dir_fd=handle, follow_symlinks=False)
                if found.st_uid == 0 and (name in folders or found.st_nlink == 1):
                    os.chown(name, owner.st_uid, owner.st_gid, dir_fd=handle, follow_symlinks=False)


def require_access(warehouse: Path, state: Path) -> None:
    """Raises WarehouseError if this user could not take the lock, save a run in `state`, or replace the warehouse
    file.
    """
    advice = (
        "Ask the warehouse's owner to share it, as docs/how-to/look-after-the-warehouse.md describes, "
        "or name another file with --warehouse."
    )
    for path in (warehouse.parent, warehouse, state, state / "waiting", state / "lock"):
        needed = os.W_OK | os.R_OK | (os.X_OK if path.is_dir() else 0)
        if path.exists() and not os.access(path, needed):
            raise WarehouseError(f"{warehouse} cannot be written: you may not write to {path}. {advice}")
    if warehouse.exists():
        folder = warehouse.parent.stat()
        if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, folder.st_uid, warehouse.stat().st_uid):
            raise WarehouseError(
                f"{warehouse} cannot be written: its folder has the sticky bit, so only the file's owner may replace "
                f"the file. {advice}"
            )
