"""Holds a made-up replay whose costs can be worked out on paper."""

from datetime import date, timedelta
from itertools import product

# Made up. P gets 4 boxes in each period. Customer C orders 4 in each of periods 1 to 6, but 6 in period 5.
# A box takes a period from P to Q for 3, and C's lane from Q costs 1. Q holds 4 at the start.
PAPER = {
    "sites": "id,kind,storage_capacity\nP,seaport,9\nQ,depot,\nC,customer,",
    "distances": "origin,destination,cost,lead_time\nP,Q,3,1\nQ,C,1,2\nP,C,50,0",
    "demand": [
        {"customer": site, "period": t, "imports": 4 * (site == "P"), "exports": (6 if t == 5 else 4) * (site == "C")}
        for site, t in product("PC", range(1, 7))
    ],
    "stock": "site,boxes\nQ,4",
}


def day(period):
    return str(date(2026, 3, 1) + timedelta(period - 1))


def dated(rows, later=0):
    return [row | {"period": day(row["period"] + later)} for row in rows]
