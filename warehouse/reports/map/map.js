/* global CLOSES, INK, Labeller, OPENS, arrowhead, kindName, legend, lineStyle, rounded, sceneOf, siteColours, svg, symbol */
"use strict";
// Draws a scene in pixels, so that lines, symbols and labels keep their size as the view is moved and enlarged.

const TALLEST = 720;
const PAPER = 800; // The map is drawn this many pixels wide for printing.
const WIDE_VIEW = 1.7; // Beyond this ratio of width to height, the legend goes below the map.
const MOST_ZOOM = 64;
const SHORTEST_ARROW = 24;
const ARROW_SPACING = 260;
const MOST_NAMES = 45;
const LONGEST_NAME = 34;
const AREA_FOR_A_TOWN = 26000;

class NetworkMap {
  constructor(element, map) {
    Object.assign(this, { element, map, colourOf: siteColours(map), zoom: 1, centre: [0, 0] });
    [this.choice, this.rival] = element.querySelectorAll("select");
    this.frame = element.querySelector(".frame");
    this.land = svg("g", {}, ...map.backdrop.layers.map(([layer, d]) => svg("path", { class: layer, d })));
    this.overlay = svg("g");
    this.canvas = svg("svg", { role: "img", "aria-label": "Map of the chosen plan" }, this.land, this.overlay);
    this.frame.prepend(this.canvas);
    element.classList.toggle("panorama", map.view[0] / map.view[1] > WIDE_VIEW);
    for (const plan of map.plans) {
      this.choice.add(new Option(plan.title, plan.id, false, plan.id === map.chosen));
      this.rival.add(new Option(plan.title, plan.id, false, plan.id === map.against));
    }
    this.rival.parentElement.hidden = map.plans.length < 2;
    element.addEventListener("change", () => this.show());
    element.showPlan = (id) => this.showPlan(id);
    this.listen();
    this.show();
    new ResizeObserver(() => this.frame.clientWidth !== this.width && !matchMedia("print").matches && this.draw()).observe(this.frame);
    addEventListener("beforeprint", () => this.draw(PAPER));
    addEventListener("afterprint", () => this.draw());
  }

  showPlan(id) {
    const shown = this.map.alike[id] ?? id;
    if (!this.map.plans.some((plan) => plan.id === shown)) return;
    this.choice.value = shown;
    this.show();
    this.element.scrollIntoView({ behavior: "smooth", block: "center" });
  }

  show() {
    const [plan, before] = [this.choice, this.rival].map(({ value }) => this.map.plans.find(({ id }) => id === value));
    this.scene = sceneOf(this.map, this.colourOf, plan, before);
    this.element.querySelector(".printed").textContent = plan.title + (before ? `, against ${before.title}` : "");
    this.draw();
    this.element.querySelector(".legend").replaceChildren(...legend(this.scene, this.map, (boxes) => this.widthOf(boxes)));
  }

  listen() {
    const steps = { in: 2, out: 0.5, all: 0 };
    for (const button of this.element.querySelectorAll("button")) button.onclick = () => this.move(steps[button.value]);
    const towards = ({ clientX, clientY }, factor) => {
      const { left, top } = this.canvas.getBoundingClientRect();
      this.move(factor, [clientX - left - this.width / 2, clientY - top - this.height / 2].map((pixels) => pixels * (1 - 1 / factor)));
    };
    this.canvas.ondblclick = (event) => towards(event, 2);
    this.canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return; // A plain wheel scrolls the page.
      event.preventDefault();
      towards(event, event.deltaY < 0 ? 1.25 : 0.8);
    }, { passive: false });
    this.canvas.onpointerdown = (event) => {
      this.grip = [event.clientX, event.clientY];
      this.element.querySelector("output").textContent = event.target.closest(".site, .flow")?.querySelector("title").textContent ?? "";
    };
    this.canvas.onpointermove = (event) => {
      if (!event.buttons || !this.grip || this.zoom === 1) return;
      this.canvas.setPointerCapture(event.pointerId);
      this.move(1, [this.grip[0] - event.clientX, this.grip[1] - event.clientY]);
      this.grip = [event.clientX, event.clientY];
    };
    this.canvas.onpointerup = () => (this.grip = null);
  }

  // Pans by a shift in pixels and zooms by a factor. The view never leaves the area that was shown at first.
  move(factor, shift = [0, 0]) {
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    const slack = [this.width, this.height].map((pixels) => (pixels / this.fit / 2) * (1 - 1 / this.zoom));
    this.centre = this.centre.map((at, axis) => Math.min(Math.max(at + shift[axis] / this.scale, -slack[axis]), slack[axis]));
    this.draw();
  }

  at(x, y) {
    return [(x - this.centre[0]) * this.scale + this.width / 2, (y - this.centre[1]) * this.scale + this.height / 2];
  }

  // Returns the width of a flow's line. If all flows are of about the same size, all lines are thin.
  widthOf(boxes) {
    return 0.5 + (this.width < 500 ? 4 : 6.5) * Math.sqrt(boxes / Math.max(this.scene.most, 12 * this.scene.usual));
  }

  draw(width = this.frame.clientWidth) {
    const [across, down] = this.map.view;
    this.width = width || PAPER;
    this.height = Math.round(Math.min(Math.max((this.width * down) / across, this.width * 0.42, 260), TALLEST, this.width * 1.35));
    const filling = Math.max(this.width, this.height) / (2 * this.map.reach);
    this.fit = Math.max(Math.min(this.width / across, this.height / down), filling);
    this.scale = this.fit * this.zoom;
    this.canvas.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.canvas.classList.toggle("enlarged", this.zoom > 1);
    this.land.setAttribute("transform", `translate(${this.at(0, 0).join(" ")}) scale(${this.scale})`);
    const labeller = new Labeller(this.width, this.height);
    const [scale, sites] = [this.scaleBar(labeller), this.sitesInSight()];
    const flows = [...this.scene.flows].sort((a, b) => Boolean(b.customer) - Boolean(a.customer));
    this.overlay.replaceChildren(
      flows.reduce((group, flow) => group.appendChild(this.flow(flow)).parentNode, svg("g")),
      svg("g", {}, ...sites.map((site) => this.site(site, labeller)).reverse()),
      ...this.names(sites, labeller),
      ...this.towns(sites, labeller),
      ...scale,
    );
  }

  // Returns the sites in view, the most important first, each with its position and radius in pixels.
  sitesInSight() {
    const rank = (site) => (site.kind === "customer" ? site.moves - 1 : site.change ? 4 : site.isActive ? 2 + (site.kind === "seaport" && this.map.decided) : 1);
    const shown = this.scene.sites.filter((site) => site.x !== undefined && (this.map.decided || site.isActive || site.kind === "seaport"));
    const yards = shown.filter((site) => site.kind !== "customer");
    const [most, largest] = [Math.max(...yards.map((site) => site.boxes), 1e-9), (yards.length > 60 ? 6 : 8.5) * (this.width < 500 ? 0.75 : 1)];
    const dot = (shown.length > 150 ? 2.6 : 3.6) * (this.width < 500 ? 0.8 : 1);
    const radius = (site) => (site.kind === "customer" ? dot * (site.moves ? 1.3 : 1) : largest * (0.5 + 0.5 * Math.sqrt(site.boxes / most)));
    return shown
      .map((site) => ({ ...site, at: this.at(site.x, site.y), radius: radius(site) }))
      .filter(({ at: [x, y] }) => x > 0 && y > 0 && x < this.width && y < this.height)
      .sort((a, b) => rank(b) - rank(a) || b.boxes - a.boxes);
  }

  site(site, labeller) {
    if (site.kind !== "customer") labeller.keepClear(...site.at, site.radius * (site.change ? 1.8 : 1.1));
    const { sites } = this.scene;
    const facts = [
      site.name === site.id ? kindName(site.kind) : `${kindName(site.kind)} ${site.id}`,
      site.size,
      site.change || (site.isChoice && !site.isActive && "not open"),
      site.boxes && `${rounded(site.boxes)} ${this.map.unit} in and out`,
      site.server !== undefined && `served by ${sites[site.server].name}`,
      site.moves && `before by ${sites[site.earlier].name}`,
    ];
    const title = svg("title", {}, `${site.name}: ${facts.filter(Boolean).join(", ")}`);
    return svg("g", { class: `site ${site.kind}` }, title, symbol(site, ...site.at, site.radius));
  }

  flow(flow) {
    const [from, to] = [this.scene.sites[flow.from], this.scene.sites[flow.to]];
    const width = this.widthOf(flow.boxes);
    const parts = flow.course?.map((part) => part.map((point) => this.at(...point))) ?? [bowed(this.at(from.x, from.y), this.at(to.x, to.y), flow)];
    const d = parts.map((part) => `M${part.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ")}`).join("");
    const mode = this.map.modes[flow.mode];
    const title = svg("title", {}, `${from.name} → ${to.name}: ${rounded(flow.boxes)} ${this.map.unit}${mode ? ` by ${mode}` : ""}`);
    const faint = (flow.customer && this.scene.flows.length > 200 ? 0.45 : 0.72) * (flow.isAside ? 0.55 : 1);
    const heads = parts.flatMap(arrowPlaces).map(([x, y, angle]) => arrowhead(x, y, angle, 2.6 + 1.15 * width));
    const line = svg("path", { d, fill: "none", ...lineStyle(flow.mode, width) });
    return svg("g", { class: "flow", fill: flow.colour, stroke: flow.colour, opacity: faint }, title, line, ...heads);
  }

  names(sites, labeller) {
    const fewCustomers = sites.filter((site) => site.kind === "customer").length <= 30;
    const wanted = sites.filter((site) => site.kind !== "customer" || fewCustomers).slice(0, this.map.decided ? Infinity : MOST_NAMES * Math.min(this.width / 900, 1));
    return wanted.flatMap((site) => {
      const matters = site.kind !== "customer" && (site.isActive || Boolean(site.change));
      const near = site.radius * (site.change ? 1.8 : 1.1) + 2;
      const further = !matters ? [] : this.map.decided ? [12, 26, 44, 66, 95, 130] : [12, 26];
      const style = { size: matters && this.width >= 500 ? 13 : 11, weight: matters ? 600 : 400, distances: [0, ...further].map((more) => near + more) };
      const name = shortened(site.name);
      const box = labeller.place(name, ...site.at, style);
      if (!box) return [];
      site.isNamed = true; // A town at the same place then gets no label.
      const fill = { opens: OPENS, closes: CLOSES }[site.change] ?? (matters ? INK : "#566070");
      const leader = box.isFar ? [svg("path", { class: "leader", d: `M${site.at} ${box.endX},${box.endY}` })] : [];
      return [...leader, label(name, box, style, { class: "name", fill })];
    });
  }

  towns(sites, labeller) {
    const style = { size: 11, weight: 400, distances: [4] };
    const named = sites.filter((site) => site.kind !== "customer" || site.isNamed).map((site) => site.at);
    const placed = [];
    for (const [name, ...point] of this.map.backdrop.towns) {
      const [x, y] = this.at(...point);
      const isNear = (distance) => ([otherX, otherY]) => Math.hypot(otherX - x, otherY - y) < distance;
      if (placed.length >= Math.max((this.width * this.height) / AREA_FOR_A_TOWN, 5)) break;
      if (named.some(isNear(12)) || placed.map((town) => town.at).some(isNear(55))) continue;
      const box = labeller.isFree({ left: x - 2, right: x + 2, top: y - 2, bottom: y + 2 }) && labeller.place(name, x, y, style);
      if (box) placed.push({ at: [x, y], drawn: [svg("circle", { class: "town", cx: x, cy: y, r: 1.8 }), label(name, box, style, { class: "town" })] });
    }
    return placed.flatMap((town) => town.drawn);
  }

  // Returns the scale bar. A world map gets none, because its scale varies from place to place.
  scaleBar(labeller) {
    if (!this.map.km_a_unit) return [];
    const kmAPixel = this.map.km_a_unit / this.scale;
    const power = 10 ** Math.floor(Math.log10(110 * kmAPixel));
    const km = [5, 2, 1].map((digit) => digit * power).find((length) => length <= 110 * kmAPixel);
    const y = this.height - 12;
    labeller.keepClear(66, y - 8, 60, 16);
    return [svg("path", { class: "bar", d: `M12,${y - 4}v4h${km / kmAPixel}v-4` }), svg("text", { x: 16, y: y - 6, "font-size": 11 }, `${rounded(km)} km`)];
  }
}

// Cuts the middle out of a long name. The end is kept, because it often tells two sites apart.
function shortened(name) {
  const letters = [...name];
  return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 9).join("")}…${letters.slice(-8).join("")}` : name;
}

function label(text, box, { size, weight }, attributes) {
  return svg("text", { x: box.left + 2, y: box.top + 1 + size * 0.95, "font-size": size, "font-weight": weight, ...attributes }, text);
}

// Returns an arc that bends to the right, so that the two directions and the modes between two sites lie apart.
function bowed([x0, y0], [x1, y1], { mode }) {
  const bow = 0.18 + 0.14 * mode;
  return Array.from({ length: 11 }, (_, step) => {
    const [along, aside] = [step / 10, (bow * step * (10 - step)) / 100];
    return [x0 + along * (x1 - x0) - aside * (y1 - y0), y0 + along * (y1 - y0) + aside * (x1 - x0)];
  });
}

// Returns the position and angle of each arrowhead: one just past a line's middle, or several on a long line.
function arrowPlaces(points) {
  const steps = points.slice(1).map(([x, y], n) => ({ from: points[n], dx: x - points[n][0], dy: y - points[n][1] }));
  const length = steps.reduce((sum, { dx, dy }) => sum + Math.hypot(dx, dy), 0);
  if (length < SHORTEST_ARROW) return [];
  const spacing = length / Math.min(Math.ceil(length / ARROW_SPACING), 12);
  const places = [];
  let ahead = 0.55 * spacing;
  for (const { from: [x, y], dx, dy } of steps) {
    const own = Math.hypot(dx, dy);
    for (; ahead < own; ahead += spacing) places.push([x + (dx * ahead) / own, y + (dy * ahead) / own, (Math.atan2(dy, dx) * 180) / Math.PI]);
    ahead -= own;
  }
  return places;
}

for (const element of document.querySelectorAll(".map")) new NetworkMap(element, JSON.parse(element.nextElementSibling.textContent));
