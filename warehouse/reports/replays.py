"""Presents a replay, in which planning and simpler policies are tried on the demand that actually came."""

from datetime import timedelta

import polars as pl

from warehouse.reports.blocks import Block, Row, amount, is_proven, outcome, percent
from warehouse.reports.charts import CATEGORIES, Chart, bars
from warehouse.reports.run import Run

NAMES = {"plan": "Planning", "threshold": "Threshold rule", "none": "No moves", "foresight": "Foresight"}
"""Reports call the policies of a replay by these names."""
_PARTS = {
    "transport_cost": "Transport",
    "handling_cost": "Handling",
    "holding_cost": "Holding",
    "lease_cost": "Leases",
    "substitution_cost": "Substitutes",
    "shortage_cost": "Shortage",
    "target_cost": "Below target",
    "overflow_cost": "Overflow",
}


def _policies(run: Run) -> dict[str, Row]:
    rows = run.query(
        "SELECT replays.*, gap, message FROM replays JOIN solutions USING (solution_id) "
        "WHERE replays.run_id = ? AND replays.variant = ? ORDER BY solution_id",
        *(run.run_id, run.variant),
    )
    return {row["policy"]: row for row in rows.to_dicts()}


def what_planning_saves(run: Run) -> Block:
    """Says what planning saves against the threshold rule, in the first note. Without a replay the block is empty."""
    if not (policies := _policies(run)):
        return Block("")
    plan, rule, best = (policies[policy] for policy in ("plan", "threshold", "foresight"))
    if plan["cost"] is None or rule["cost"] is None:
        return Block("What planning saves", notes=["That is not known, as a policy of the replay has no result."])
    saving = rule["cost"] - plan["cost"]
    share = f" ({percent(abs(saving) / rule['cost'])})" if rule["cost"] else ""
    verb = "saves {} against" if saving > 0 else "costs {} more than" if saving < 0 else "costs the same as"
    periods = _span(plan)
    notes = [f"Replayed over {periods}, planning {verb.format(run.money(abs(saving)) + share)} the threshold rule."]
    if plan["service_level"] is not None:
        levels = percent(plan["service_level"]), percent(rule["service_level"])
        notes.append("It delivers {} of the boxes ordered, where the rule delivers {}.".format(*levels))
    if best["cost"] is not None and saving > 0 and rule["cost"] > best["cost"]:
        closed = percent(saving / (rule["cost"] - best["cost"]), digits=0)
        ideal = "perfect foresight" if is_proven(best) else "the best plan found with perfect foresight"
        notes.append(f"That is {closed} of what {ideal} would save.")
    return Block("What planning saves", notes=notes)


def _span(row: Row) -> str:
    """Words the replayed periods, with their dates if known, as a replay may number periods differently from the
    plan.
    """
    first, last = row["first_period"], row["last_period"]
    periods = f"period {first}" if first == last else f"periods {first} to {last}"
    start, hours = row["clock_start"], row["period_hours"]
    if start is None:
        return periods
    opens, closes = (start + timedelta(hours=hours) * count for count in (first - 1, last))
    days = dict.fromkeys(f"{day.day} {day:%B %Y}" for day in (opens, closes - timedelta.resolution))
    return f"{periods} ({' to '.join(days)})"


def replay_table(run: Run) -> Block:
    """Tabulates the cost and service of each policy of the replay."""
    policies = _policies(run)
    columns = {
        "Policy": lambda row: NAMES[row["policy"]],
        run.in_money("Cost"): lambda row: amount(row["cost"]),
        "Service level": lambda row: percent(row["service_level"]),
        "Fill rate": lambda row: percent(row["fill_rate"]),
        "Turnover": lambda row: amount(row["inventory_turnover"], 3),
        "Boxes moved": lambda row: amount(row["boxes_moved"]),
        "Status": lambda row: outcome(row) if row["cost"] is None or row["policy"] == "foresight" else "",
    }
    notes = [f"{NAMES[policy]}: {run.in_names(row['message'])}" for policy, row in policies.items() if row["message"]]
    if policies and (rule := policies["threshold"])["reorder_below"] is not None:
        a, b = rule["reorder_below"], rule["order_up_to"]
        notes.append(
            f"The rule orders below {a} and up to {b} periods of mean exports, which cost least on the history."
        )
    if policies and (bound := policies["foresight"]["bound"]) is not None:
        least = f"{amount(bound)} {run.currency}".strip()  # Rounded to three digits, it might not be a bound.
        notes.append(f"Foresight knows the actuals in advance. No policy can cost less than {least}.")
    return Block.of("Replay", policies.values(), columns, notes)


def replay_chart(run: Run) -> list[Chart]:
    """Returns a chart of each policy's cost, split into its parts, or an empty list if there are no costs."""
    costed = [row for row in _policies(run).values() if row["cost"] is not None]
    parts = [(NAMES[row["policy"]], title, row[kpi]) for kpi, title in _PARTS.items() for row in costed if row[kpi]]
    if not parts:
        return []
    traces = bars(pl.DataFrame(parts, ["policy", "part", "cost"], orient="row"), "policy", "cost", "part")
    order = CATEGORIES | {"categoryarray": [NAMES[row["policy"]] for row in costed]}
    layout = {"barmode": "stack", "showlegend": True, "xaxis": order}
    return [
        Chart(
            "What each policy of the replay cost",
            "Policy",
            run.in_money("Cost"),
            traces,
            layout=layout,
            wide=True,
            in_brief=True,
        )
    ]
