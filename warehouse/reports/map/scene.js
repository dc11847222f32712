/* exported sceneOf, siteColours */
"use strict";
// Works out what the map shows of one plan, or of one plan against another. Pixels are left to map.js.

const SITE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#aa4499", "#c99700", "#332288", "#44aacc", "#882255", "#7a8b1f", "#e06c8a", "#8c564b", "#2d6a6a"];
const INK = "#1c2430";
const GREY = "#9aa3ad";
const MODE_STYLES = [
  { colour: "#27364b", dash: [] },
  { colour: "#a3262a", dash: [3, 1.6] },
  { colour: "#0b7a75", dash: [1, 1.2] },
  { colour: "#6b3fa0", dash: [4, 1.2, 1, 1.2] },
  { colour: "#8a6a00", dash: [6, 2] },
];
const modeStyle = (mode) => MODE_STYLES[mode % MODE_STYLES.length];

const flowsOf = ({ flows }) => flows.boxes.map((boxes, n) => ({ boxes, from: flows.origin[n], to: flows.destination[n], mode: flows.mode[n] }));

// Returns a function that gives each site one colour for all plans. The sites of the plan shown first are coloured
// first, and each site takes the colour whose nearest other holder is furthest away.
function siteColours({ sites, grounds, plans, chosen }) {
  const known = Object.assign({}, ...grounds.map((ground) => ground.sites).reverse());
  const inOrder = [...plans].sort((a, b) => (b.id === chosen) - (a.id === chosen));
  const servers = new Set(inOrder.flatMap((plan) => [...plan.open, ...Object.values(plan.served)]));
  const hasOnePort = sites.kind.filter((kind) => kind === "seaport").length === 1;
  const holders = SITE_COLOURS.map(() => []);
  const colours = new Map();
  for (const site of servers) {
    if (sites.kind[site] === "customer" || (hasOnePort && sites.kind[site] === "seaport")) continue;
    const distance = (other) => Math.hypot(known[other][1] - known[site][1], known[other][2] - known[site][2]) || 0;
    const room = holders.map((own) => Math.min(...own.map(distance)));
    const best = room.indexOf(Math.max(...room));
    holders[best].push(site);
    colours.set(site, SITE_COLOURS[best]);
  }
  return (site) => colours.get(site) ?? INK;
}

function changeOf(site, plan, before) {
  if (!before) return "";
  const [was, is] = [before, plan].map(({ open }) => open.includes(site));
  if (was !== is) return is ? "opens" : "closes";
  return is && plan.sizes[site] !== before.sizes[site] ? "changes size" : "";
}

// Returns the sites and flows to show for a plan, compared with the plan `before` if that is given. A site that is in
// neither plan's study is not shown. A site without coordinates has no x and y, but still counts in the legend's lists.
function sceneOf(map, colourOf, plan, before) {
  const [ground, former] = [plan, before ?? plan].map((each) => map.grounds[each.ground]);
  const flows = flowsOf(plan);
  const sites = map.sites.id.map((id, n) => {
    const kind = map.sites.kind[n];
    const isChoice = map.decided && kind !== "customer" && kind !== "seaport";
    const [server, earlier] = [plan.served[n], before?.served[n]];
    const moves = server !== undefined && earlier !== undefined && server !== earlier;
    const boxes = plan.moved[n] ?? 0;
    const isActive = isChoice ? plan.open.includes(n) : boxes > 0 || (map.decided && kind === "seaport" && n in ground.sites);
    const ownColour = kind === "customer" ? (server === undefined || (before && !moves) ? GREY : colourOf(server)) : colourOf(n);
    const [name, x, y] = ground.sites[n] ?? former.sites[n] ?? [];
    return { n, id, kind, name, x, y, isChoice: isChoice && name !== undefined, isActive, server, earlier, moves, boxes, colour: ownColour, size: plan.sizes[n], change: changeOf(n, plan, before) };
  });
  for (const flow of flows) {
    const [from, to] = [sites[flow.from], sites[flow.to]];
    flow.customer = [from, to].find((end) => end.kind === "customer");
    flow.colour = flow.customer ? colourOf(flow.customer === from ? flow.to : flow.from) : modeStyle(flow.mode).colour;
    flow.isAside = Boolean(flow.customer) && ![flow.from, flow.to].includes(flow.customer.server);
    flow.course = ground.courses[`${flow.from} ${flow.to} ${flow.mode}`];
  }
  // In a comparison, a customer's lanes are drawn only if the customer moves to another site.
  const located = flows.filter(({ from, to }) => sites[from].x !== undefined && sites[to].x !== undefined);
  const shown = located.filter((flow) => !before || !flow.customer || flow.customer.moves);
  const [usual, most] = [located[located.length >> 1], located.at(-1)].map((flow) => flow?.boxes ?? 0); // The flows are sorted from the smallest.
  return { sites, flows: shown, usual, most, isComparison: Boolean(before) };
}
