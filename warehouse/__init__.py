"""Stores every run in a DuckDB file, the warehouse, and holds all the code that reads runs back.

Start at `publisher`, whose `Warehouse` class opens the file for reading and adds runs to it. `schema` builds the tables
and views from the SQL in `migrations/` and `views/`, and `history` finds runs and plans. `reports` and `exports`
present stored runs, and `lookups` fetches what a new run needs from earlier ones.
"""

import pkgutil

import hinterland  # noqa: F401  Importing it makes the old names of moved modules importable.

# A user may have a folder of the same name. This lets their modules be imported from it beside ours.
__path__ = pkgutil.extend_path(__path__, __name__)
