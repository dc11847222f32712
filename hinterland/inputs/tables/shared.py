"""Holds what the declarations of several tables share: shorthands for columns, groups of models and kinds of site."""

from functools import partial

from hinterland.inputs.columns import Column, Kind, Unit

text = partial(Column, kind=Kind.TEXT)
keyword = partial(Column, kind=Kind.KEYWORD)
number = partial(Column, kind=Kind.NUMBER)
whole = partial(Column, kind=Kind.WHOLE)
money = partial(number, unit=Unit.MONEY)
boxes = partial(number, unit=Unit.BOXES)
site = partial(text, site_kinds=())
period = partial(Column, "period", Kind.PERIOD, least=1)

DEPOTS, DRY_PORTS, REPOSITIONING = ("depots",), ("dry_ports",), ("repositioning",)
DESIGNS = (*DEPOTS, *DRY_PORTS, "supply_chain")
YARDS = (*DEPOTS, *DRY_PORTS)

CONTAINER_SITES = ("seaport", "depot", "dry_port", "customer", "terminal", "cleaning")
STORING_SITES = ("seaport", "terminal", "depot", "cleaning", "dry_port")
DWELL_LIMITED_SITES = ("seaport", "terminal", "dry_port")
FACILITIES = ("supplier", "plant", "warehouse")

CUSTOMER = text("customer", meaning="The id of the customer", required=True, site_kinds=("customer",))
ORIGIN = site("origin", meaning="The id of the site where the lane starts", required=True)
DESTINATION = site("destination", meaning="The id of the site where the lane ends", required=True)
