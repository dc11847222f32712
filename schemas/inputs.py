"""Gives each input table its named Pandera schema, which the flow's validate step holds the table to.

`INPUT_SCHEMAS["demand"]`, for example, says that `customer` is never empty and that `imports` is not negative. The
schemas are built from the declarations in `hinterland.inputs.tables`, so change a column there.
"""

import pandera.polars as pa

from hinterland.inputs.checks.pandera_schemas import schema
from hinterland.inputs.tables import TABLES

INPUT_SCHEMAS: dict[str, pa.DataFrameSchema] = {name: schema(table) for name, table in TABLES.items()}
