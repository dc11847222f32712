"""Holds the pipeline's data contracts, which say what a run's inputs and results must be.

- `inputs` has a Pandera schema for each input table. The flow's validate step uses them.
- `suites` builds the Great Expectations suites, and `quality` runs them in the flow's expect step.
- `results` has a Pandera schema for each table of results. The flow's publish step uses them.
"""

import pkgutil

import hinterland  # noqa: F401  Importing it makes the old names of moved modules importable.

# A user may have a folder of the same name. This lets their modules be imported from it beside ours.
__path__ = pkgutil.extend_path(__path__, __name__)
