"""Declares the `[supply_chain]` section, for the model that chooses suppliers, plants and warehouses."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs import limits
from hinterland.inputs.settings.base import Count, ModelSection, TableName


class SupplyChain(ModelSection):
    """`[supply_chain]` runs the supply-chain model, which chooses suppliers, plants and warehouses.

    The result is a Pareto front: a series of plans, from the cheapest to the cleanest, in which CO₂ can only be lowered
    by spending more.
    """

    needs = ("sites", "capabilities", "materials", "product_demand", "routes")

    points: Annotated[Count, Field(ge=2, le=limits.FRONT_POINTS.most)] = 22
    """The model finds the cheapest plan within each of this many limits on CO₂. The limits are evenly spaced, from the
    cheapest plan's CO₂ down to the least that is possible. If several limits give the same plan, it is kept once.
    """
    sites: TableName = "sites"
    """This is the name of the table of sites."""
    capabilities: TableName = "capabilities"
    """This is the name of the table of what each supplier sells, each plant makes and each warehouse handles."""
    materials: TableName = "materials"
    """This is the name of the table of the components from which each product is made."""
    product_demand: TableName = "product_demand"
    """This is the name of the table of what each customer buys."""
    routes: TableName = "routes"
    """This is the name of the table of lanes between suppliers, plants, warehouses and customers."""
