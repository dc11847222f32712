"""The `[supply_chain]` section."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs import limits
from hinterland.inputs.settings.base import Count, ModelSection, TableName


class SupplyChain(ModelSection):
    needs = ("sites", "capabilities", "materials", "product_demand", "routes")

    points: Annotated[Count, Field(ge=2, le=limits.FRONT_POINTS.most)] = 22
    """Evenly spaced CO₂ limits on the front, its two ends among them."""
    sites: TableName = "sites"
    """The table of sites."""
    capabilities: TableName = "capabilities"
    """The table of capabilities."""
    materials: TableName = "materials"
    """The table of bills of materials."""
    product_demand: TableName = "product_demand"
    """The table of demand."""
    routes: TableName = "routes"
    """The table of routes."""
