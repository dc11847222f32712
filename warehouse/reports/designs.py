"""Makes the tables of open sites. Many cases choose the same design, so each distinct design gets a letter."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from string import ascii_uppercase

import polars as pl

from hinterland.errors import listed
from warehouse.reports.assignments import main_partners
from warehouse.reports.blocks import Block, Row, amount, percent
from warehouse.reports.run import Plan, Run, largest_first

OPEN = "●"
"""This mark stands for an open site in a table, unless the site has a named size to show."""

Design = frozenset[tuple[str, str | None]]
"""A design is a set of open sites, each with its size."""


class DesignLetters:
    """Gives the letters A, B and so on to the distinct designs of some plans, in the order of the plans."""

    def __init__(self, run: Run, plans: Iterable[Row]) -> None:
        ids = [plan["solution_id"] for plan in plans if plan["cost"] is not None]
        self.run, self.opened = run, run.query("FROM open_sites WHERE solution_id IN (SELECT unnest(?))", ids)
        sizes: dict[str, set[tuple[str, str | None]]] = {plan: set() for plan in ids}
        for plan, site, size in self.opened["solution_id", "site", "size"].rows():
            sizes[plan].add((site, size))
        self.of_plan = {plan: frozenset(own) for plan, own in sizes.items()}
        self.letters = {design: _letter(n) for n, design in enumerate(dict.fromkeys(self.of_plan.values()))}

    def letter(self, plan: Row) -> str:
        """Returns the letter of a plan's design. It is empty if the case has no plan, or if there is only one
        design.
        """
        design = self.of_plan.get(plan["solution_id"])
        return self.letters[design] if design is not None and len(self.letters) > 1 else ""

    def grouped(self, plans: Iterable[Row], shown: Callable[[Row], Hashable]) -> list[Row]:
        """Merges the plans that share a design and the same value of `shown`, and sorts the groups by letter.

        Each group is returned as its first plan, with all its plans under the key `alike`.
        """
        groups: dict[tuple[str, Hashable], list[Row]] = {}
        for plan in sorted(plans, key=lambda plan: (len(self.letter(plan)) or 9, self.letter(plan))):
            groups.setdefault((self.letter(plan), shown(plan)), []).append(plan)
        return [{**alike[0], "alike": alike} for alike in groups.values()]

    def key(self, noun: str) -> Block:
        """Returns the table that explains the letters, with a row for each site and a column for each design.

        With only one design, a note lists its sites instead. `noun` is the plural by which the sites are called.
        """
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
    """Returns the note for a table whose `count` plans are all proven optimal."""
    return f"{'Each plan here' if count > 1 else 'The plan'} is optimal, proven within the gap."


def _letter(number: int) -> str:
    """Returns the letters for a number from 0, as a spreadsheet names its columns."""
    before, last = divmod(number, len(ascii_uppercase))
    return (_letter(before - 1) if before else "") + ascii_uppercase[last]


def open_sites(run: Run, plan: Plan, title: str, throughput: str, utilisation: str) -> Block:
    """Tabulates a plan's open sites, the largest first. `throughput` and `utilisation` are those columns' headings."""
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
