"""Declares the tables that only the repositioning model reads."""

from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.tables.shared import STORING_SITES, boxes, keyword, money, number, period, site, text, whole

BELIEF_PARAMETERS = ("lane_cost", "holding_cost", "shortage_cost", "lane_capacity", "storage_capacity")

YARD = text(
    "site",
    meaning="The id of a seaport, terminal, depot, cleaning site or dry port",
    required=True,
    site_kinds=STORING_SITES,
)
CONTAINER_TYPE = text("container_type", meaning="The type of box, such as `40HC`", required=True)
OWN_PERIOD = period(
    "The one period to which the row applies",
    details="A row with a blank period applies to every period that has no row of its own.",
)

BELIEFS = Table(
    "beliefs",
    "Your estimates of the costs and capacities that are not known exactly",
    (
        keyword(
            "parameter", meaning="The cost or capacity that is uncertain", required=True, choices=BELIEF_PARAMETERS
        ),
        text(
            "belief",
            meaning="The range of values that you believe possible",
            details="For example, `linear(2000, 3000)` means anywhere from 2,000 to 3,000, and `zigzag(1, 5, 13)` "
            "means from 1 to 13, and as likely below 5 as above. The other forms are `normal`, `empirical` and "
            "`discrete`. A plain number means that the value is certain.",
            required=True,
        ),
        site("site", meaning="The id of the site, for a holding cost, a shortage cost or a storage capacity"),
        site("origin", meaning="The id of the site where the lane starts, for a lane's cost or capacity"),
        site("destination", meaning="The id of the site where that lane ends"),
        keyword("mode", meaning="The mode of transport on that lane"),
        period("The one period to which the row applies"),
    ),
    key=("parameter", "site", "origin", "destination", "mode", "period", "date"),
    details="A belief replaces the figure that the other tables or the settings give. A blank `site`, `origin`, "
    "`destination`, `mode` or `period` matches all of them. If several rows match, the row that fills in most of those "
    "columns is used.",
)

STOCK = Table(
    "stock",
    "The empty boxes that are on hand, or already on their way, when the plan begins",
    (
        site(
            "site",
            meaning="The id of the site where the boxes are, or where they will arrive",
            details="It cannot be a customer.",
            required=True,
        ),
        whole("boxes", meaning="The number of boxes", unit=Unit.BOXES, required=True),
        text(
            "container_type",
            meaning="The type of box, such as `40HC`",
            details="If any row of `stock` or `demand` names a type, every row of both must.",
        ),
        keyword(
            "condition",
            meaning="The condition of the boxes",
            details="A blank means `clean`. Only a clean box can fill an order.",
            choices=("clean", "dirty"),
        ),
        period("The period in which the boxes arrive", details="Leave it blank for boxes that are already on hand."),
    ),
    details="Rows for the same site, type, condition and period are added up.",
)

CONTAINER_TYPES = Table(
    "container_types",
    "The room that each type of box takes up on a ship, train or barge",
    (
        CONTAINER_TYPE,
        number(
            "teu",
            meaning="The size of one box, such as 2 for a 40-foot box",
            details="A blank means 1.",
            unit=Unit.TEU,
            least=0.01,
            most=100,
        ),
    ),
    key=("container_type",),
    is_addition=True,
    details="It matters only if the study has `sailings`, whose capacities and costs are counted in TEU (twenty-foot "
    "equivalent units).",
)

SAILINGS = Table(
    "sailings",
    "The timetable of the ships, trains and barges that can carry empty boxes",
    (
        text(
            "voyage", meaning="The name of the voyage", details="All the calls of one voyage share it.", required=True
        ),
        YARD,
        period(
            "The period of the call",
            details="It may lie before period 1 if the voyage has already begun.",
            required=True,
            least=-1e5,
        ),
        whole(
            "call",
            meaning="The number of the call within its voyage",
            details="Calls are put in order by period, and this number orders those in the same period. Without "
            "it, their dates decide, and then the order of the rows.",
        ),
        number("capacity", meaning="The space that is free for empty boxes on the leg to the next call", unit=Unit.TEU),
        money("cost", meaning="The cost of carrying one TEU on the leg to the next call", per_teu=True),
        number("km", meaning="The distance to the next call", unit=Unit.KM),
        keyword(
            "mode",
            meaning="The voyage's mode of transport",
            details="A blank takes the mode from the voyage's other rows, or else means `sea`.",
        ),
    ),
    is_addition=True,
    details="Each row is one call of one voyage at one site. A leg is the stretch from one call to the next, and a row "
    "describes the leg that leaves its call.",
)

SUBSTITUTES = Table(
    "substitutes",
    "The types of box that may be supplied in place of the type that was ordered",
    (
        text("ordered", meaning="The type of box that was ordered", required=True),
        text("supplied", meaning="The type of box that may be supplied in its place", required=True),
        money("cost", meaning="The extra cost of each box that is supplied in this way"),
    ),
    key=("ordered", "supplied"),
    is_addition=True,
    details="A row works in one direction only. Letting a `40HC` fill an order for a `40DV` does not allow the "
    "reverse.",
)

LEASING = Table(
    "leasing",
    "The sites where clean boxes can be taken on hire or handed back, and the terms",
    (
        YARD,
        CONTAINER_TYPE,
        OWN_PERIOD,
        money(
            "on_hire_cost",
            meaning="The cost of taking one box on hire",
            details="A blank means that no box can be hired here. Write 0 if hiring is free.",
        ),
        boxes("on_hire_limit", meaning="The most boxes that can be taken on hire in one period"),
        money(
            "off_hire_cost",
            meaning="The cost of handing one box back",
            details="A blank means that no box can be handed back here. Write 0 if that is free.",
        ),
        boxes("off_hire_limit", meaning="The most boxes that can be handed back in one period"),
    ),
    key=("site", "container_type", "period", "date"),
    is_addition=True,
)

TARGETS = Table(
    "targets",
    "The stock of clean boxes that you want each site to keep",
    (
        YARD,
        CONTAINER_TYPE,
        OWN_PERIOD,
        boxes(
            "boxes", meaning="The number of clean boxes that the site should hold at the end of a period", required=True
        ),
        money("cost", meaning="The penalty for each box by which the stock falls short, in each period", required=True),
    ),
    key=("site", "container_type", "period", "date"),
    is_addition=True,
    details="Use it for safety stock, and for the stock that should be left when the last period ends. A plan may miss "
    "a target if meeting it would cost more than the penalty.",
)
