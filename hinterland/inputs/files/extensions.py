"""This module lists the file extensions that Hinterland knows, and tells a file's extension from its name."""

from pathlib import PurePath

TEXT, EXCEL, PARQUET = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm"), (".parquet",)
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods")
PACKED = tuple(f"{ending}.gz" for ending in TEXT)
WORKBOOKS = EXCEL + OTHER_WORKBOOKS
EXTENSIONS = TEXT + WORKBOOKS + PARQUET + PACKED
QUERY = ".sql"

SECOND_CHOICE = OTHER_WORKBOOKS + PACKED
"""A file in one of these formats is ignored if the same table is also there in another format, because people convert
these files and keep the original.
"""
UNREADABLE = (".numbers", ".json", ".gz", ".zip")
"""These formats may hold a table but cannot be read, so such a file in a table's folder is an error."""
NO_DATA = (".py", ".ipynb", ".r", ".sh", ".bat", ".md", ".toml", ".log", ".png", ".jpg", ".svg", ".duckdb", ".wal")
"""Files with these extensions are never taken for a table, so nobody is warned that they are not read."""


def extension_of(file: str) -> str:
    """Returns the file's extension in lower case. A compressed text file has a double one, such as `.csv.gz`."""
    name = PurePath(file).name.lower()
    return next((packed for packed in PACKED if name.endswith(packed)), PurePath(name).suffix)


def stem(file: str) -> str:
    """Returns the file's name without its folder or extension, such as `demand` for `demand.csv.gz`."""
    name = PurePath(file).name
    return name[: len(name) - len(extension_of(name))]
