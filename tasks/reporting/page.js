"use strict";

const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const LAYOUT = {
  height: 340,
  margin: { l: 10, r: 10, t: 10, b: 10 },
  font: { family: "system-ui, sans-serif", color: "#1c2430" },
  legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
  hovermode: "closest",
};
const KINDS = {
  customer: { symbol: "circle", color: "#566070", size: 4 },
  cleaning: { symbol: "triangle-up", color: "#009E73", size: 8 },
  terminal: { symbol: "diamond", color: "#CC79A7", size: 8 },
  supplier: { symbol: "triangle-up", color: "#009E73", size: 13 },
  plant: { symbol: "diamond", color: "#CC79A7", size: 13 },
  warehouse: { symbol: "square", color: "#D55E00", size: 12 },
  depot: { symbol: "square", color: "#D55E00", size: 12 },
  dry_port: { symbol: "square", color: "#D55E00", size: 12 },
  seaport: { symbol: "star", color: "#000000", size: 14 },
};
const WIDTHS = [0.6, 1.4, 2.6, 4.5, 7];

const dataAfter = (element) => JSON.parse(element.nextElementSibling.textContent);
const count = (value) => value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 1 : 0 });

function flowTraces({ sites, unit }, { origin, destination, boxes }) {
  const most = boxes.reduce((a, b) => Math.max(a, b), 0);
  const lines = WIDTHS.map((width) => ({
    mode: "lines", x: [], y: [], line: { width, color: "rgba(0, 114, 178, 0.5)" }, hoverinfo: "skip", showlegend: false,
  }));
  const tips = { mode: "markers", x: [], y: [], text: [], marker: { opacity: 0, color: "#0072B2" }, hoverinfo: "text", showlegend: false };
  boxes.forEach((amount, n) => {
    const [a, b] = [origin[n], destination[n]];
    const line = lines[Math.min(Math.floor(Math.sqrt(amount / (most || 1)) * WIDTHS.length), WIDTHS.length - 1)];
    line.x.push(sites.lon[a], sites.lon[b], null);
    line.y.push(sites.lat[a], sites.lat[b], null);
    tips.x.push(0.6 * sites.lon[a] + 0.4 * sites.lon[b]);
    tips.y.push(0.6 * sites.lat[a] + 0.4 * sites.lat[b]);
    tips.text.push(`${sites.name[a]} → ${sites.name[b]}<br>${count(amount)} ${unit}`);
  });
  Object.assign(lines.findLast((line) => line.x.length) ?? {}, { showlegend: true, name: `up to ${count(most)} ${unit}` });
  return [...lines, tips];
}

function siteTraces({ sites, decided }, plan) {
  const open = new Set(plan.open);
  const used = new Set([...plan.flows.origin, ...plan.flows.destination]);
  return Object.entries(KINDS).flatMap(([kind, marker]) => {
    const fixed = !decided || kind === "customer" || kind === "seaport";
    const own = [...sites.kind.keys()].filter((n) => sites.kind[n] === kind && (decided || kind !== "customer" || used.has(n)));
    const groups = fixed
      ? [["", own, { ...marker, size: decided ? marker.size : Math.min(marker.size, 8) }]]
      : [
          [", closed", own.filter((n) => !open.has(n)), { ...marker, color: "#ffffff", size: 9, line: { color: "#566070", width: 1.5 } }],
          [", open", own.filter((n) => open.has(n)), { ...marker, line: { color: "#ffffff", width: 1 } }],
        ];
    return groups.filter(([, members]) => members.length).map(([state, members, style]) => ({
      name: kind.replace("_", " ") + state,
      mode: state === ", open" ? "markers+text" : "markers",
      x: members.map((n) => sites.lon[n]),
      y: members.map((n) => sites.lat[n]),
      text: members.map((n) => sites.id[n]),
      hovertext: members.map((n) => sites.name[n] + state),
      textposition: "top right",
      hoverinfo: "text",
      marker: style,
    }));
  });
}

function drawMap(element) {
  const map = dataAfter(element);
  const choice = element.parentElement.querySelector("select");
  const [lon, lat] = map.view;
  const land = {
    mode: "lines", x: map.land.lon, y: map.land.lat, fill: "toself", fillcolor: "#f6f3ec",
    line: { color: "#a9a398", width: 0.8 }, hoverinfo: "skip", showlegend: false,
  };
  const axis = { showgrid: false, zeroline: false, automargin: true, ticksuffix: "°" };
  const stretch = 1 / Math.max(Math.cos(((lat[0] + lat[1]) / 2) * Math.PI / 180), 0.2);
  const layout = {
    ...LAYOUT, height: 620, plot_bgcolor: "#dcebf5", uirevision: true,
    xaxis: { ...axis, range: lon, title: { text: "Longitude (degrees east)" } },
    yaxis: { ...axis, range: lat, title: { text: "Latitude (degrees north)" }, scaleanchor: "x", scaleratio: stretch },
  };
  const draw = () => {
    const plan = map.plans[choice.selectedIndex];
    Plotly.react(element, [land, ...flowTraces(map, plan.flows), ...siteTraces(map, plan)], layout, CONFIG);
  };
  map.plans.forEach((plan) => choice.add(new Option(plan.title, plan.id, false, plan.id === map.chosen)));
  choice.addEventListener("change", draw);
  element.showPlan = (id) => {
    const shown = map.alike[id] ?? id;
    if (!map.plans.some((plan) => plan.id === shown)) return;
    choice.value = shown;
    draw();
    element.scrollIntoView({ behavior: "smooth", block: "center" });
  };
  draw();
}

function drawChart(element) {
  const { data, layout } = dataAfter(element);
  Plotly.newPlot(element, data, { ...LAYOUT, ...layout }, CONFIG);
  element.on("plotly_click", ({ points }) => element.closest("section").querySelector(".map")?.showPlan(points[0].customdata));
}

document.querySelectorAll(".map").forEach(drawMap);
document.querySelectorAll(".chart").forEach(drawChart);
