"""Builds the depot problem's data from a study: a year of demand, the sites, and the cheapest lanes between them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from hinterland.core.canonical_order import CanonicalOrder
from hinterland.core.lanes import ROUNDING, derive_lanes, how_to_add_lanes
from hinterland.core.previous_design import PreviousDesign
from hinterland.depots import annual_demand
from hinterland.depots.rule_lapses import LAPSED_IN_BASELINE
from hinterland.depots.sizes import NO_SIZES, SIZE_COLUMNS, other_sizes, warn_of_idle_rules
from hinterland.errors import Findings, listed, quoted
from hinterland.inputs.columns import PLACE
from hinterland.inputs.settings.depots import Depots
from hinterland.inputs.settings.inputs import Mode
from hinterland.inputs.study import Study

OBJECTIVES = ("cost", "transport_impact", "site_impact")
JOINS = (("customer", "seaport"), ("customer", "depot"), ("seaport", "depot"))
MONTHS = annual_demand.MONTHS


@dataclass(frozen=True)
class DepotProblem:
    """Holds everything that the depot model needs from a study."""

    settings: Depots
    modes: dict[str, Mode]
    depots: pl.DataFrame
    """Each depot has an id, status, force, opening_cost, closing_cost, transport_impact for each move, and the
    `SIZE_COLUMNS` of its own size.
    """
    seaports: pl.DataFrame
    """Each seaport has an id, a flow_capacity, and the imports and exports that pass through it."""
    customers: pl.DataFrame
    """Each customer has an id, imports and exports."""
    lanes: pl.DataFrame
    """This holds the cheapest lane between each pair of sites. If that lane is longer than `max_customer_km`, the
    cheapest lane within the limit follows it.
    """
    has_impacts: bool
    demand: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The columns are customer, seaport, container_type, imports and exports. The type is NULL if `types` is empty."""
    types: tuple[str, ...] = ()
    """These are the container types, if there are several to keep apart."""
    other_sizes: pl.DataFrame = field(default_factory=NO_SIZES.clone)
    barred: tuple[tuple[str, str | None], ...] = ()
    """This holds the depot id and the name of each size whose fixed or opening cost is meant to forbid it."""
    previous: PreviousDesign | None = field(default=None, compare=False)

    @property
    def boxes(self) -> float:
        """Returns the year's imports plus its exports."""
        return float(self.customers["imports"].sum()) + float(self.customers["exports"].sum())

    @property
    def objectives(self) -> tuple[str, ...]:
        """Returns the names of the objectives that apply. Cost is the only one if the depots have no impacts."""
        return OBJECTIVES if self.has_impacts else OBJECTIVES[:1]

    @property
    def has_operating_rules(self) -> bool:
        """Tells whether the study uses any rule that lapses for the baseline, such as single sourcing."""
        return any(map(self._uses, LAPSED_IN_BASELINE))

    def _uses(self, name: str) -> bool:
        if name in SIZE_COLUMNS:
            return bool(self.sizes[name].max())
        return bool(getattr(self.settings, name) != Depots.model_fields[name].default)

    @cached_property
    def sizes(self) -> pl.DataFrame:
        """Lists each way in which a depot may open, with its id, size, force and `SIZE_COLUMNS`.

        The depots' own sizes come first.
        """
        both = pl.concat([self.depots.select("id", *SIZE_COLUMNS), self.other_sizes], how="diagonal")
        is_barred = pl.Series([size in self.barred for size in both["id", "size"].rows()], dtype=pl.Boolean)
        return both.join(self.depots.select("id", "force"), on="id", maintain_order="left").with_columns(
            force=pl.when(is_barred).then(pl.lit("closed")).otherwise("force"),
            fixed_cost=pl.when(is_barred).then(0.0).otherwise("fixed_cost"),
        )

    def by_type(self, kind: str) -> pl.DataFrame:
        """Returns the id, container_type, imports and exports for each site of this kind and each container type.

        `kind` is "customer" or "seaport".
        """
        sites = self.customers if kind == "customer" else self.seaports
        if not self.types:
            return sites.select("id", pl.lit(None, pl.String).alias("container_type"), "imports", "exports")
        pairs = sites.select("id").join(
            pl.DataFrame({"container_type": self.types}), how="cross", maintain_order="left_right"
        )
        totals = self.demand.group_by(pl.col(kind).alias("id"), "container_type").agg(_SUMS)
        return pairs.join(totals, on=["id", "container_type"], how="left", maintain_order="left").fill_null(0)

    def without(self, *names: str) -> "DepotProblem":
        """Returns a copy in which the named settings have their defaults and the named `SIZE_COLUMNS` are 0.

        The copy is meant for a design that is already chosen, so each depot keeps only its own size.
        """
        defaults = {name: Depots.model_fields[name].default for name in names if name not in SIZE_COLUMNS}
        depots = self.depots.with_columns(**{name: 0.0 for name in names if name in SIZE_COLUMNS})
        return replace(self, settings=self.settings.model_copy(update=defaults), depots=depots, other_sizes=NO_SIZES)

    def lapsing(self, *settings: str) -> "DepotProblem":
        """Returns a copy with no minimum throughputs and no other sizes, and with these settings at their defaults."""
        return self.without("min_throughput", *settings)

    def forcing(self, site: str, force: str) -> "DepotProblem":
        """Returns a copy in which this depot is forced "open" or "closed"."""
        forced = pl.when(id=site).then(pl.lit(force)).otherwise("force")
        return replace(self, depots=self.depots.with_columns(force=forced))


# Summing in sorted order gives the same last digit whatever the order of the rows.
_SUMS = pl.col("imports", "exports").sort().sum()


def build_problem(study: Study, impacts: pl.DataFrame, findings: Findings) -> DepotProblem:
    """Builds the depot problem from a study and the sites' impacts, and reports any input that it cannot use."""
    settings = study.settings.depots
    assert settings is not None
    sites = study.table(settings, "sites").filter(pl.col("kind").is_in(["seaport", "depot", "customer"]))
    rows = _through_seaports(
        annual_demand.latest_year(study.timed(settings, "demand"), settings, findings), sites, findings
    )
    demand = _by_type(rows, settings, findings)
    for kind in ("seaport", "depot", "customer"):
        if kind not in sites["kind"]:
            findings.error(f"[depots] needs at least one {kind} among the sites.", "study.toml")
    unforceable = sites.filter(pl.col("kind") != "depot", pl.col("force") == "closed")
    message = "[depots] can close depots only, so this site stays open. Clear its force, or remove the site."
    findings.flag(unforceable, "force", message, warning=True)
    warn_of_idle_rules(study, sites, findings)
    rated = _rated(sites.filter(kind="depot"), impacts)
    depots, sizes = _depots(rated, findings), other_sizes(study.table(settings, "sizes"), rated, settings, findings)
    has_impacts = bool(impacts["site"].is_in(depots["id"].to_list()).any())
    if not has_impacts and (settings.priorities or settings.pareto or settings.compromise):
        findings.warn(
            "the depots have no impacts, so there is nothing to trade against cost. Give the depots impacts, or remove "
            "priorities, pareto and compromise from [depots].",
            "study.toml",
        )
    seaports = _with_demand(sites.filter(kind="seaport").select("id", "flow_capacity"), demand, "seaport")
    customers = _with_demand(sites.filter(kind="customer").select("id"), demand, "customer")
    lanes = _lanes(study, settings, sites, demand, findings)
    order = CanonicalOrder.of(
        pl.concat([depots, seaports, customers], how="diagonal"), lanes, demand, sizes.drop("size")
    )
    return DepotProblem(
        settings,
        study.settings.modes,
        order.sort(depots, "id"),
        order.sort(seaports, "id"),
        order.sort(customers, "id"),
        order.sort(lanes, "origin", "destination"),
        has_impacts,
        order.sort(demand, "customer", "seaport", "container_type"),
        tuple(order.names("container_type")),
        order.sort(sizes, "id", *SIZE_COLUMNS, "size"),
        previous=PreviousDesign.of(study, "depots", depots, sizes),
    )


def _by_type(rows: pl.DataFrame, settings: Depots, findings: Findings) -> pl.DataFrame:
    """Sums the demand into one row for each customer, seaport and container type that has boxes.

    If some rows name a type and others do not, the blank type becomes the empty string.
    """
    rows = rows.filter(pl.col("imports") + pl.col("exports") > 0)
    if settings.pool_types or rows["container_type"].n_unique() < 2:
        rows = rows.with_columns(container_type=pl.lit(None, pl.String))
    else:
        named = listed(sorted(rows["container_type"].drop_nulls().unique()))
        message = (
            f"rows with no type count as a type of their own, beside {named}. Fill in their container_type, or set "
            "pool_types = true to treat all types as one."
        )
        findings.flag(rows.filter(pl.col("container_type").is_null()).head(1), "container_type", message, warning=True)
        rows = rows.with_columns(pl.col("container_type").fill_null(""))
    return rows.group_by("customer", "seaport", "container_type").agg(_SUMS)


def _through_seaports(demand: pl.DataFrame, sites: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    seaports = sites.filter(kind="seaport")["id"]
    if len(seaports) == 1:
        return demand.with_columns(seaport=pl.lit(seaports[0]))
    if len(seaports):
        message = "there are several seaports. Name the one that this row's boxes pass through."
        findings.flag(demand.filter(pl.col("seaport").is_null()), "seaport", message)
    return demand


def _with_demand(sites: pl.DataFrame, demand: pl.DataFrame, by: str) -> pl.DataFrame:
    totals = demand.group_by(id=by).agg(_SUMS)
    return sites.join(totals, on="id", how="left").with_columns(pl.col("imports", "exports").fill_null(0)).sort("id")


def _rated(depots: pl.DataFrame, impacts: pl.DataFrame) -> pl.DataFrame:
    for impact in ("transport", "site"):
        values = dict(impacts.filter(impact=impact)["site", "value"].rows())
        coefficient = pl.col("id").replace_strict(values, default=0.0, return_dtype=pl.Float64)
        depots = depots.with_columns(coefficient.alias(f"{impact}_impact"))
    return depots


def _depots(depots: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    findings.flag(
        depots.filter(pl.col("flow_capacity").is_null()),
        "flow_capacity",
        lambda row: f"the depot {quoted(row['id'])} needs a flow_capacity, in moves a year.",
    )
    findings.flag(
        depots.filter(pl.col("storage_capacity").is_null() & (pl.col("site_impact") > 0)),
        "storage_capacity",
        lambda row: f"the depot {quoted(row['id'])} needs a storage_capacity, as site impact is counted by the slot.",
    )
    is_existing = pl.col("status").eq_missing("existing")
    return depots.select(
        "id",
        "status",
        "force",
        pl.col("fixed_cost").fill_null(0),
        "flow_capacity",
        "transport_impact",
        site_impact=pl.col("site_impact") * pl.col("storage_capacity").fill_null(0),
        **{name: pl.col(name).fill_null(0) for name in ("handling_cost", "min_throughput")},
        opening_cost=pl.when(is_existing).then(0.0).otherwise(pl.col("opening_cost").fill_null(0)),
        closing_cost=pl.when(is_existing).then(pl.col("closing_cost").fill_null(0)).otherwise(0.0),
    ).sort("id")


def _lanes(
    study: Study, settings: Depots, sites: pl.DataFrame, demand: pl.DataFrame, findings: Findings
) -> pl.DataFrame:
    distances, modes = study.table(settings, "distances"), study.settings.modes
    lanes = derive_lanes(sites, distances, modes, JOINS, findings, carbon_price=settings.carbon_price)
    if settings.street_turn_km is not None:
        road = {study.settings.usual_mode: modes.get(study.settings.usual_mode, Mode())}
        turns = derive_lanes(
            sites,
            distances,
            road,
            [("customer", "customer")],
            findings,
            within_km=settings.street_turn_km,
            carbon_price=settings.carbon_price,
        )
        importers, exporters = (
            demand.filter(pl.col(way) > 0)["customer"].unique().to_list() for way in ("imports", "exports")
        )
        turns = turns.filter(pl.col("origin").is_in(importers), pl.col("destination").is_in(exporters))
        if turns.is_empty() and settings.street_turn_km:
            message = (
                f"there can be no street turn, because no lane of up to {settings.street_turn_km:g} km leads from an "
                f"importer to an exporter. {how_to_add_lanes(road)}"
            )
            findings.warn(message, "study.toml", column="depots.street_turn_km")
        lanes = pl.concat([lanes, turns])
    cheapest_first = lanes.sort("origin", "destination", "empty_cost", "co2_kg", "km", "mode", nulls_last=True)
    _warn_of_unmeasured(distances, lanes, sites, settings, findings)
    pair = pl.struct("origin", "destination")
    too_far = is_too_far(settings, sites.filter(kind="customer")["id"], sites.filter(kind="depot")["id"])
    first_within_reach = ~too_far & pl.struct(pair, too_far.alias("too_far")).is_first_distinct()
    return cheapest_first.filter(pair.is_first_distinct() | first_within_reach)


def _joins(customers: pl.Series, depots: pl.Series) -> pl.Expr:
    ends = pl.col("origin", "destination")
    return pl.any_horizontal(ends.is_in(customers.to_list())) & pl.any_horizontal(ends.is_in(depots.to_list()))


def is_too_far(settings: Depots, customers: pl.Series, depots: pl.Series) -> pl.Expr:
    """Returns an expression that marks the lanes between a customer and a depot that exceed `max_customer_km`."""
    if settings.max_customer_km is None:
        return pl.repeat(False, pl.len())
    return _joins(customers, depots) & (pl.col("km") > settings.max_customer_km + ROUNDING).fill_null(False)


def _warn_of_unmeasured(
    distances: pl.DataFrame, lanes: pl.DataFrame, sites: pl.DataFrame, settings: Depots, findings: Findings
) -> None:
    if settings.max_customer_km is not None:
        joins = _joins(sites.filter(kind="customer")["id"], sites.filter(kind="depot")["id"])
        unmeasured = distances.filter(joins, pl.col("km").is_null(), pl.col("direction").ne_missing("none"))
        still_without = lanes.filter(pl.col("km").is_null())  # The others have been routed or estimated.
        unmeasured = unmeasured.join(still_without, on=["origin", "destination"], how="semi", maintain_order="left")
        message = "without km, this lane counts as within max_customer_km. Give its km to have it checked."
        findings.flag(unmeasured.unique(PLACE, maintain_order=True), "km", message, warning=True)
