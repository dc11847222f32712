"""Builds the reference pages that are derived from the code. Each page has a module, and `markdown` lays out text."""

from docs.generator import commands, python_api, settings, tables, views

PAGES = {
    "tables.md": tables.page,
    "settings.md": settings.page,
    "views.md": views.page,
    "commands.md": commands.page,
    "python-api.md": python_api.page,
}
"""This maps each file in docs/reference to the function that returns its text."""
