"""Declares the tables that only the supply-chain model reads."""

from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.tables.shared import CUSTOMER, DESTINATION, FACILITIES, ORIGIN, money, number, text

CAPABILITIES = Table(
    "capabilities",
    "The items that each supplier sells, each plant makes and each warehouse handles",
    (
        text("site", meaning="The id of the supplier, plant or warehouse", required=True, site_kinds=FACILITIES),
        text(
            "item",
            meaning="The component that a supplier sells, or the product that a plant makes or a warehouse handles",
            required=True,
        ),
        number("capacity", meaning="The most of this item that the site can send out", unit=Unit.UNITS),
        number("co2_kg", meaning="The CO₂ that the site emits for each unit that it sends out", unit=Unit.KG),
    ),
    key=("site", "item"),
    details="A site can send out only the items that are listed for it here.",
)

MATERIALS = Table(
    "materials",
    "The components from which each product is made",
    (
        text("product", meaning="The name of the product", required=True),
        text(
            "component",
            meaning="The name of one of its components",
            details="A component cannot also be a product.",
            required=True,
        ),
        number(
            "quantity",
            meaning="The amount of this component that goes into one unit of the product",
            unit=Unit.UNITS,
            required=True,
        ),
    ),
    key=("product", "component"),
    details="These are the bills of materials, with one row for each component of each product.",
)

PRODUCT_DEMAND = Table(
    "product_demand",
    "The products that each customer buys",
    (
        CUSTOMER,
        text("product", meaning="The name of the product, as in `materials`", required=True),
        number("quantity", meaning="The amount that the customer must receive", unit=Unit.UNITS, required=True),
    ),
    details="Rows for the same customer and product are added up.",
)

ROUTES = Table(
    "routes",
    "The lanes along which components and products can move",
    (
        ORIGIN,
        DESTINATION,
        text(
            "item",
            meaning="The component or product to which the row applies",
            details="A row with a blank item applies to every item that has no row of its own for this lane.",
        ),
        money("cost", meaning="The cost of moving one unit along the lane"),
        number("co2_kg", meaning="The CO₂ that is emitted by moving one unit along the lane", unit=Unit.KG),
        number("capacity", meaning="The most that the lane can carry of each item", unit=Unit.UNITS),
    ),
    key=("origin", "destination", "item"),
    details="Each lane runs one way: from a supplier to a plant, from a plant to a warehouse, or from a warehouse to a "
    "customer.",
)
