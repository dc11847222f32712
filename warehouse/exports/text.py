"""Keeping users' text from being read as a formula."""

import re

FORMULA = r"^\s*(?:[=@]|[+\-].*[^\d\s.,])|^[\t\r]"
"""What a spreadsheet would evaluate on opening a CSV file. A plain signed number is harmless."""


def inert(text: str) -> str:
    """A leading apostrophe is the spreadsheets' own mark for text."""
    return f"'{text}" if re.search(f"(?s){FORMULA}", text) else text
