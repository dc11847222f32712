"""Builds Plotly figures as plain data. Plotly reads HTML tags in text, so `Chart.figure` escapes every string."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933", "#555555")
"""These are colours by Okabe and Ito and three by Tol, which colour-blind readers can tell apart."""


@dataclass(frozen=True)
class Chart:
    """Holds one chart of the report. `x` and `y` are the titles of its axes, and `traces` and `layout` go to Plotly."""

    title: str
    x: str
    y: str
    traces: list[dict[str, Any]]
    note: str = ""
    layout: dict[str, Any] = field(default_factory=dict)
    wide: bool = False
    """If this is true, the chart takes the full width of the page."""
    in_brief: bool = False
    """If this is true, the report shows the chart in its main part and not in the appendix."""

    @property
    def is_worth_drawing(self) -> bool:
        """Tells whether the chart has more than one point. A heat map or a distribution needs two different values."""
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
        """Returns the data and layout for Plotly, with all text escaped."""
        layout = {"colorway": PALETTE, "showlegend": len(self.traces) > 1} | self.layout
        for axis, title in (("xaxis", self.x), ("yaxis", self.y)):
            layout[axis] = {
                "title": {"text": title, "standoff": 10},
                "automargin": True,
                "zeroline": False,
            } | self.layout.get(axis, {})
        return {"data": escaped(self.traces), "layout": escaped(layout)}


def escaped(value: Any) -> Any:
    """Escapes the HTML in every string of a nested value, and turns newlines into line breaks."""
    if isinstance(value, str):
        return html.escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, dict):
        return {key: escaped(item) for key, item in value.items()}
    if isinstance(value, list | tuple | pl.Series):
        return [escaped(item) for item in value]
    return value


def line(name: str, x: Any, y: Any, **more: Any) -> dict[str, Any]:
    """Returns a Plotly trace of a line with markers. Further keywords override the trace's properties."""
    return {"type": "scatter", "mode": "lines+markers", "name": name, "x": x, "y": y, "marker": {"size": 5}} | more


def points(name: str, x: Any, y: Any, symbol: str, colour: str, size: int = 12, **more: Any) -> dict[str, Any]:
    """Returns a Plotly trace of markers without a line."""
    marker = {"symbol": symbol, "color": colour, "size": size, "line": {"color": "white", "width": 1}}
    return line(name, x, y, mode="markers", marker=marker, **more)


def bars(rows: pl.DataFrame, x: str, y: str, by: str | None = None, **more: Any) -> list[dict[str, Any]]:
    """Returns Plotly bar traces from the columns `x` and `y`: one trace, or one for each value of the column `by`."""
    groups = [(key[0], own) for key, own in rows.group_by(by, maintain_order=True)] if by else [(y, rows)]
    return [{"type": "bar", "name": str(name), "x": own[x], "y": own[y]} | more for name, own in groups]


def ranking(title: str, axis: str, names: Sequence[str], shares: Sequence[float | None], note: str = "") -> Chart:
    """Returns a chart of shares, with a horizontal bar for each name and the longest bar on top."""
    rows = pl.DataFrame({"name": names, "share": shares}, {"name": pl.String, "share": pl.Float64}).drop_nulls()
    rows = rows.sort(pl.col("share").round(6), descending=True, maintain_order=True)
    layout = {"height": 90 + 22 * rows.height, "xaxis": PERCENT, "yaxis": DOWNWARD}
    return Chart(title, axis, "", bars(rows, "share", "name", orientation="h"), note, layout)


def heat_map(
    title: str, rows: pl.DataFrame, axes: Sequence[tuple[str, str]], value: str, style: str, unit: str
) -> Chart:
    """Returns a heat map of the column `value`, whose cells are labelled in the d3 number format `style`.

    `axes` gives the column and the title of the x axis, and then those of the y axis.
    """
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
    """Returns the layout of an axis of periods. It stops Plotly from putting ticks between periods when they are
    few.
    """
    return {"range": [first - 0.5, last + 0.5]} | ({"dtick": 1} if last - first < 12 else {})


CATEGORIES = {"type": "category"}
PERCENT = {"tickformat": ".0%"}
DOWNWARD = CATEGORIES | {"autorange": "reversed", "dtick": 1}
"""This axis lists its categories from the top down, and labels every one."""
