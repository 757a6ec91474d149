
// Choosing a load point, in the table or on the map, shows why it loses supply. Names only ever become text.
const PRINTED_ACCOUNTS = 3;
const LEAST_LIT_PERCENT = 1; // a smaller event lights up only while it is pointed at
const PICK_WITHIN_PX = 24;
const DIRECTIONS = { ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowDown: [0, 1], ArrowUp: [0, -1] };
const data = JSON.parse(document.getElementById("explanations").textContent);
const panel = document.getElementById("why");
const map = document.querySelector("#map svg");
const wholeView = map?.getAttribute("viewBox");
const lights = map && draw("g", {}, map);
const mapped = data.points.filter((point) => map && point.at);
const words = (number) => data.texts[number].replaceAll(" %", "\u00a0%");
let chosen = null;
let isZoomed = false;

function draw(tag, attributes, parent) {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => shape.setAttribute(name, value));
  return parent.appendChild(shape);
}

function mainRows(point) {
  return point.rows.filter(([cells]) => parseFloat(data.texts[cells.at(-1)].replace(">", "")) >= LEAST_LIT_PERCENT);
}

function shapesOf(rows) {
  return [...new Set(rows.flatMap(([, concerned]) => concerned))].map((number) => data.shapes[number]);
}

// A shape is the x and y of a bus, or x, y, x, y for each segment of a branch.
function lightUp(rows) {
  if (!map) return;
  lights.replaceChildren();
  for (const shape of shapesOf(rows)) {
    if (shape.length === 2) {
      draw("circle", { class: "lit", cx: shape[0], cy: shape[1], r: 1.7 * data.radius }, lights);
    } else {
      const path = shape.map((value, place) => ["M", ",", "L", ","][place % 4] + value).join("");
      draw("path", { class: "lit", d: path }, lights);
    }
  }
}

function zoom() {
  if (!map) return;
  if (!isZoomed || !chosen.at) return map.setAttribute("viewBox", wholeView);
  const [, , width, height] = wholeView.split(" ").map(Number);
  const offsets = shapesOf(mainRows(chosen)).flat().map((value, place) => Math.abs(value - chosen.at[place % 2]));
  const reach = Math.max(0, ...offsets.map((offset, place) => offset / (place % 2 ? height : width)));
  const share = Math.min(0.6, Math.max(0.15, 2.4 * reach));
  const view = [chosen.at[0] - (share * width) / 2, chosen.at[1] - (share * height) / 2, share * width, share * height];
  map.setAttribute("viewBox", view.join(" "));
}

function account(point, isLive) {
  const parts = [
    make("h3", { textContent: `Why ${words(point.name)} loses supply` }),
    make("p", { textContent: words(point.summary) }),
  ];
  if (point.rows.length) {
    const table = make("table");
    const cell = (tag, text, place) => make(tag, { textContent: text, className: place ? "" : "t" });
    table.createTHead().insertRow().append(...data.headings.map((text, place) => cell("th", text, place)));
    const body = table.createTBody();
    for (const row of point.rows) {
      const line = body.insertRow();
      line.append(...row[0].map((number, place) => cell("td", words(number), place)));
      if (!isLive || !row[1].length) continue;
      line.tabIndex = 0;
      for (const start of ["mouseenter", "focus"]) line.addEventListener(start, () => lightUp([row]));
      for (const end of ["mouseleave", "blur"]) line.addEventListener(end, () => lightUp(mainRows(chosen)));
    }
    parts.push(table);
  }
  parts.push(...point.notes.map((note) => make("p", { className: "note", textContent: words(note) })));
  if (point.advice.length) {
    const list = make("ul");
    list.append(...point.advice.map((line) => make("li", { textContent: words(line) })));
    parts.push(make("h4", { textContent: data.adviceHeading }), list);
  }
  return parts;
}

function choose(point) {
  const before = chosen;
  chosen = point;
  for (const other of [before, point].filter(Boolean)) {
    other.row?.classList.toggle("chosen", other === point);
    other.button?.setAttribute("aria-pressed", other === point);
    other.dot?.setAttribute("aria-pressed", other === point);
    other.dot?.setAttribute("tabindex", other === point ? 0 : -1); // the map is one stop of the Tab key
  }
  panel.replaceChildren(...account(point, true));
  lightUp(mainRows(point));
  zoom();
  // A print has the chosen load point, and after it the worst of the others.
  const others = data.points.filter((other) => other !== point).slice(0, PRINTED_ACCOUNTS - 1);
  document.getElementById("worst-accounts").replaceChildren(
    ...others.map((other) => {
      const box = make("div", { className: "account" });
      box.append(...account(other, false));
      return box;
    }),
  );
}

function least(points, cost) {
  return points.reduce((best, point) => (cost(point) < (best ? cost(best) : Infinity) ? point : best), null);
}

// The nearest load point in a direction. Page Up and Page Down go by rank, which reaches every one.
function step(key) {
  if (key === "PageDown" || key === "PageUp") return mapped[mapped.indexOf(chosen) + (key === "PageUp" ? -1 : 1)];
  const [x, y] = DIRECTIONS[key];
  return least(mapped, (point) => {
    const apart = [point.at[0] - chosen.at[0], point.at[1] - chosen.at[1]];
    const along = apart[0] * x + apart[1] * y;
    return along > 0 ? along + 2 * Math.abs(apart[0] * y + apart[1] * x) : Infinity;
  });
}

function enlivenMap() {
  for (const point of mapped) {
    const look = { class: "point", cx: point.at[0], cy: point.at[1], r: 1.25 * data.radius };
    point.dot = draw("circle", { ...look, role: "button", tabindex: -1, "aria-pressed": false }, map);
    draw("title", {}, point.dot).textContent = words(point.name);
  }
  map.addEventListener("click", (event) => {
    const distance = (point) => {
      const onScreen = new DOMPoint(...point.at).matrixTransform(toScreen);
      const pixels = Math.hypot(onScreen.x - event.clientX, onScreen.y - event.clientY);
      return pixels < PICK_WITHIN_PX ? pixels : Infinity;
    };
    const toScreen = map.getScreenCTM();
    const point = least(mapped, distance) ?? mapped.find((other) => other.dot === event.target);
    if (!point) return;
    choose(point);
    point.dot.focus({ preventScroll: true });
  });
  map.addEventListener("keydown", (event) => {
    const isStep = event.key in DIRECTIONS || event.key === "PageDown" || event.key === "PageUp";
    if (!isStep && event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    const point = isStep ? step(event.key) : mapped.find((other) => other.dot === event.target);
    if (!point) return;
    choose(point);
    point.dot.focus({ preventScroll: true });
  });
  const button = make("button", { type: "button", textContent: "Zoom in" });
  button.addEventListener("click", () => {
    isZoomed = !isZoomed;
    button.textContent = isZoomed ? "Whole network" : "Zoom in";
    zoom();
  });
  const hint = "Choose a load point here or in the table. On the map, the arrow keys, Page Up and Page Down move on.";
  const tools = make("div", { className: "tools" });
  tools.append(button, make("span", { className: "status", textContent: hint }));
  map.parentNode.append(tools);
  map.parentNode.querySelector("figcaption").append(" Orange marks the elements in the chosen load point's main events.");
}

function enlivenLoadPoints() {
  const rows = new Map(loadPointRows.map((row) => [Number(row.dataset.bus), row]));
  for (const point of data.points) {
    point.row = rows.get(point.bus);
    point.button = make("button", { type: "button", className: "choose", title: "Show why it loses supply" });
    point.button.setAttribute("aria-pressed", false);
    point.button.append(...point.row.cells[0].childNodes);
    point.row.cells[0].append(point.button);
    point.row.addEventListener("click", () => {
      choose(point);
      panel.focus({ preventScroll: true });
      document.getElementById("explorer").scrollIntoView({ block: "nearest" });
      panel.scrollIntoView({ block: "nearest" });
    });
  }
  panel.addEventListener("keydown", (event) => event.key === "Escape" && chosen.button.focus());
}

if (data.points.length) {
  if (mapped.length) enlivenMap();
  enlivenLoadPoints();
  choose(data.points[0]);
}
