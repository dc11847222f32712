"""Writes out an example study for a planner to edit."""

import shutil
from pathlib import Path

import hinterland
from hinterland.errors import StudyError, did_you_mean, listed, quoted
from hinterland.inputs.tables import TABLES
from hinterland.paths import writing


def examples() -> dict[str, Path]:
    """Returns each example's folder by its name. A wheel holds them inside the package, and a checkout beside it."""
    package = Path(hinterland.__file__).parent
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    return {path.parent.name: path.parent for path in sorted(folder.glob("*/study.toml"))}


def write_example(name: str, folder: Path, *, as_workbook: bool) -> None:
    """Copies an example to a new folder, with its tables as CSV files or as one workbook."""
    known = examples()
    if name not in known:
        hint = did_you_mean(name, known)
        raise StudyError(f"There is no example {quoted(name)}.{hint} The examples are {listed(known)}.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise StudyError(f"{folder} already exists and is not an empty folder. Name a new folder.")
    files = sorted(known[name].glob("*.csv"))
    tables = [path for path in files if path.stem in TABLES]
    others = [path for pattern in ("study.toml", "README.md", "*.sql", "*/*.csv") for path in known[name].glob(pattern)]
    others += [path for path in files if path not in tables]  # A history, which grows and so stays a file.
    for path in others if as_workbook else others + tables:
        with writing(folder / path.relative_to(known[name])) as copy:
            shutil.copyfile(path, copy)
    if as_workbook and tables:
        from warehouse.exports.template import write_template

        write_template(known[name], folder / "study.xlsx")
