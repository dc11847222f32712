/* global Plotly */
"use strict";

const CONFIG = { displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const LAYOUT = {
  height: 340,
  margin: { l: 10, r: 10, t: 10, b: 10 },
  font: { family: "system-ui, sans-serif", color: "#1c2430" },
  legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
  hovermode: "closest",
};
const PAPER_WIDTH = 680; // This many pixels fit on both A4 and Letter paper.
const NARROW = 500;
const charts = [...document.querySelectorAll(".chart")];

// Draws a chart at a given width. On a phone it hides the tools, wraps long names, and lets a swipe scroll the page.
function drawChart(element, width) {
  const { data, layout } = JSON.parse(element.nextElementSibling.textContent);
  const isNarrow = width < NARROW;
  const font = { ...LAYOUT.font, size: isNarrow ? 10 : 12 };
  if (isNarrow && layout.yaxis.type === "category") {
    const tickvals = [...new Set(data.flatMap((trace) => trace.y))];
    Object.assign(layout.yaxis, { tickvals, ticktext: tickvals.map((name) => name.replace(/^(.{14,}?[, ]) ?(.{10,})$/, "$1<br>$2")) });
    layout.height *= 1.3;
  }
  element.drawnAt = width;
  Plotly.react(element, data, { ...LAYOUT, ...layout, font, width, dragmode: isNarrow ? false : "zoom" }, { ...CONFIG, displayModeBar: isNarrow ? false : "hover" });
}

function fitCharts() {
  for (const element of charts) if (element.drawnAt !== element.clientWidth) drawChart(element, element.clientWidth);
}

fitCharts();
for (const element of charts) {
  element.on("plotly_click", ({ points }) => element.closest("section").querySelector(".map")?.showPlan(points[0].customdata));
}
addEventListener("resize", () => matchMedia("print").matches || fitCharts());
addEventListener("beforeprint", () => charts.forEach((element) => drawChart(element, PAPER_WIDTH)));
addEventListener("afterprint", fitCharts);
