"""Declares the table `sites`, and the table `sizes`, which gives a depot further sizes."""

from dataclasses import replace
from functools import partial

from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.tables.shared import (
    CONTAINER_SITES,
    DEPOTS,
    DESIGNS,
    DRY_PORTS,
    FACILITIES,
    REPOSITIONING,
    YARDS,
    boxes,
    keyword,
    money,
    number,
    text,
    whole,
)

location_columns = partial(text, is_addition=True)
_OR_THE_SETTING = "A blank takes the model's setting of the same name."

SITES = Table(
    "sites",
    "Every place in the network",
    (
        text("id", meaning="The code or short name by which the other tables refer to the site", required=True),
        keyword("kind", meaning="The kind of site", required=True, choices=CONTAINER_SITES + FACILITIES),
        text("name", meaning="The name that reports show in place of the id"),
        number(
            "lat", meaning="The site's latitude", details="South is negative.", unit=Unit.DEGREES, least=-90, most=90
        ),
        number(
            "lon", meaning="The site's longitude", details="West is negative.", unit=Unit.DEGREES, least=-180, most=180
        ),
        keyword(
            "status",
            meaning="The site's status today",
            details="An `existing` site is in use, and a `candidate` could be opened. A depot or dry port with a blank "
            "status counts as a candidate, but repositioning uses a site whose status is blank.",
            choices=("existing", "candidate"),
        ),
        keyword(
            "force",
            meaning="Your own decision about the site, if you have already made one",
            details="Leave it blank to let the model decide. Repositioning leaves out a site that is forced closed, "
            "and uses a candidate only if it is forced open.",
            choices=("open", "closed"),
        ),
        money(
            "fixed_cost",
            meaning="The cost of keeping the site open, however much it handles",
            details="For a depot, give a year's cost. For a dry port, give the cost for all the planned periods "
            "together; a blank there takes the setting `fixed_cost`.",
            models=DESIGNS,
        ),
        number(
            "flow_capacity",
            meaning="The most moves that the site can handle in a year",
            details="A box makes one move when it comes in and another when it goes out, so a depot with 100,000 moves "
            "can pass 50,000 boxes through. Every depot needs a figure. The depot model also applies this limit to "
            "the empties that enter and leave a seaport.",
            unit=Unit.MOVES,
            models=YARDS,
        ),
        boxes(
            "storage_capacity",
            meaning="The most empty boxes that the site can hold at one time",
            details="The dry-port model needs a figure for every dry port. The depot model does not plan stock, and "
            "uses the figure only to work out a depot's site impact.",
            models=DEPOTS + DRY_PORTS + REPOSITIONING,
        ),
        money(
            "holding_cost",
            meaning="The cost of keeping one empty box at the site for one period",
            details=_OR_THE_SETTING,
            models=DRY_PORTS + REPOSITIONING,
        ),
        boxes(
            "initial_stock",
            meaning="The number of empty boxes at the site when period 1 begins",
            details="A blank means none.",
            models=DRY_PORTS,
        ),
        number(
            "transport_impact",
            meaning="The environmental impact of one move into or out of the depot",
            details="A figure here replaces the one that would be worked out from the table `ratings`.",
            models=DEPOTS,
        ),
        number(
            "site_impact",
            meaning="The environmental impact of the space for one box at the depot",
            details="An open depot's impact is this figure times its `storage_capacity`. A figure here replaces the "
            "one that would be worked out from the table `ratings`.",
            models=DEPOTS,
        ),
        money(
            "backorder_cost",
            meaning="The cost of one of this customer's boxes being one period late",
            details=_OR_THE_SETTING,
            models=DRY_PORTS,
        ),
        money(
            "lease_cost",
            meaning="The cost of taking one box on lease at this dry port",
            details=_OR_THE_SETTING,
            models=DRY_PORTS,
        ),
        money(
            "lease_return_cost",
            meaning="The cost of handing back one leased box at this dry port",
            details=_OR_THE_SETTING,
            models=DRY_PORTS,
        ),
        money(
            "lease_period_cost",
            meaning="The rent that this dry port pays for one leased box for one period",
            details=_OR_THE_SETTING,
            models=DRY_PORTS,
        ),
        money(
            "import_cost",
            meaning="The cost of bringing one empty box in from overseas at this seaport",
            details=_OR_THE_SETTING,
            models=DRY_PORTS,
        ),
        money(
            "export_cost",
            meaning="The cost of sending one empty box overseas from this seaport",
            details=_OR_THE_SETTING,
            models=DRY_PORTS,
        ),
        whole(
            "handling_periods",
            meaning="The time that this customer takes to pack or unpack a box",
            details=_OR_THE_SETTING,
            unit=Unit.PERIODS,
            models=DRY_PORTS,
        ),
        money(
            "shortage_cost",
            meaning="The cost of each empty box that this site orders and does not get",
            details=_OR_THE_SETTING,
            models=REPOSITIONING,
        ),
        money(
            "handling_cost",
            meaning="The cost of lifting one box into or out of the site",
            details="A box that passes through pays twice. The depot model charges it at depots, the dry-port model "
            "at dry ports, and repositioning at every site that is not a customer.",
            models=YARDS + REPOSITIONING,
        ),
        money(
            "opening_cost",
            meaning="The cost of opening a depot or dry port whose status is not `existing`",
            details="Give only the share that falls in the time being planned. For a depot that time is a year, so "
            "500,000 spread over ten years is 50,000.",
            models=YARDS,
        ),
        money(
            "closing_cost",
            meaning="The cost of closing a depot or dry port whose status is `existing`",
            details="As with `opening_cost`, give only the share that falls in the time being planned.",
            models=YARDS,
        ),
        number(
            "min_throughput",
            meaning="The fewest moves that the depot must handle in a year if it is open",
            unit=Unit.MOVES,
            models=DEPOTS,
        ),
        location_columns(
            "locode",
            meaning="The site's UN/LOCODE, such as ESVLC for Valencia",
            details="If `lat` and `lon` are blank, the coordinates are looked up from this code.",
        ),
        location_columns(
            "place",
            meaning="The town in which the site lies",
            details="If `lat`, `lon` and `locode` are blank, the coordinates are looked up from this name.",
        ),
        location_columns(
            "region",
            meaning="The state or province of that town",
            details="Give it if the country has several towns of that name.",
        ),
        location_columns("country", meaning="The country of that town, as a name or a code"),
    ),
    key=("id",),
    details="Each row is one site, such as a seaport, a depot or a customer. Fill in only the columns that apply "
    "to that kind of site and to the models that you use.",
)

SIZES = Table(
    "sizes",
    "The other sizes in which a depot could open",
    (
        text("site", meaning="The id of the depot", required=True, site_kinds=("depot",)),
        text("size", meaning="Your name for the size, such as `large`", required=True),
        *(
            replace(SITES[name], meaning=meaning, details="")
            for name, meaning in {
                "flow_capacity": "The most moves that the depot can handle in a year at this size",
                "storage_capacity": "The most empty boxes that the depot can hold at this size",
                "fixed_cost": "The cost of keeping the depot open for a year at this size",
                "handling_cost": "The cost of lifting one box into or out of the depot at this size",
                "min_throughput": "The fewest moves that the depot must handle in a year at this size",
            }.items()
        ),
    ),
    key=("site", "size"),
    is_addition=True,
    details="A depot's row in `sites` describes one size, and each row here adds another. The model opens a depot in "
    "one size at most. A blank cell takes the value from the depot's row in `sites`.",
)
