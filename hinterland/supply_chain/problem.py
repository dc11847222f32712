"""Builds the supply-chain problem's data from a study: facilities, capabilities, materials, demand and arcs."""

from dataclasses import dataclass

import polars as pl

from hinterland.core.canonical_order import CanonicalOrder
from hinterland.errors import Findings, quoted
from hinterland.geo.great_circle import with_ends
from hinterland.inputs import limits
from hinterland.inputs.checks.references import flag_unknown
from hinterland.inputs.settings.supply_chain import SupplyChain
from hinterland.inputs.study import Study
from hinterland.inputs.tables import FACILITIES

NEXT_ECHELON = {"supplier": "plant", "plant": "warehouse", "warehouse": "customer"}


@dataclass(frozen=True)
class SupplyChainProblem:
    """Holds everything that the supply-chain model needs from a study."""

    settings: SupplyChain
    facilities: pl.DataFrame
    """Each supplier, plant and warehouse has an id, kind, force and fixed_cost."""
    capabilities: pl.DataFrame
    """Each row says that a `site` can send an `item`, up to a `capacity`."""
    materials: pl.DataFrame
    """Each row says that one unit of a `product` needs a `quantity` of a `component`."""
    demand: pl.DataFrame
    """Each row says that a `customer` orders a `quantity` of a `product`."""
    arcs: pl.DataFrame
    """Each arc has an origin, destination, item, cost, capacity and co2_kg, which adds the origin's to the route's."""

    @property
    def needs(self) -> dict[str, float]:
        """Returns how much of each product and each component is needed to meet all demand."""
        needs: dict[str, float] = {}
        for product, quantity in self.demand["product", "quantity"].rows():
            needs[product] = needs.get(product, 0) + quantity
        for product, component, quantity in self.materials.rows():
            needs[component] = needs.get(component, 0) + quantity * needs.get(product, 0)
        return needs


def build_problem(study: Study, impacts: pl.DataFrame, findings: Findings) -> SupplyChainProblem:
    """Builds the supply-chain problem from a study, and reports any input that it cannot use."""
    settings = study.settings.supply_chain
    assert settings is not None
    sites, capabilities, materials, demand, routes = (study.table(settings, role) for role in settings.needs)
    _check_items(sites, capabilities, materials, demand, routes, findings)
    materials = materials.filter(pl.col("quantity") > 0).select("product", "component", "quantity").sort(pl.all())
    demand = demand.group_by("customer", "product").agg(pl.col("quantity").sort().sum()).filter(pl.col("quantity") > 0)
    if not demand.height:
        findings.error("nothing is demanded. Add a row with a quantity above 0.", settings.product_demand)
    facilities = sites.filter(pl.col("kind").is_in(FACILITIES)).select(
        "id", "kind", "force", pl.col("fixed_cost").fill_null(0)
    )
    arcs = _arcs(sites, capabilities, materials, demand, routes, findings)
    capabilities = capabilities.select("site", "item", "capacity")
    order = CanonicalOrder.of(facilities, capabilities, materials, demand, arcs)
    return SupplyChainProblem(
        settings,
        order.sort(facilities, "id"),
        order.sort(capabilities, "site", "item"),
        order.sort(materials, "product", "component"),
        order.sort(demand, "customer", "product"),
        order.sort(arcs, "origin", "destination", "item"),
    )


def _check_items(
    sites: pl.DataFrame,
    capabilities: pl.DataFrame,
    materials: pl.DataFrame,
    demand: pl.DataFrame,
    routes: pl.DataFrame,
    findings: Findings,
) -> None:
    products, components = set(materials["product"]), set(materials["component"])
    findings.flag(
        materials.filter(pl.col("component").is_in(list(products))),
        "component",
        lambda row: f"{quoted(row['component'])} is also a product. Give the component a name of its own.",
    )
    of_suppliers = pl.col("site").is_in(sites.filter(kind="supplier")["id"].to_list())
    flag_unknown(capabilities.filter(of_suppliers), "item", sorted(components), "the components of materials", findings)
    flag_unknown(capabilities.filter(~of_suppliers), "item", sorted(products), "the products of materials", findings)
    flag_unknown(demand, "product", sorted(products), "the products of materials", findings)
    flag_unknown(routes, "item", sorted(products | components), "materials", findings)


def _arcs(
    sites: pl.DataFrame,
    capabilities: pl.DataFrame,
    materials: pl.DataFrame,
    demand: pl.DataFrame,
    routes: pl.DataFrame,
    findings: Findings,
) -> pl.DataFrame:
    routes = with_ends(routes, sites, "kind")
    findings.flag(
        routes.filter(pl.col("kind").replace_strict(NEXT_ECHELON, default=None).ne_missing(pl.col("to_kind"))),
        "destination",
        lambda row: (
            f"no route leads from a {row['kind']} to a {row['to_kind']}. "
            "Routes go from supplier to plant, plant to warehouse and warehouse to customer."
        ),
    )
    sends = capabilities.select("item", origin="site", own_co2_kg="co2_kg")
    general = routes.filter(pl.col("item").is_null()).drop("item")
    limits.LANES.enforce(general.height * sends["item"].n_unique(), "study.toml")
    arcs = pl.concat([routes.join(sends, on=["origin", "item"]), general.join(sends, on="origin")], how="diagonal")
    plants = capabilities.filter(pl.col("site").is_in(sites.filter(kind="plant")["id"].to_list()))
    takes = pl.concat(
        [
            plants.join(materials, left_on="item", right_on="product").select(destination="site", item="component"),
            capabilities.select(destination="site", item="item"),
            demand.select(destination="customer", item="product"),
        ]
    )
    key = ["origin", "destination", "item"]
    return (
        arcs.unique(key, keep="first", maintain_order=True)
        .join(takes, on=["destination", "item"], how="semi")
        .select(*key, pl.col("cost").fill_null(0), "capacity", co2_kg=pl.sum_horizontal("co2_kg", "own_co2_kg"))
        .sort(key)
    )
