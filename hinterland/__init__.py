"""The mathematics of Hinterland. From a notebook, start with `hinterland.notebook`."""

from importlib.metadata import version

__version__ = version("hinterland")
