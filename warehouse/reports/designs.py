"""Many cases choose few designs. Each design gets a letter, and one table says which sites each opens."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from string import ascii_uppercase

import polars as pl

from hinterland.errors import listed
from warehouse.reports.assignments import main_partners
from warehouse.reports.blocks import Block, Row, amount, percent
from warehouse.reports.run import Plan, Run, largest_first

OPEN = "●"

Design = frozenset[tuple[str, str | None]]
"""The open sites, each with its size."""


class Designs:
    """Lettered in the order of the plans given."""

    def __init__(self, run: Run, plans: Iterable[Row]) -> None:
        ids = [plan["solution_id"] for plan in plans if plan["cost"] is not None]
        self.run, self.opened = run, run.query("FROM open_sites WHERE solution_id IN (SELECT unnest(?))", ids)
        sizes: dict[str, set[tuple[str, str | None]]] = {plan: set() for plan in ids}
        for plan, site, size in self.opened["solution_id", "site", "size"].rows():
            sizes[plan].add((site, size))
        self.of_plan = {plan: frozenset(own) for plan, own in sizes.items()}
        self.letters = {design: _letter(n) for n, design in enumerate(dict.fromkeys(self.of_plan.values()))}

    def letter(self, plan: Row) -> str:
        """None where there is no plan, or only one design."""
        design = self.of_plan.get(plan["solution_id"])
        return self.letters[design] if design is not None and len(self.letters) > 1 else ""

    def grouped(self, plans: Iterable[Row], shown: Callable[[Row], Hashable]) -> list[Row]:
        """By letter, one plan for all those of a design that would be shown alike. It has them as `alike`."""
        groups: dict[tuple[str, Hashable], list[Row]] = {}
        for plan in sorted(plans, key=lambda plan: (len(self.letter(plan)) or 9, self.letter(plan))):
            groups.setdefault((self.letter(plan), shown(plan)), []).append(plan)
        return [{**alike[0], "alike": alike} for alike in groups.values()]

    def key(self, noun: str) -> Block:
        """A row for each site, the largest first, and a column for each design."""
        if len(self.letters) < 2:
            named = [", ".join(self.run.named(plan)) or "none" for plan in list(self.of_plan)[:1]]
            return Block("", notes=[f"Open {noun}: {names}." for names in named])
        sites = largest_first(self.opened.group_by("site").agg(pl.max("throughput")))["site"]
        designs, has_names = list(map(dict, self.letters)), any(site in self.run.names for site in sites)
        rows = [
            [
                self.run.site_name(site),
                *[site] * has_names,
                *(own[site] or OPEN if site in own else "" for own in designs),
            ]
            for site in sites
        ]
        return Block(f"The {noun} that each design opens", ["Site", *["Id"] * has_names, *self.letters.values()], rows)


def all_optimal(count: int) -> str:
    return f"{'Each plan here' if count > 1 else 'The plan'} is optimal, proven within the gap."


def _letter(number: int) -> str:
    """As a spreadsheet names its columns."""
    before, last = divmod(number, len(ascii_uppercase))
    return (_letter(before - 1) if before else "") + ascii_uppercase[last]


def open_sites(run: Run, plan: Plan, title: str, throughput: str, utilisation: str) -> Block:
    """One plan's sites, the largest first, with these headings for their two figures."""
    opened, existing = largest_first(run.of_plan("open_sites", plan["solution_id"])), run.existing(plan["model"])
    customers = Counter(main_partners(run, [plan["solution_id"]])[plan["solution_id"]].values())
    columns = {
        "Site": lambda row: run.site_name(row["site"]),
        "Id": lambda row: row["site"] if row["site"] in run.names else "",
        "Size": lambda row: row["size"],
        "Today": lambda row: existing and ("exists" if row["site"] in existing else "new"),
        throughput: lambda row: amount(row["throughput"], 3),
        utilisation: lambda row: percent(row["utilisation"], digits=0),
        "Customers": lambda row: customers[row["site"]],
    }
    closed = sorted(map(run.site_name, existing - set(opened["site"])))
    notes = [f"Of today's, it closes {listed(closed, 30)}."] * bool(closed)
    notes += ["A customer counts at the site with which it exchanges most."] * any(map(customers.get, opened["site"]))
    return Block.of(f"The sites of {title}", opened.to_dicts(), columns, notes, in_brief=True)
