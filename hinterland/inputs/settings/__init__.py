"""The settings in study.toml."""

from schemas.settings.study import Settings

__all__ = ["Settings"]
