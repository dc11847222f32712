/* global INK, SITE_COLOURS, modeStyle */
/* exported legend */
"use strict";
// Draws the map's symbols, and the legend that explains them and lists what changes between two plans.

const OPENS = "#0a7d33";
const CLOSES = "#c1121f";
const SHAPES = {
  seaport: "M0,-1.25 1.25,0 0,1.25 -1.25,0Z",
  terminal: "M-1,0 -.5,-.9 .5,-.9 1,0 .5,.9 -.5,.9Z",
  plant: "M-1,0 -.5,-.9 .5,-.9 1,0 .5,.9 -.5,.9Z",
  cleaning: "M0,-1.1 1.1,.9 -1.1,.9Z",
  supplier: "M0,-1.1 1.1,.9 -1.1,.9Z",
  customer: "M-1,0a1,1 0 1 0 2,0a1,1 0 1 0 -2,0",
};
const SQUARE = "M-.9,-.9h1.8v1.8h-1.8Z";
const MOST_LISTED = 14;

const rounded = (value) => value.toLocaleString("en", value < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
const kindName = (kind) => ({ cleaning: "cleaning site" })[kind] ?? kind.replace("_", " ");

function svg(name, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}

function html(name, className, ...children) {
  const node = Object.assign(document.createElement(name), className ? { className } : {});
  node.append(...children);
  return node;
}

function symbol({ kind, colour, isActive, change }, x, y, radius) {
  const isHollow = !isActive && kind !== "customer";
  const look = isHollow ? { fill: "#fff", stroke: change ? CLOSES : "#6b7480" } : { fill: colour, stroke: "#fff" };
  const width = kind === "customer" ? 0.6 : 1.3;
  const group = svg("g", { transform: `translate(${x} ${y}) scale(${radius})`, "stroke-width": width / radius });
  if (change) {
    const ring = { r: 1.75, fill: "#fff", "fill-opacity": 0.7, stroke: change === "closes" ? CLOSES : OPENS, "stroke-width": 2.4 / radius };
    group.append(svg("circle", change === "changes size" ? { ...ring, "stroke-dasharray": 0.5 } : ring));
  }
  group.append(svg("path", { d: SHAPES[kind] ?? SQUARE, ...look }));
  if (change === "closes") group.append(svg("path", { d: "M-.9,-.9 .9,.9M.9,-.9 -.9,.9", stroke: CLOSES }));
  return group;
}

function lineStyle(mode, width) {
  return { "stroke-width": width, "stroke-dasharray": modeStyle(mode).dash.map((part) => part * Math.max(width, 2)).join(" ") || "none" };
}

const arrowhead = (x, y, angle, size) => svg("path", { d: "M1,0 -.8,.75 -.4,0 -.8,-.75Z", stroke: "none", transform: `translate(${x} ${y}) rotate(${angle}) scale(${size})` });
const swatch = (...drawn) => svg("svg", { viewBox: "0 0 34 22", width: 34, height: 22, "aria-hidden": true }, ...drawn);
const entry = (drawn, text, figure = "") => html("li", "", drawn, html("span", "", text), html("span", "figure", figure));
const siteEntry = (site, text, figure) => entry(swatch(symbol(site, 17, 11, site.kind === "customer" ? 3.5 : 5.5)), text, figure);
const siteTitle = (site) => site.name + (site.size ? ` (${site.size})` : "") + (site.x === undefined ? ", off the map" : "");

function listing(title, entries, more = "") {
  const rest = entries.length - MOST_LISTED;
  const note = [rest > 0 ? `And ${rounded(rest)} more.` : "", more].join(" ").trim();
  return entries.length ? [html("div", "", html("h4", "", title), html("ul", "", ...entries.slice(0, MOST_LISTED)), html("p", "note", note))] : [];
}

function changes({ sites }, { decided }) {
  const customers = sites.filter((site) => site.kind === "customer" && site.server !== undefined);
  const moved = customers.filter((site) => site.moves);
  const tally = new Map();
  for (const { earlier, server } of moved) tally.set(`${earlier} ${server}`, (tally.get(`${earlier} ${server}`) ?? 0) + 1);
  const moves = [...tally].sort((a, b) => b[1] - a[1]).map(([pair, count]) => {
    const [from, to] = pair.split(" ").map((n) => sites[n]);
    return siteEntry({ kind: "customer", colour: to.colour }, `${from.name} → ${to.name}`, rounded(count));
  });
  const titles = { opens: "Opens", closes: "Closes", "changes size": "Changes size" };
  const lists = Object.entries(titles).flatMap(([change, title]) => listing(title, sites.filter((site) => site.change === change).map((site) => siteEntry(site, siteTitle(site)))));
  const same = [...(decided && !lists.length ? ["Both plans have the same sites."] : []), ...(customers.length && !moved.length ? ["No customer moves."] : [])];
  const title = `${rounded(moved.length)} of ${rounded(customers.length)} customers move${moved.length === 1 ? "s" : ""}`;
  return [...lists, ...listing(title, moves, "Those that stay are grey."), ...same.map((text) => html("p", "", text))];
}

function legend(scene, map, widthOf) {
  const busiest = scene.sites.filter((site) => site.isActive && site.kind !== "customer").sort((a, b) => b.boxes - a.boxes);
  const kinds = new Set(busiest.map((site) => site.kind));
  const key = [...kinds].map((kind) => siteEntry({ kind, colour: INK, isActive: true }, kindName(kind)));
  const closed = scene.sites.find((site) => site.isChoice && !site.isActive);
  if (closed) key.push(siteEntry({ kind: closed.kind }, "not open"));
  if (scene.sites.some((site) => site.server !== undefined)) key.push(siteEntry({ kind: "customer", colour: SITE_COLOURS[0] }, "customer, in its site's colour"));
  const line = (mode, width) => {
    const { colour } = modeStyle(mode);
    return swatch(svg("g", { fill: colour, stroke: colour }, svg("path", { d: "M0,11H27", ...lineStyle(mode, width) }), arrowhead(26, 11, 0, 4 + width / 2)));
  };
  for (const mode of [...new Set(scene.flows.map((flow) => flow.mode))].sort()) key.push(entry(line(mode, 2), map.modes[mode]?.replaceAll("_", " ") ?? "flow"));
  if (scene.most) key.push(entry(line(0, widthOf(scene.most)), `${rounded(scene.most)} ${map.unit}, the most`));
  const sites = busiest.map((site) => siteEntry(site, siteTitle(site), rounded(site.boxes)));
  const unit = `${map.unit[0].toUpperCase()}${map.unit.slice(1)}`;
  return [...(scene.isComparison ? changes(scene, map) : listing(`${unit} in and out`, sites)), ...listing("Key", key)];
}
