"""Plotly figures as plain data. Plotly reads tags in text, so every string is escaped on the way in."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933", "#555555")
"""Okabe and Ito's colours and three of Tol's, which colour-blind readers can tell apart."""


@dataclass(frozen=True)
class Chart:
    title: str
    x: str
    y: str
    traces: list[dict[str, Any]]
    note: str = ""
    layout: dict[str, Any] = field(default_factory=dict)
    wide: bool = False
    in_brief: bool = False
    """Whether the report shows it before the appendix."""

    @property
    def is_worth_drawing(self) -> bool:
        """Not if it has a single value. For a heat map or a distribution, that is the same value throughout."""
        values: set[object] = set()
        for trace in self.traces:
            if trace["type"] == "heatmap":
                values |= {float(f"{value:.6g}") for value in trace["z"] if value is not None}
            elif trace.get("line", {}).get("shape") == "hv":
                values |= {float(f"{value:.9g}") for value in trace["x"]}
            else:
                values |= {
                    (trace["name"], *point) for point in zip(trace["x"], trace["y"], strict=True) if None not in point
                }
        return len(values) > 1

    def figure(self) -> dict[str, Any]:
        layout = {"colorway": PALETTE, "showlegend": len(self.traces) > 1} | self.layout
        for axis, title in (("xaxis", self.x), ("yaxis", self.y)):
            layout[axis] = {
                "title": {"text": title, "standoff": 10},
                "automargin": True,
                "zeroline": False,
            } | self.layout.get(axis, {})
        return {"data": escaped(self.traces), "layout": escaped(layout)}


def escaped(value: Any) -> Any:
    if isinstance(value, str):
        return html.escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, dict):
        return {key: escaped(item) for key, item in value.items()}
    if isinstance(value, list | tuple | pl.Series):
        return [escaped(item) for item in value]
    return value


def line(name: str, x: Any, y: Any, **more: Any) -> dict[str, Any]:
    return {"type": "scatter", "mode": "lines+markers", "name": name, "x": x, "y": y, "marker": {"size": 5}} | more


def points(name: str, x: Any, y: Any, symbol: str, colour: str, size: int = 12, **more: Any) -> dict[str, Any]:
    marker = {"symbol": symbol, "color": colour, "size": size, "line": {"color": "white", "width": 1}}
    return line(name, x, y, mode="markers", marker=marker, **more)


def bars(rows: pl.DataFrame, x: str, y: str, by: str | None = None, **more: Any) -> list[dict[str, Any]]:
    groups = [(key[0], own) for key, own in rows.group_by(by, maintain_order=True)] if by else [(y, rows)]
    return [{"type": "bar", "name": str(name), "x": own[x], "y": own[y]} | more for name, own in groups]


def ranking(title: str, axis: str, names: Sequence[str], shares: Sequence[float | None], note: str = "") -> Chart:
    """A bar for each name, the longest first."""
    rows = pl.DataFrame({"name": names, "share": shares}, {"name": pl.String, "share": pl.Float64}).drop_nulls()
    rows = rows.sort(pl.col("share").round(6), descending=True, maintain_order=True)
    layout = {"height": 90 + 22 * rows.height, "xaxis": PERCENT, "yaxis": DOWNWARD}
    return Chart(title, axis, "", bars(rows, "share", "name", orientation="h"), note, layout)


def heat_map(
    title: str, rows: pl.DataFrame, axes: Sequence[tuple[str, str]], value: str, style: str, unit: str
) -> Chart:
    """`axes` gives the column and the title of x and then of y. `style` is a d3 number format."""
    (x, x_title), (y, y_title) = axes
    rows = rows.sort(x, y)
    trace = {
        "type": "heatmap",
        "x": [f"{at:g}" for at in rows[x]],
        "y": [f"{at:g}" for at in rows[y]],
        "z": rows[value],
        "colorscale": [[0, "#e3eef6"], [1, "#5aa3d0"]],
        "texttemplate": f"%{{z:{style}}}",
        "hoverinfo": "x+y+z",
        "zhoverformat": style,
        "xgap": 2,
        "ygap": 2,
        "showscale": False,
    }
    plain = {"type": "category", "showgrid": False}
    return Chart(
        f"{title} ({unit})" if unit else title, x_title, y_title, [trace], layout={"xaxis": plain, "yaxis": plain}
    )


def whole_periods(first: int, last: int) -> dict[str, Any]:
    """An axis that has no tick between two periods, as Plotly would give it if they are few."""
    return {"range": [first - 0.5, last + 0.5]} | ({"dtick": 1} if last - first < 12 else {})


CATEGORIES = {"type": "category"}
PERCENT = {"tickformat": ".0%"}
DOWNWARD = CATEGORIES | {"autorange": "reversed", "dtick": 1}
