"""The settings in study.toml."""

from hinterland.inputs.settings.study import Settings

__all__ = ["Settings"]
