"""What the ending of a file's name says of its format."""

from pathlib import PurePath

TEXT, EXCEL, PARQUET = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm"), (".parquet",)
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods")
PACKED = tuple(f"{ending}.gz" for ending in TEXT)
WORKBOOKS = EXCEL + OTHER_WORKBOOKS
ENDINGS = TEXT + WORKBOOKS + PARQUET + PACKED

SECOND_CHOICE = OTHER_WORKBOOKS + PACKED
"""People convert these and keep the original, so beside a file of another format they give way."""
UNREADABLE = (".numbers", ".json", ".gz", ".zip")
NO_DATA = (".py", ".ipynb", ".r", ".sh", ".bat", ".md", ".toml", ".log", ".png", ".jpg", ".svg", ".duckdb", ".wal")


def ending(file: str) -> str:
    name = PurePath(file).name.lower()
    return next((packed for packed in PACKED if name.endswith(packed)), PurePath(name).suffix)


def stem(file: str) -> str:
    name = PurePath(file).name
    return name[: len(name) - len(ending(name))]
