"""Sets today's, the cheapest and the recommended plan side by side, and says what any extra cost buys."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from hinterland.errors import listed
from warehouse.reports.blocks import Block, amount, percent
from warehouse.reports.run import Plan, Run

TODAY, RECOMMENDED = "Today", "Recommended"
NOTICEABLE = 0.0005
"""A relative difference below this is not mentioned, because it would be shown as 0.0%."""


@dataclass(frozen=True)
class Figure:
    """Describes one KPI as a row of the side-by-side table."""

    kpi: str
    title: str
    noun: str = ""
    """Sentences call the KPI by this name. Without one, changes in the KPI are neither shown nor described."""
    is_share: bool = False
    """A share is shown as a percentage, and more of it is better. For any other figure with a noun, less is better."""

    def shown(self, plan: Plan) -> str:
        """Formats the plan's value of this KPI."""
        value = plan.get(self.kpi)
        return "unknown" if value is None else percent(value) if self.is_share else amount(value)

    def change(self, plan: Plan, other: Plan) -> float | None:
        """Returns the change from `other` to `plan`, or None if unknown. It is relative, but for a share a
        difference.
        """
        new, old = plan.get(self.kpi), other.get(self.kpi)
        if new is None or old is None:
            return None
        return float(new - old) if self.is_share else float(new / old - 1) if old else None

    def shown_change(self, plan: Plan, other: Plan) -> str:
        """Formats the change from `other` to `plan`, in per cent or, for a share, in percentage points."""
        if not self.noun or (change := self.change(plan, other)) is None:
            return ""
        return f"{100 * change:+.1f} points" if self.is_share else percent(change, signed=True)


BOX_KM = Figure("box_km", "Distance (box-km)", "box-km")
CO2 = Figure("co2_kg", "CO₂ (kg)", "CO₂")


def side_by_side(plans: Mapping[str, Plan], figures: Sequence[Figure], name: Callable[[Plan], str]) -> Block:
    """Tabulates the figures of some plans, and the recommended plan's change against each of the others.

    `plans` maps roles, such as "Today", to plans, and must include `RECOMMENDED`. A plan with several roles gets one
    column. A figure that no plan has is left out.
    """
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


def trade_off_sentence(
    run: Run, plan: Plan, cheapest: Plan, figures: Sequence[Figure], role: str, per: str = ""
) -> list[str]:
    """Says what a plan gains for costing more than the cheapest plan, and in what else it is worse.

    `role` is what the cheapest plan is called, and `per` follows the sum of money, as in " a year".
    """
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
    """Returns the share of a plan's cost that is spent on lanes whose length is estimated from coordinates."""
    sql = "SELECT coalesce(sum(cost), 0) FROM flows WHERE solution_id = ? AND estimated"
    return float(run.query(sql, plan["solution_id"]).item() / plan["cost"]) if plan.get("cost") else 0.0


def estimates(run: Run, plan: Plan) -> list[str]:
    """Returns a caveat if a noticeable share of a plan's cost rests on estimated distances."""
    if (share := estimated_share(run, plan)) < NOTICEABLE:
        return []
    return [f"{percent(share)} of its cost rests on distances estimated from coordinates."]
