"use strict";
// Sorting, searching and folding of the tables. Without this script every row is simply shown.
const FOLDED_ROWS = 15;
const NEVER_FOLDED_UP_TO = 40;
const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

function make(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function numberIn(text) {
  if (text === "negligible") return Number.MIN_VALUE;
  return parseFloat(text.replaceAll(",", "").replace("∞", "Infinity"));
}

// Empty cells come last in either direction.
function sorted(rows, place, isNumber, sign) {
  const keyed = rows.map((row) => {
    const text = row.cells[place].textContent;
    const key = isNumber ? numberIn(text) : text;
    return { row, key, isEmpty: key === "" || Number.isNaN(key) };
  });
  const compare = isNumber ? (a, b) => (a > b) - (a < b) : collator.compare;
  keyed.sort((a, b) => a.isEmpty - b.isEmpty || sign * compare(a.key, b.key));
  return keyed.map((entry) => entry.row);
}

function enliven(box) {
  const body = box.querySelector("tbody");
  const headers = [...box.querySelectorAll("th")];
  const original = [...body.rows];
  const textOf = (row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
  const texts = new Map(original.map((row) => [row, textOf(row)]));
  const search = make("input", { type: "search", placeholder: "Search" });
  const status = make("span", { className: "status" });
  const unfold = make("button", { type: "button" });
  const tools = make("div", { className: "tools" });
  let rows = original;
  let isFolded = true;

  function show() {
    const wanted = search.value.trim().toLowerCase().replace(/\s+/g, " ");
    const found = rows.filter((row) => texts.get(row).includes(wanted));
    const canFold = found.length > NEVER_FOLDED_UP_TO;
    const shown = canFold && isFolded ? found.slice(0, FOLDED_ROWS) : found;
    const count = (list) => list.length.toLocaleString("en");
    const fragment = document.createDocumentFragment();
    body.replaceChildren();
    shown.forEach((row) => fragment.append(row));
    body.append(fragment);
    status.textContent = wanted
      ? `${count(found)} of ${count(rows)} rows contain “${search.value.trim()}”`
      : `${count(rows)} ${rows.length === 1 ? "row" : "rows"}`;
    if (shown.length < found.length) status.textContent += `, the first ${count(shown)} shown`;
    unfold.hidden = !canFold;
    unfold.textContent = isFolded ? "Show all" : "Show fewer";
    tools.classList.toggle("whole", shown.length === rows.length);
  }

  headers.forEach((header, place) => {
    const button = make("button", { type: "button", title: "Sort by this column" });
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => {
      const direction = header.getAttribute("aria-sort") === "ascending" ? "descending" : "ascending";
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", direction);
      rows = sorted(original, place, !header.classList.contains("t"), direction === "ascending" ? 1 : -1);
      show();
    });
  });
  search.setAttribute("aria-label", `Search the table ${box.getAttribute("aria-label")}`);
  status.setAttribute("role", "status");
  search.addEventListener("input", show);
  unfold.addEventListener("click", () => {
    isFolded = !isFolded;
    show();
  });
  tools.append(search, status, unfold);
  box.before(tools);
  show();
}

const loadPointRows = [...document.querySelectorAll("tr[data-bus]")]; // before any are folded away
document.querySelectorAll(".scroll").forEach(enliven);
