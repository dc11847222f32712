"""Made-up networks that mix a liner's rules with the others, and their optimum from a model of its own.

That model reads the raw tables, and has a variable for each pair of calls where the product has one for each leg.
"""

from collections import defaultdict
from itertools import combinations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.support import repositioning_studies

YARDS, TYPES = ["D", "W", "T0", "T1", "S", "I"], ["A", "B"]


def network(seed, periods=7, sailings=True):
    """I is an island. Voyages begin before the horizon, end after it, and call twice in a period or at a port."""
    settings, tables = repositioning_studies.network(seed, periods)
    rng = np.random.default_rng([seed, 1])

    def number(low, high):
        return int(rng.integers(low, high))

    def maybe(low, high):
        return number(low, high) if rng.random() < 0.7 else None

    def stocks(count):
        return sorted({(str(rng.choice(YARDS)), str(rng.choice(TYPES))) for _ in range(count)})

    sites = [*tables["sites"], {"id": "I", "kind": "depot", "holding_cost": 3}]
    tables["sites"] = [site | {"handling_cost": maybe(0, 3) if site["id"] in YARDS else None} for site in sites]
    tables["demand"] += [
        {"customer": site, "container_type": kind, "period": number(1, periods + 1)}
        | {"imports": number(0, 5 if site in "DI" else 2), "exports": number(0, 4)}
        for site, kind in stocks(8) * 2
    ]
    settings |= {"returns": "clean" if seed % 2 else "dirty"}
    if not sailings:
        return settings, tables
    return settings, tables | {
        "container_types": [{"container_type": "A", "teu": 1}, {"container_type": "B", "teu": 2.25 if seed % 3 else 2}],
        "sailings": [
            {"voyage": voyage, "call": call, "site": str(rng.choice(YARDS)), "period": int(t), "km": number(1, 99)}
            | {"capacity": maybe(1, 6), "cost": number(0, 2)}
            for voyage in "VXY"
            for call, t in enumerate(np.sort(rng.integers(-1, periods + 3, 8)))
        ],
        "substitutes": [{"ordered": "A", "supplied": "B", "cost": number(1, 9)}],
        "leasing": [
            {"site": site, "container_type": kind, "period": period, "on_hire_cost": maybe(20, 60)}
            | {"on_hire_limit": maybe(0, 3), "off_hire_cost": maybe(0, 9), "off_hire_limit": maybe(0, 3)}
            for (site, kind), period in product(stocks(3), (None, 3))
        ],
        "targets": [
            {"site": site, "container_type": kind, "period": period, "boxes": number(0, 7) / 2, "cost": number(1, 15)}
            for (site, kind), period in product(stocks(3), (None, periods))
        ],
    }


class Program:
    def __init__(self):
        self.costs, self.uppers, self.whole, self.rows = [], [], [], []

    def new(self, cost=0, upper=None, whole=True):
        self.costs.append(cost), self.uppers.append(np.inf if upper is None else upper), self.whole.append(whole)
        return len(self.costs) - 1

    def given(self, boxes):
        self.require([column := self.new()], [], boxes, boxes)
        return column

    def require(self, plus, minus, lower, upper):
        """Each term is a column, or a column and its weight."""
        terms = [(term, 1) if isinstance(term, int) else term for term in plus] + [(term, -1) for term in minus]
        self.rows.append((terms, lower, np.inf if upper is None else upper))

    def least(self):
        matrix = np.zeros((len(self.rows), len(self.costs)))
        for row, (terms, *_) in enumerate(self.rows):
            for column, weight in terms:
                matrix[row, column] += weight
        rows = LinearConstraint(matrix, *np.array([sides for _, *sides in self.rows], float).T)
        options = {"mip_rel_gap": 0}
        return milp(
            self.costs, integrality=self.whole, bounds=Bounds(0, self.uppers), constraints=rows, options=options
        ).fun


def least_cost(settings, tables):
    """None if there is no plan. It knows no beliefs."""
    program, last = Program(), settings["periods"]
    periods, boxes = range(1, last + 1), list(product(TYPES, ("clean", "dirty")))
    sites = {site["id"]: site for site in tables["sites"]}
    arriving, leaving = defaultdict(list), defaultdict(list)

    def move(origin, t, destination, arrival, box, cost):
        handling = sum(sites[end].get("handling_cost") or 0 for end in (origin, destination))
        column = program.new(cost + handling, 0 if (origin, box[1]) == ("W", "dirty") else None)
        leaving[origin, t, *box].append(column), arriving[destination, arrival, *box].append(column)
        return column

    for lane, t in product(tables["distances"], periods):
        cost = lane["km"] * repositioning_studies.MODES[lane["mode"]]["cost_per_km"]
        for origin, destination in ((lane["origin"], lane["destination"]), (lane["destination"], lane["origin"])):
            if t + lane["lead_time"] <= last or origin not in YARDS:
                sharing = [move(origin, t, destination, t + lane["lead_time"], box, cost) for box in boxes]
                program.require(sharing, [], 0, lane["capacity"])
    teu = {row["container_type"]: row["teu"] for row in tables["container_types"]}
    for voyage in "VXY":
        calls = [call for call in tables["sailings"] if call["voyage"] == voyage and call["period"] in periods]
        aboard = defaultdict(list)
        for (on, off), box in product(combinations(range(len(calls)), 2), boxes):
            cost = teu[box[0]] * sum(call["cost"] for call in calls[on:off])
            column = move(calls[on]["site"], calls[on]["period"], calls[off]["site"], calls[off]["period"], box, cost)
            for leg in range(on, off):
                aboard[leg].append((column, teu[box[0]]))
        for leg, terms in aboard.items():
            program.require(terms, [], 0, calls[leg]["capacity"])
    for row in tables["stock"]:
        arriving[row["site"], row["period"] or 1, row["container_type"], row["condition"]].append(program.given(1))
    for row in tables["demand"]:
        site, t, kind = row["customer"], row["period"], row["container_type"]
        arriving[site, t, kind, settings["returns"], *["collected"] * (site not in YARDS)].append(
            program.given(row["imports"])
        )
        fillers = {kind: 0} | {
            each["supplied"]: each["cost"] for each in tables["substitutes"] if each["ordered"] == kind
        }
        filling = [program.new(cost) for cost in fillers.values()]
        for supplied, column in zip(fillers, filling, strict=True):
            leaving[site, t, supplied, "clean", *["used"] * (site not in YARDS)].append(column)
        program.require([*filling, program.new(settings["shortage_cost"])], [], row["exports"], row["exports"])
    for key in ((site, t, *box) for site, t, box in product(sites.keys() - {*YARDS}, periods, boxes)):
        program.require(leaving[key], arriving[*key, "collected"], 0, 0)
        program.require(arriving[key], leaving[*key, "used"], 0, 0)

    def in_force(table):
        rows = {(row["site"], row["period"], row["container_type"]): row for row in tables[table]}
        for site, t, kind in product(YARDS, periods, TYPES):
            if row := rows.get((site, t, kind)) or rows.get((site, None, kind)):
                yield (site, t, kind, "clean"), row

    for (key, row), (action, tally) in product(in_force("leasing"), (("on", arriving), ("off", leaving))):
        if row[f"{action}_hire_cost"] is not None:
            tally[key].append(program.new(row[f"{action}_hire_cost"], row[f"{action}_hire_limit"]))
    stock = {
        (site, t, *box): program.new(sites[site]["holding_cost"]) for site, t, box in product(YARDS, periods, boxes)
    }
    dwell = settings.get("max_dwell_periods", last)
    for (site, t, kind, condition), held in stock.items():
        gains = [*arriving[site, t, kind, condition], *([stock[site, t - 1, kind, condition]] if t > 1 else [])]
        losses = [held, *leaving[site, t, kind, condition]]
        if site == "W":
            (gains if condition == "clean" else losses).extend(
                arriving[site, t - settings["cleaning_periods"], kind, "dirty"]
            )
        program.require(gains, losses, 0, 0)
        if site[0] in "TS" and t + dwell <= last:
            departures = [
                each for later in range(t + 1, t + dwell + 1) for each in leaving[site, later, kind, condition]
            ]
            program.require(departures, [held], 0, None)
    for site, t in product(YARDS, periods):
        program.require([stock[site, t, *box] for box in boxes], [], 0, sites[site].get("storage_capacity"))
    for key, row in in_force("targets"):
        program.require([stock[key], program.new(row["cost"], whole=False)], [], row["boxes"], None)
    return program.least()
