"""The choice: today's, the cheapest and the recommended plan in one table, and what their difference buys."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from hinterland.errors import listed
from warehouse.reports.blocks import Block, amount, percent
from warehouse.reports.run import Plan, Run

TODAY, RECOMMENDED = "Today", "Recommended"
NOTICEABLE = 0.0005
"""A smaller relative difference would be shown as 0.0%."""


@dataclass(frozen=True)
class Figure:
    kpi: str
    title: str
    noun: str = ""
    """Its name in a sentence, if the trade between two plans is told in it."""
    is_share: bool = False
    """Of a share, more is better. Of any other figure with a noun, less is."""

    def shown(self, plan: Plan) -> str:
        value = plan.get(self.kpi)
        return "unknown" if value is None else percent(value) if self.is_share else amount(value)

    def change(self, plan: Plan, other: Plan) -> float | None:
        """From the other plan: relative, or for a share, in points."""
        new, old = plan.get(self.kpi), other.get(self.kpi)
        if new is None or old is None:
            return None
        return float(new - old) if self.is_share else float(new / old - 1) if old else None

    def shown_change(self, plan: Plan, other: Plan) -> str:
        if not self.noun or (change := self.change(plan, other)) is None:
            return ""
        return f"{100 * change:+.1f} points" if self.is_share else percent(change, signed=True)


BOX_KM = Figure("box_km", "Distance (box-km)", "box-km")
CO2 = Figure("co2_kg", "CO₂ (kg)", "CO₂")


def side_by_side(plans: Mapping[str, Plan], figures: Sequence[Figure], name: Callable[[Plan], str]) -> Block:
    """A column for each distinct plan, under its roles. A figure that none of them has is left out."""
    chosen = plans[RECOMMENDED]
    roles: dict[str, list[str]] = {}
    for role, plan in plans.items():
        roles.setdefault(plan["solution_id"], []).append(role)
    columns = {listed([own[0], *map(str.lower, own[1:])]): plans[own[0]] for own in roles.values()}
    others = {role: plan for role, plan in columns.items() if plan["solution_id"] != chosen["solution_id"]}
    rows = [
        [
            figure.title,
            *(figure.shown(plan) for plan in columns.values()),
            *(figure.shown_change(chosen, other) for other in others.values()),
        ]
        for figure in figures
        if any(plan.get(figure.kpi) for plan in plans.values()) or (figure.is_share and figure.kpi in chosen)
    ]
    headers = ["", *columns, *(f"Against {role.lower()}" for role in others)]
    names = "; ".join(f"{role}: {name(plan)}" for role, plan in columns.items())
    return Block("The choice", headers, rows, [f"{names}."]) if others else Block("In figures", headers, rows)


def trade(run: Run, plan: Plan, cheapest: Plan, figures: Sequence[Figure], role: str, per: str = "") -> list[str]:
    """What the plan's extra cost buys, and in what else it is worse than the cheapest."""
    extra = plan["cost"] - cheapest["cost"]
    if extra <= 1e-9 * plan["cost"]:
        return []
    gains: list[str] = []
    losses: list[str] = []
    for figure in (figure for figure in figures if figure.noun and figure.kpi != "cost"):
        if abs(change := figure.change(plan, cheapest) or 0) >= NOTICEABLE:
            size = f"{100 * abs(change):.1f} points" if figure.is_share else percent(abs(change))
            words = f"{size} {'more' if change > 0 else 'fewer' if figure is BOX_KM else 'less'} {figure.noun}"
            (gains if (change > 0) == figure.is_share else losses).append(words)
    share = f" ({percent(extra / cheapest['cost'], signed=True)})" if cheapest["cost"] else ""
    price = f"{run.money(extra)}{per} more than the {role.lower()} plan{share}"
    sentences = [f"For {price}, it buys {listed(gains)}." if gains else f"It costs {price}."]
    return sentences + [f"It also means {listed(losses)} than that plan."] * bool(losses)


def estimated_share(run: Run, plan: Plan) -> float:
    """Of the plan's cost, what is spent on lanes whose length is an estimate."""
    sql = "SELECT coalesce(sum(cost), 0) FROM flows WHERE solution_id = ? AND estimated"
    return float(run.query(sql, plan["solution_id"]).item() / plan["cost"]) if plan.get("cost") else 0.0


def estimates(run: Run, plan: Plan) -> list[str]:
    if (share := estimated_share(run, plan)) < NOTICEABLE:
        return []
    return [f"{percent(share)} of its cost rests on distances estimated from coordinates."]
