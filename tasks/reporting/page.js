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
const ROWS_AT_A_TIME = 100;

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
    // Where the shorter way leads off the map's edge, the line leaves on one side and comes back on the other.
    const turn = 360 * Math.round((sites.lon[b] - sites.lon[a]) / 360);
    for (const shift of new Set([0, turn])) {
      line.x.push(sites.lon[a] + shift, sites.lon[b] - turn + shift, null);
      line.y.push(sites.lat[a], sites.lat[b], null);
    }
    tips.x.push(0.6 * sites.lon[a] + 0.4 * (sites.lon[b] - turn));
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

// Numbers take "7", "<7", ">7" or "3..9". Text takes any part of a cell, or the whole of one that it equals.
function filterFor(wanted, hasDigitsOnly, cells) {
  const isNumber = hasDigitsOnly && !cells.some((cell) => /\d-\d/.test(cell)); // Dates are text.
  const number = (text) => parseFloat(text.replaceAll(",", ""));
  const range = wanted.match(/^(.*?)\s*(\.\.|<=?|>=?)\s*(.*)$/);
  if (!wanted) return () => true;
  if (isNumber && range) {
    const [low, high] = [number(range[1]), number(range[3])];
    const tests = {
      "<": (n) => n < high, "<=": (n) => n <= high, ">": (n) => n > high, ">=": (n) => n >= high,
      "..": (n) => !Number.isNaN(n) && !(n < low) && !(n > high),
    };
    return (cell) => tests[range[2]](number(cell));
  }
  if (isNumber) return (cell) => number(cell) === number(wanted);
  const isWhole = cells.some((cell) => cell.toLowerCase() === wanted);
  return (cell) => (isWhole ? cell.toLowerCase() === wanted : cell.toLowerCase().includes(wanted));
}

function drawTable(element) {
  const rows = dataAfter(element);
  const { tHead, tBodies: [body] } = element.querySelector("table");
  const headers = [...tHead.rows[0].cells];
  const tally = Object.assign(document.createElement("p"), { className: "note", role: "status" });
  const filters = tHead.insertRow();
  const inputs = headers.map((header) => {
    const about = { type: "search", size: 1, ariaLabel: `Filter by ${header.textContent}`, placeholder: "filter" };
    const title = header.className ? "7, <7, >7 or 3..9" : "Any part of the text";
    return filters.insertCell().appendChild(Object.assign(document.createElement("input"), about, { title }));
  });
  let matching = rows;
  const showMore = () => {
    for (const row of matching.slice(body.rows.length, body.rows.length + ROWS_AT_A_TIME)) {
      const line = body.insertRow();
      row.forEach((textContent, n) => Object.assign(line.insertCell(), { textContent, className: headers[n].className }));
    }
  };
  const filter = () => {
    const tests = inputs.map((input, n) => filterFor(input.value.trim().toLowerCase(), headers[n].className, rows.map((row) => row[n])));
    matching = rows.filter((row) => tests.every((test, n) => test(row[n])));
    tally.textContent = `${count(matching.length)} of ${count(rows.length)} rows.`;
    body.replaceChildren();
    showMore();
  };
  element.nextElementSibling.after(tally);
  element.addEventListener("input", filter);
  element.addEventListener("scroll", () => element.scrollTop + 2 * element.clientHeight > element.scrollHeight && showMore());
  filter();
}

document.querySelectorAll(".filterable").forEach(drawTable);
document.querySelectorAll(".map").forEach(drawMap);
document.querySelectorAll(".chart").forEach(drawChart);
