"""Holds the Prefect tasks of a run, and the plain functions that only those tasks need.

`planning` has the tasks before and after the cases, and `solving` has those that solve a case. `custom_flows` has
tasks for a flow of your own. The other modules import Prefect only to send a message.
"""

import pkgutil

import hinterland  # noqa: F401  Importing it makes the old names of moved modules importable.

# A user may have a folder of the same name. This lets their modules be imported from it beside ours.
__path__ = pkgutil.extend_path(__path__, __name__)
