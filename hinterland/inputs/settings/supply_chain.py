"""Declares the `[supply_chain]` section, for the model that chooses suppliers, plants and warehouses."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs import limits
from hinterland.inputs.settings.base import Count, ModelSection, TableName


class SupplyChain(ModelSection):
    """Holds `[supply_chain]`, the settings of the model that trades a supply chain's cost against its CO₂."""

    needs = ("sites", "capabilities", "materials", "product_demand", "routes")

    points: Annotated[Count, Field(ge=2, le=limits.FRONT_POINTS.most)] = 22
    """The Pareto front is solved at this many evenly spaced CO₂ limits, including its two ends."""
    sites: TableName = "sites"
    """Names the table of sites."""
    capabilities: TableName = "capabilities"
    """Names the table of what each supplier sells, each plant makes and each warehouse handles."""
    materials: TableName = "materials"
    """Names the table of bills of materials."""
    product_demand: TableName = "product_demand"
    """Names the table of what each customer buys."""
    routes: TableName = "routes"
    """Names the table of lanes between suppliers, plants, warehouses and customers."""
