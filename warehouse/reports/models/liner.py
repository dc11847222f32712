"""Presents a repositioning plan to a shipping line: load lists, orders to place, stock targets and shadow prices."""

from collections.abc import Callable
from typing import Any

import polars as pl

from hinterland.errors import listed
from warehouse.reports.blocks import Block, Row, amount, counted, percent
from warehouse.reports.charts import PALETTE, Chart, line, points, whole_periods
from warehouse.reports.run import Plan, Run

MOST_ROWS = 30_000
"""A table in the report has at most this many rows."""
MOST_CHARTED = 60
"""The menu of the stock chart offers at most this many sites."""
LP_PRICES = (
    "These are prices of the linear program, in which boxes may be split. They hold for small changes, one at a time."
)

_SITE_COLUMNS = ("site", "next_site", "origin", "destination", "full_from", "full_to")

Columns = dict[str, Callable[[Row], object]]


def is_liner(run: Run, plan: Plan) -> bool:
    """Tells whether a plan has voyages, demand at sites, leases, substitutions, box values or stock targets to show."""
    views = ("leg_loads", "site_demand", "leases", "substitutions", "box_values")
    sources = [*views, "(FROM stock_outlook WHERE target IS NOT NULL)"]
    return any(run.query(f"FROM {view} WHERE solution_id = ? LIMIT 1", plan["solution_id"]).height for view in sources)


def orders_to_place(plan: Plan) -> list[str]:
    """Returns a sentence that counts the plan's on-hires, off-hires and substitutes, if it has any."""
    kinds = {"boxes_on_hired": "on-hire", "boxes_off_hired": "off-hire", "boxes_substituted": "substitute"}
    orders = [counted(plan[kpi], noun) for kpi, noun in kinds.items() if plan.get(kpi)]
    return [f"It needs {listed(orders)}."] * bool(orders)


def best_slot(run: Run, plan: Plan) -> list[str]:
    """Returns a sentence on the voyage leg where one more TEU of capacity is worth most, if any leg has a value."""
    sql = "FROM slot_values WHERE solution_id = ? ORDER BY slot_value DESC, period, voyage LIMIT 1"
    return [
        f"By the LP's prices, one more TEU is worth most on {leg['voyage']} from {leg['origin']} to "
        f"{leg['destination']} in period {leg['period']}: {run.money(leg['slot_value'])}."
        + f" The voyage is full {_stretch(leg)}, so that may take a slot on each."
        * (leg["full_legs"] > 1)
        for leg in _with_names(run, run.query(sql, plan["solution_id"])).to_dicts()
    ]


def _with_names(run: Run, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col(name).replace(run.names) for name in _SITE_COLUMNS if name in rows.columns)


def _stretch(leg: Row) -> str:
    return f"on {leg['full_legs']} legs from {leg['full_from']} to {leg['full_to']}" * (leg["full_legs"] > 1)


def closing_stock(run: Run, plan: Plan) -> list[str]:
    """Returns a caveat if no target gives value to the stock at the end of the horizon, so that the plan runs it
    down.
    """
    first, last = plan["provisional_from"], plan["last_period"]
    if first is not None:
        periods = f"Period {last} is" if first == last else f"Periods {first} to {last} are"
        return [
            f"{periods} provisional: nothing values the closing stock, so the plan sends no box for the time after. "
            "Give targets for the last period, or plan further ahead."
        ]
    sql = """SELECT site FROM site_demand WHERE solution_id = $1 AND exports > 0
             UNION SELECT site FROM stock_outlook WHERE solution_id = $1 AND short > 0
             EXCEPT SELECT id FROM input_sites WHERE run_id = $3 AND kind = 'customer'
             EXCEPT SELECT site FROM stock_outlook WHERE solution_id = $1 AND period = $2 AND target > 0"""
    unvalued = sorted(map(run.site_name, run.query(sql, plan["solution_id"], last, run.run_id)["site"]))
    return [f"No target values the closing stock of {listed(unvalued)}, so it may end with none."] * bool(unvalued)


def exhibits(run: Run, plan: Plan) -> list[Chart | Block]:
    """Returns the stock chart, and the tables of load lists, dispatches, orders, stock and shadow prices."""
    outlook = run.of_plan("stock_outlook", plan["solution_id"]).sort("site", "container_type", "period")
    return [*_stock_chart(run, outlook, plan), *_orders(run, plan), *_stock(run, plan, outlook), *_prices(run, plan)]


def _table(run: Run, plan: Plan, title: str, rows: pl.DataFrame, view: str, columns: Columns, *notes: str) -> Block:
    cut = [f"These are the first {MOST_ROWS:,} of {rows.height:,} rows."] * (rows.height > MOST_ROWS)
    columns = columns | {"Status": lambda row: "provisional" if row.get("provisional") else ""}
    source = f"From the view {view}, for the solution {plan['solution_id']}."
    notes = (*notes, *cut, source) if rows.height else ()
    return Block.of(title, _with_names(run, rows.head(MOST_ROWS)).to_dicts(), columns, notes, filterable=True)


def _text(**titles: str) -> Columns:
    return {title: lambda row, name=name: row[name] for name, title in titles.items()}  # type: ignore[misc]


def _numbers(**titles: str) -> Columns:
    return {title: lambda row, name=name: amount(row[name]) for name, title in titles.items()}  # type: ignore[misc]


def _when(plan: Plan, column: str = "begins_at") -> Columns:
    style = "%Y-%m-%d" if plan["period_hours"] % 24 == 0 else "%Y-%m-%d %H:%M"
    return {"Period": lambda row: row["period"], "Date": lambda row: row[column] and row[column].strftime(style)}


def _orders(run: Run, plan: Plan) -> list[Block]:
    def table(title: str, view: str, order: str, columns: Columns, *notes: str) -> Block:
        rows = run.query(f"FROM {view} WHERE solution_id = ? ORDER BY {order}", plan["solution_id"])
        return _table(run, plan, title, rows, view, columns, *notes)

    def kind(row: Row) -> str:
        return f"{row['container_type']}{', dirty' * (row['condition'] == 'dirty')}"

    money, size = run.in_money("Cost"), _numbers(boxes="Boxes")
    loads = _text(voyage="Voyage") | _numbers(call="Call") | _text(site="Site") | _when(plan, "calls_at")
    loads |= {"Type": kind} | _numbers(discharged="Off", loaded="On") | _text(next_site="Next call")
    loads |= _numbers(leg_teu="TEU aboard", leg_capacity="TEU free") | {"Full": lambda row: percent(row["utilisation"])}
    moves = _when(plan, "departs_at") | _text(origin="From", destination="To", mode="Mode", voyage="Voyage")
    moves |= {"Type": kind} | size | _numbers(arrival_period="Arrives", cost=money)
    leases = _when(plan) | _text(site="Site", container_type="Type")
    leases |= {"Order": lambda row: row["action"].replace("_", "-")} | size | _numbers(cost=money)
    swaps = _when(plan) | _text(site="Site", ordered="Ordered", supplied="Supplied") | size | _numbers(cost=money)
    aboard = "The last three figures are for the leg that leaves the call, and for all types together."
    return [
        table("Load lists", "load_lists", "voyage, call, container_type, condition", loads, aboard),
        table("Dispatches", "dispatches", "period, origin, destination, container_type, voyage", moves),
        table("Leases to order", "leases", "period, site, container_type, action", leases),
        table("Substitutions to offer", "substitutions", "period, site, ordered, supplied", swaps),
    ]


def _stock(run: Run, plan: Plan, outlook: pl.DataFrame) -> list[Block]:
    place = _text(site="Site", container_type="Type")
    lacking = outlook.filter((pl.col("short") > 0) | (pl.col("below_target") > 0))
    stretch = (pl.col("period").diff() != 1).fill_null(True).cum_sum().over("site", "container_type")
    stretches = (
        lacking.group_by("site", "container_type", stretch.alias("stretch"))
        .agg(
            pl.col("short", "target_cost").sum(),
            pl.col("below_target", "provisional").max(),
            first=pl.col("period").min(),
            last=pl.col("period").max(),
        )
        .sort("short", "target_cost", "site", "container_type", "first", descending=[True, True, False, False, False])
    )
    short = place | _numbers(first="From period", last="To period", short="Orders short (boxes)")
    short |= _numbers(below_target="Most below target (boxes)", target_cost=run.in_money("Cost of that"))
    levels = place | _when(plan) | _numbers(stock="Clean stock", target="Target", below_target="Below", short="Short")
    return [
        _table(run, plan, "Where and when stock runs short", stretches, "stock_outlook", short),
        _table(run, plan, "Stock against its target, by period", outlook, "stock_outlook", levels),
    ]


def _prices(run: Run, plan: Plan) -> list[Block]:
    slots = run.of_plan("slot_values", plan["solution_id"]).sort("period", "voyage", "call")
    slots = slots.sort("slot_value", descending=True, maintain_order=True)
    legs = _text(voyage="Voyage", origin="From", destination="To") | _when(plan, "departs_at")
    legs |= _numbers(capacity="TEU free", slot_value=run.in_money("One more TEU saves"))
    legs |= {"Voyage is full": _stretch}
    shared = "The saving is beyond the leg's own cost. Full legs in a row may share one, and then each needs the slot."
    boxes = run.of_plan("box_values", plan["solution_id"]).sort("site", "container_type", "period")
    stocks = _text(site="Site", container_type="Type") | _when(plan)
    stocks |= _numbers(box_value=run.in_money("One more box saves"))
    signs = "Below 0, the box would only cost. A blank means that it would have no room."
    return [
        _table(run, plan, "Where to buy slots (LP prices)", slots, "slot_values", legs, LP_PRICES, shared),
        _table(run, plan, "What one more box is worth (LP prices)", boxes, "box_values", stocks, LP_PRICES, signs),
    ]


def _stock_chart(run: Run, outlook: pl.DataFrame, plan: Plan) -> list[Chart]:
    """Charts stock against its target for one site at a time. The menu begins with the site that is shortest of
    boxes.
    """
    lack = outlook.group_by("site").agg(pl.col("short", "target_cost").sum())
    held = outlook.filter((pl.col("stock") > 0) | pl.col("target").is_not_null())["site"].unique().to_list()
    sites = lack.filter(pl.col("site").is_in(held)).sort("short", "target_cost", "site", descending=[True, True, False])
    shown, types = sites["site"].head(MOST_CHARTED), sorted(set(outlook["container_type"]))
    every = pl.DataFrame({"period": range(plan["first_period"], plan["last_period"] + 1)}).cast(pl.Int32)
    traces: list[dict[str, Any]] = []
    for (site, kind), own in outlook.filter(pl.col("site").is_in(shown.to_list())).group_by(
        "site", "container_type", maintain_order=True
    ):
        own = every.join(own, on="period", how="left", maintain_order="left").with_columns(pl.col("stock").fill_null(0))
        colour, short = PALETTE[types.index(kind) % len(PALETTE)], own.filter(pl.col("short") > 0)
        alike = {"meta": site, "visible": site == shown[0], "legendgroup": kind}
        traces.append(line(str(kind), own["period"], own["stock"], mode="lines", line={"color": colour}, **alike))
        if own["target"].count():
            dotted = {"line": {"color": colour, "dash": "dot", "shape": "hvh"}, "marker": {"size": 3}}
            traces.append(line(f"{kind} target", own["period"], own["target"], **dotted, **alike))
        if short.height:
            traces.append(points(f"{kind} short", short["period"], short["short"], "x", colour, 9, **alike))
    buttons = [
        {
            "label": run.site_name(site),
            "method": "restyle",
            "args": [{"visible": [trace["meta"] == site for trace in traces]}],
        }
        for site in shown
    ]
    layout: dict[str, Any] = {
        "updatemenus": [{"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.02, "yanchor": "bottom"}],
        "legend": {"orientation": "v"},
        "xaxis": whole_periods(plan["first_period"], plan["last_period"]),
        "yaxis": {"rangemode": "tozero"},
        "height": 400,
    }
    if plan["provisional_from"] is not None:
        edges = {"x0": plan["provisional_from"] - 0.5, "x1": plan["last_period"] + 0.5, "y0": 0, "y1": 1}
        shade = {"type": "rect", "yref": "paper", "fillcolor": "rgba(0, 0, 0, 0.07)", "line": {"width": 0}}
        layout["shapes"] = [edges | shade | {"label": {"text": "provisional", "textposition": "top center"}}]
    note = (
        f"Choose among {counted(len(shown), 'site')}; those that lack most come first. A cross is an order's shortage."
    )
    axes = f"Period ({plan['period_hours']:g} hours each)", "Clean stock at the period's end (boxes)"
    return [Chart("Stock against its target", *axes, traces, note, layout, wide=True)] * bool(traces)
