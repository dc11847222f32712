"""Declares and loads the settings in study.toml.

Each section of the file is a Pydantic model. Start with `Settings` in `study`, which lists the sections. `base` holds
what the sections share, and `loading` parses the file and traces each error to its line.

A setting's docstring becomes its row in the reference page, so it is written for a planner and kept to one line.
"""

from hinterland.inputs.settings.study import Settings

__all__ = ["Settings"]
