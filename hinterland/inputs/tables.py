"""Declares every input table and its columns, with their types, units and meanings.

The parser, the checks, the warehouse's views and the reference page are all derived from these declarations. The
classes that they use are in `columns`.
"""

from functools import partial

from hinterland.inputs.columns import Column, Kind, Table, Unit

text = partial(Column, kind=Kind.TEXT)
keyword = partial(Column, kind=Kind.KEYWORD)
number = partial(Column, kind=Kind.NUMBER)
whole = partial(Column, kind=Kind.WHOLE)
money = partial(number, unit=Unit.MONEY)
boxes = partial(number, unit=Unit.BOXES)
site = partial(text, site_kinds=())
location_columns = partial(text, is_addition=True)
period = partial(Column, "period", Kind.PERIOD, least=1)
judgment = partial(Column, kind=Kind.RATIO, least=1 / 9, most=9)

DEPOTS, DRY_PORTS, REPOSITIONING = ("depots",), ("dry_ports",), ("repositioning",)
DESIGNS = (*DEPOTS, *DRY_PORTS, "supply_chain")
YARDS = (*DEPOTS, *DRY_PORTS)

CONTAINER_SITES = ("seaport", "depot", "dry_port", "customer", "terminal", "cleaning")
STORING_SITES = ("seaport", "terminal", "depot", "cleaning", "dry_port")
FACILITIES = ("supplier", "plant", "warehouse")
IMPACTS = ("transport", "site")
BELIEF_PARAMETERS = ("lane_cost", "holding_cost", "shortage_cost", "lane_capacity", "storage_capacity")

CUSTOMER = text("customer", meaning="The customer's id", required=True, site_kinds=("customer",))
IMPORTS = boxes("imports", meaning="Laden boxes received", required=True)
EXPORTS = boxes("exports", meaning="Laden boxes sent", required=True)
SEAPORT = text(
    "seaport",
    meaning="The port used. Depots need it if there are several; for dry ports, a blank means any",
    site_kinds=("seaport",),
    models=YARDS,
)
ORIGIN = site("origin", meaning="Where the lane starts", required=True)
DESTINATION = site("destination", meaning="Where the lane ends", required=True)
IMPACT = keyword("impact", meaning="Which impact", required=True, choices=IMPACTS)
CRITERION = text("criterion", meaning="The criterion's name, in any letter case", required=True)

SITES = Table(
    "sites",
    "Every place in the network",
    (
        text("id", meaning="The site's id", required=True),
        keyword("kind", meaning="What the site is", required=True, choices=CONTAINER_SITES + FACILITIES),
        text("name", meaning="A name for reports"),
        number("lat", meaning="Latitude", unit=Unit.DEGREES, least=-90, most=90),
        number("lon", meaning="Longitude", unit=Unit.DEGREES, least=-180, most=180),
        keyword("status", meaning="Whether it is in use today", choices=("existing", "candidate")),
        keyword("force", meaning="Take the decision out of the model's hands", choices=("open", "closed")),
        money("fixed_cost", meaning="Cost of being open", models=DESIGNS),
        number("flow_capacity", meaning="Boxes in plus boxes out", unit=Unit.MOVES, models=YARDS),
        boxes("storage_capacity", meaning="Most empties held at once", models=DEPOTS + DRY_PORTS + REPOSITIONING),
        money("holding_cost", meaning="Cost of holding a box for a period", models=DRY_PORTS + REPOSITIONING),
        boxes("initial_stock", meaning="Empties held before period 1", models=DRY_PORTS),
        number("transport_impact", meaning="Impact of a move, in place of ratings", models=DEPOTS),
        number("site_impact", meaning="Impact of a storage slot, in place of ratings", models=DEPOTS),
        money("backorder_cost", meaning="A customer's cost of a box that is one period late", models=DRY_PORTS),
        money("lease_cost", meaning="A dry port's cost of taking a box on lease", models=DRY_PORTS),
        money("lease_return_cost", meaning="A dry port's cost of returning a leased box", models=DRY_PORTS),
        money("lease_period_cost", meaning="A dry port's cost of a box on lease for a period", models=DRY_PORTS),
        money("import_cost", meaning="A seaport's cost of importing an empty", models=DRY_PORTS),
        money("export_cost", meaning="A seaport's cost of exporting an empty", models=DRY_PORTS),
        whole("handling_periods", meaning="A customer's time to pack or unpack", unit=Unit.PERIODS, models=DRY_PORTS),
        money("shortage_cost", meaning="A customer's cost of a missing box", models=REPOSITIONING),
        money("handling_cost", meaning="Cost of each box that enters or leaves", models=YARDS + REPOSITIONING),
        money("opening_cost", meaning="A year's share of the cost of opening, unless it is `existing`", models=YARDS),
        money("closing_cost", meaning="A year's share of the cost of closing, if it is `existing`", models=YARDS),
        number("min_throughput", meaning="Least that a depot handles if it opens", unit=Unit.MOVES, models=DEPOTS),
        location_columns("locode", meaning="Its UN/LOCODE, such as ESVLC, in place of coordinates"),
        location_columns("place", meaning="Its town, in place of coordinates"),
        location_columns("region", meaning="The town's state or province, where its name is not enough"),
        location_columns("country", meaning="The town's country, as a name or a code"),
    ),
    key=("id",),
)

SIZES = Table(
    "sizes",
    "Other sizes in which a depot may open, beside that of its own row. A blank takes the site's value",
    (
        text("site", meaning="The depot's id", required=True, site_kinds=("depot",)),
        text("size", meaning="The size's name", required=True),
        *(
            SITES[name]
            for name in ("flow_capacity", "storage_capacity", "fixed_cost", "handling_cost", "min_throughput")
        ),
    ),
    key=("site", "size"),
    is_addition=True,
)

DEMAND = Table(
    "demand",
    "Laden boxes by customer or, for repositioning, by any site. Rows with the same key add up, so a list of "
    "shipments will do",
    (
        CUSTOMER,
        IMPORTS,
        EXPORTS,
        SEAPORT,
        period("When"),
        text("container_type", meaning="The type of box", models=DEPOTS + REPOSITIONING),
    ),
)

DISTANCES = Table(
    "distances",
    "Lanes. A row serves both ways unless its reverse is listed, and needs `km` or `cost`",
    (
        ORIGIN,
        DESTINATION,
        number("km", meaning="Distance", unit=Unit.KM),
        money("cost", meaning="Cost of moving a box, in place of the mode's rates"),
        keyword("mode", meaning="A mode from study.toml; `road` if blank"),
        whole("lead_time", meaning="Time under way", unit=Unit.PERIODS, most=1e6, models=DRY_PORTS + REPOSITIONING),
        boxes("capacity", meaning="Most boxes leaving in a period, each way", models=DRY_PORTS + REPOSITIONING),
        money("link_cost", meaning="Cost of opening the link between these sites", models=DRY_PORTS),
        keyword(
            "direction",
            meaning="`both` if blank. `one_way` does not serve the reverse, and `none` forbids this lane",
            choices=("both", "one_way", "none"),
        ),
    ),
    key=("origin", "destination", "mode"),
)

CRITERIA = Table(
    "criteria",
    "What each impact is judged on. Each further column is a rating level, such as `low`, and holds its scores",
    (IMPACT, CRITERION, number("weight", meaning="Its weight, in place of judgments", unit=Unit.SHARE, most=1)),
    key=("impact", "criterion"),
)

JUDGMENTS = Table(
    "judgments",
    "Experts' pairwise comparisons. A row needs `value`, or all of `lower`, `middle` and `upper`",
    (
        text("expert", meaning="Who judged", required=True),
        IMPACT,
        CRITERION,
        text("versus", meaning="The criterion it is compared with", required=True),
        judgment("value", meaning="How many times more it matters, from 1/9 to 9"),
        judgment("lower", meaning="The least plausible value"),
        judgment("middle", meaning="The most plausible value"),
        judgment("upper", meaning="The greatest plausible value"),
    ),
    key=("expert", "impact", "criterion", "versus"),
)

RATINGS = Table(
    "ratings",
    "Each depot's level on each criterion",
    (
        site("site", meaning="The site's id", required=True),
        IMPACT,
        CRITERION,
        keyword("level", meaning="A rating level from `criteria`", required=True),
    ),
    key=("site", "impact", "criterion"),
)

SCENARIOS = Table(
    "scenarios",
    "Possible futures of demand. Each lists every period, and rows with the same key add up",
    (
        text("scenario", meaning="The scenario's name", required=True),
        CUSTOMER,
        period("When", required=True),
        IMPORTS,
        EXPORTS,
        number("probability", meaning="The scenario's chance; all equal if blank", unit=Unit.SHARE, most=1),
        SEAPORT,
    ),
)

BELIEFS = Table(
    "beliefs",
    "Uncertain costs and capacities. A blank key means all, and the most specific row stands",
    (
        keyword("parameter", meaning="What is uncertain", required=True, choices=BELIEF_PARAMETERS),
        text("belief", meaning="Such as `zigzag(1, 5, 13)`", required=True),
        site("site", meaning="The site, for holding and shortage costs and storage capacity"),
        site("origin", meaning="Where the lane starts"),
        site("destination", meaning="Where the lane ends"),
        keyword("mode", meaning="The lane's mode"),
        period("The one period in which it holds"),
    ),
    key=("parameter", "site", "origin", "destination", "mode", "period", "date"),
)

STOCK = Table(
    "stock",
    "Empties on hand or under way at the start. Rows with the same key add up",
    (
        site("site", meaning="Where the boxes are, or will arrive", required=True),
        whole("boxes", meaning="How many", unit=Unit.BOXES, required=True),
        text("container_type", meaning="The type of box"),
        keyword("condition", meaning="`clean` if blank", choices=("clean", "dirty")),
        period("When boxes under way arrive; blank for those on hand"),
    ),
)

YARD = text("site", meaning="A site that stores", required=True, site_kinds=STORING_SITES)
CONTAINER_TYPE = text("container_type", meaning="The type of box", required=True)
OWN_PERIOD = period("The one period in which this row takes the place of the row that has none")

CONTAINER_TYPES = Table(
    "container_types",
    "How much room each type of box takes on a sailing",
    (CONTAINER_TYPE, number("teu", meaning="A box's size; 1 if blank", unit=Unit.TEU, least=0.01, most=100)),
    key=("container_type",),
    is_addition=True,
)

SAILINGS = Table(
    "sailings",
    "The calls of ships, trains and barges, in order of period, then of `call`, then of line",
    (
        text("voyage", meaning="The voyage's name", required=True),
        YARD,
        period("When it calls; before period 1 for a voyage that has begun", required=True, least=-1e5),
        whole("call", meaning="Orders the calls of one period"),
        number("capacity", meaning="Free for empties on the leg that leaves; no limit if blank", unit=Unit.TEU),
        money("cost", meaning="Cost of a TEU on that leg", per_teu=True),
        number("km", meaning="That leg's length", unit=Unit.KM),
        keyword("mode", meaning="If blank, that of the voyage's other rows, or else `sea`"),
    ),
    is_addition=True,
)

SUBSTITUTES = Table(
    "substitutes",
    "Which type of box may fill an order for another",
    (
        text("ordered", meaning="The type that is ordered", required=True),
        text("supplied", meaning="The type that is given in its place", required=True),
        money("cost", meaning="Cost of each such box"),
    ),
    key=("ordered", "supplied"),
    is_addition=True,
)

LEASING = Table(
    "leasing",
    "Where clean boxes can be taken on hire or handed back",
    (
        YARD,
        CONTAINER_TYPE,
        OWN_PERIOD,
        money("on_hire_cost", meaning="Cost of taking a box on; blank if that cannot be done"),
        boxes("on_hire_limit", meaning="Most taken on in a period"),
        money("off_hire_cost", meaning="Cost of handing a box back; blank if that cannot be done"),
        boxes("off_hire_limit", meaning="Most handed back in a period"),
    ),
    key=("site", "container_type", "period", "date"),
    is_addition=True,
)

TARGETS = Table(
    "targets",
    "Safety stock, and in the last period the closing stock",
    (
        YARD,
        CONTAINER_TYPE,
        OWN_PERIOD,
        boxes("boxes", meaning="Clean stock wanted at a period's end", required=True),
        money("cost", meaning="Cost of each box below that, in each period", required=True),
    ),
    key=("site", "container_type", "period", "date"),
    is_addition=True,
)

CAPABILITIES = Table(
    "capabilities",
    "What each supplier sells, each plant makes and each warehouse handles",
    (
        text("site", meaning="The facility's id", required=True, site_kinds=FACILITIES),
        text("item", meaning="A supplier's component, or a plant's or warehouse's product", required=True),
        number("capacity", meaning="Most sent out", unit=Unit.UNITS),
        number("co2_kg", meaning="CO₂ for each unit sent out", unit=Unit.KG),
    ),
    key=("site", "item"),
)

MATERIALS = Table(
    "materials",
    "Bills of materials",
    (
        text("product", meaning="What is made", required=True),
        text("component", meaning="What it is made from", required=True),
        number("quantity", meaning="Components in one product", unit=Unit.UNITS, required=True),
    ),
    key=("product", "component"),
)

PRODUCT_DEMAND = Table(
    "product_demand",
    "What each customer buys. Rows with the same key add up",
    (
        CUSTOMER,
        text("product", meaning="What is bought", required=True),
        number("quantity", meaning="How much", unit=Unit.UNITS, required=True),
    ),
)

ROUTES = Table(
    "routes",
    "One-way lanes from supplier to plant, plant to warehouse and warehouse to customer",
    (
        ORIGIN,
        DESTINATION,
        text("item", meaning="What it carries; if blank, each item that has no row of its own"),
        money("cost", meaning="Cost of moving a unit"),
        number("co2_kg", meaning="CO₂ for each unit moved", unit=Unit.KG),
        number("capacity", meaning="Most of each item carried", unit=Unit.UNITS),
    ),
    key=("origin", "destination", "item"),
)

AGE_PROFILES = Table(
    "age_profiles",
    "The shape of the opening stock over age: straight lines through the rows, and nothing outside them",
    (
        text("profile", meaning="The profile's name", required=True),
        number("age", meaning="Age, in the unit of `shelf_life`", required=True),
        number("density", meaning="Stock of that age, on any scale", required=True),
    ),
    key=("profile", "age"),
)

TABLES = {
    table.name: table
    for table in (
        *(SITES, DEMAND, DISTANCES, CRITERIA, JUDGMENTS, RATINGS, SCENARIOS, BELIEFS, STOCK),
        *(CAPABILITIES, MATERIALS, PRODUCT_DEMAND, ROUTES, AGE_PROFILES, SIZES),
        *(CONTAINER_TYPES, SAILINGS, SUBSTITUTES, LEASING, TARGETS),
    )
}
"""This holds every table by name. Tables are validated in this order, so that `sites` is known before the rest."""
