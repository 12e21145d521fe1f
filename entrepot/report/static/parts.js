// Small pieces that the page is made of. Users' text goes in by textContent, or through label() for Plotly.
const DATA = JSON.parse(document.getElementById("data").textContent);
// Okabe and Ito's palette, then two of Paul Tol's: all told apart with any common colour blindness.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255", "#8a8f98", "#44aa99"];
const [BLUE, ORANGE, GREEN, , SKY, RED] = COLOURS;
const INK = "#1d2733", GREY = "#8a8f98";

const byId = (id) => document.getElementById(id);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const largest = (numbers) => numbers.reduce((most, number) => Math.max(most, number), -Infinity);
const distinct = (values) => [...new Set(values)];
const label = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const clipped = (text) => label(text.length > 30 ? text.slice(0, 29) + "…" : text);
const NAMES = { cycle_safety_stock: "Cycle and safety stock", policy_cost: "Marketing policies", support_cost: "Support" };
const words = (name) => NAMES[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

function amount(number) {
  if (number == null) return "–";
  const digits = Math.abs(number) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return (Math.abs(number) < 1e-6 ? 0 : number).toLocaleString("en-US", digits);
}
// Among thousands, 3.955 would be read as 3,955.
const alike = (numbers) => (numbers.some((number) => Math.abs(number) >= 1000) ? (number) => amount(Math.round(number)) : amount);
// Three figures, for what is an estimate in any case.
const rounded = (number) => (number == null ? "–" : number.toLocaleString("en-US", { maximumSignificantDigits: 3 }));
// Rounded down, so that 100% means all.
const wholePercent = (share) => (share == null ? "–" : Math.floor(100 * share + 1e-6) + "%");
const short = (number) => number.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
const signed = (number, form = amount) => (number == null ? "–" : (number >= 1e-6 ? "+" : "") + form(number));
const percent = (share) => (share == null ? "–" : (Math.abs(share) < 5e-4 ? 0 : 100 * share).toFixed(1) + "%");

function add(parent, tag, text, className) {
  const element = parent.appendChild(document.createElement(tag));
  if (text != null) element.textContent = text;
  if (className) element.className = className;
  return element;
}

function section(title, note) {
  const element = add(byId("sections"), "section");
  add(element, "h2", title);
  if (note) add(element, "p", note, "note");
  return element;
}

// Columns from `firstNumber` up to `afterNumbers` are set to the right.
function table(parent, headers, rows, firstNumber = 1, afterNumbers = headers.length) {
  const element = add(add(parent, "div", null, "scroll"), "table", null, headers.length > 9 ? "wide" : "");
  [headers, ...rows].forEach((cells, position) => {
    const row = add(position ? element : add(element, "thead"), "tr");
    cells.forEach((cell, column) => add(row, position ? "td" : "th", cell, column >= firstNumber && column < afterNumbers ? "number" : ""));
  });
}

function list(parent, lines, shown = 5) {
  const items = (into, part) => { const element = add(into, "ul"); part.forEach((line) => add(element, "li", line)); };
  items(parent, lines.slice(0, shown));
  if (lines.length > shown) {
    const more = add(parent, "details");
    add(more, "summary", `${lines.length - shown} more`);
    items(more, lines.slice(shown));
  }
}

const axis = (title, more = {}) => ({ title: { text: title, standoff: 10, font: { size: 13 } }, automargin: true, gridcolor: "#edf0f3", zerolinecolor: "#b8c0c9", exponentformat: "B", ...more });

function draw(element, traces, layout) {
  const usual = {
    height: 320, margin: { l: 10, r: 20, t: 30, b: 10 }, colorway: COLOURS, hovermode: "closest",
    font: { family: getComputedStyle(document.body).fontFamily, color: INK, size: 12.5 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
  };
  return Plotly.react(element, traces, { ...usual, ...layout }, { displayModeBar: false, responsive: true });
}
const chart = (parent, traces, layout) => draw(add(parent, "div", null, "chart"), traces, layout);
