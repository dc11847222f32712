"""Decides when and where a study runs: the Prefect flow, its schedule and events, and the command line.

Start with `planning`, which is the flow. `schedule` has the monthly schedule, and `cli` has the commands. Importing
this package turns telemetry off, unless the user has set it otherwise.
"""

import os
import pkgutil

import hinterland  # noqa: F401  Importing it makes the old names of moved modules importable.

# A user may have a folder of the same name. This lets their modules be imported from it beside ours.
__path__ = pkgutil.extend_path(__path__, __name__)

for _name, _value in {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
}.items():
    os.environ.setdefault(_name, _value)
