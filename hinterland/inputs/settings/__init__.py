"""Declares and loads the settings in study.toml.

Each section of the file is a Pydantic model. Start with `Settings` in `study`, which lists the sections. `base` holds
what the sections share, and `loading` parses the file and traces each error to its line.

The docstrings of the sections and of their settings are printed in docs/reference/settings.md, so they are written for
a planner. Run `python docs/generate.py` after you change one.
"""

from hinterland.inputs.settings.study import Settings

__all__ = ["Settings"]
