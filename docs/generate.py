"""Writes the generated pages of docs/reference from the code. Run it as `python docs/generate.py`."""

import sys
from pathlib import Path


def main() -> None:
    manual = Path(__file__).resolve().parent
    sys.path.insert(0, str(manual.parent))  # The pages describe this checkout, even if another copy is installed.
    from docs.generator import PAGES

    for name, page in PAGES.items():
        (manual / "reference" / name).write_text(page(), "utf-8", newline="\n")


if __name__ == "__main__":
    main()
