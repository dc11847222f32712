"""Declares every input table and its columns, with their types, units and meanings.

The parser, the checks, the warehouse's views and the reference page are all derived from these declarations. Start
with `sites`. The tables that only one model reads are in the module of that model's name, and `shared` has what several
declarations have in common. The classes that they use are in `hinterland.inputs.columns`.
"""

# ruff: noqa: F401  Every declaration can be imported from this package.

from hinterland.inputs.tables.demand import DEMAND, EXPORTS, IMPORTS, SCENARIOS, SEAPORT
from hinterland.inputs.tables.distances import DISTANCES
from hinterland.inputs.tables.impacts import CRITERIA, CRITERION, IMPACT, IMPACTS, JUDGMENTS, RATINGS, judgment
from hinterland.inputs.tables.pricing import AGE_PROFILES
from hinterland.inputs.tables.repositioning import (
    BELIEF_PARAMETERS,
    BELIEFS,
    CONTAINER_TYPE,
    CONTAINER_TYPES,
    LEASING,
    OWN_PERIOD,
    SAILINGS,
    STOCK,
    SUBSTITUTES,
    TARGETS,
    YARD,
)
from hinterland.inputs.tables.shared import (
    CONTAINER_SITES,
    CUSTOMER,
    DEPOTS,
    DESIGNS,
    DESTINATION,
    DRY_PORTS,
    FACILITIES,
    ORIGIN,
    REPOSITIONING,
    STORING_SITES,
    YARDS,
    boxes,
    keyword,
    money,
    number,
    period,
    site,
    text,
    whole,
)
from hinterland.inputs.tables.sites import SITES, SIZES, location_columns
from hinterland.inputs.tables.supply_chain import CAPABILITIES, MATERIALS, PRODUCT_DEMAND, ROUTES

TABLES = {
    table.name: table
    for table in (
        *(SITES, DEMAND, DISTANCES, CRITERIA, JUDGMENTS, RATINGS, SCENARIOS, BELIEFS, STOCK),
        *(CAPABILITIES, MATERIALS, PRODUCT_DEMAND, ROUTES, AGE_PROFILES, SIZES),
        *(CONTAINER_TYPES, SAILINGS, SUBSTITUTES, LEASING, TARGETS),
    )
}
"""This holds every table by name. Tables are validated in this order, so that `sites` is known before the rest."""
