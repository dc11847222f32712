"""Stops a spreadsheet from reading users' text as a formula."""

import re

FORMULA = r"^\s*(?:[=@]|[+\-].*[^\d\s.,])|^[\t\r]"
"""This matches text that a spreadsheet would evaluate on opening a CSV file. A plain signed number is harmless."""


def escape_formula(text: str) -> str:
    """Puts an apostrophe, the spreadsheets' own mark for text, before text that would be read as a formula."""
    return f"'{text}" if re.search(f"(?s){FORMULA}", text) else text
