// Building elements. Text from users' files only ever becomes text nodes and attribute values.

const SVG = "http://www.w3.org/2000/svg";
const MISSING = "–";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null && value !== false) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

// Lists are flattened, and what a condition left false or null is dropped.
const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);
const put = (node, ...children) => node.replaceChildren(...present(children));

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);
const byId = (id) => document.getElementById(id);
const link = (text, click) => html("button", { class: "link", type: "button", click }, text);
const badge = (text, kind = "") => html("span", { class: `badge ${kind}` }, text);
const button = (text, click, more = {}) => html("button", { type: "button", click, ...more }, text);
const muted = (text) => html("span", { class: "muted" }, text);

const isNarrow = () => matchMedia("(max-width: 720px)").matches;

// Returns a function that tells whether no later call has begun, so that a slow answer cannot replace a newer one.
function turnTaker() {
  let latest = 0;
  return () => {
    const turn = (latest += 1);
    return () => turn === latest;
  };
}

function debounced(act, milliseconds) {
  let timer;
  return (...values) => {
    clearTimeout(timer);
    timer = setTimeout(act, milliseconds, ...values);
  };
}

// Where the clipboard is closed to the page, the text is left selected for the reader to copy.
function copyText(source, text, control) {
  getSelection().selectAllChildren(source);
  navigator.clipboard?.writeText(text).then(() => (control.textContent = "Copied"), () => {});
}

const count = (value) => (value == null ? MISSING : value.toLocaleString("en-US"));
const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
const fixed = (value, digits) => (value == null ? MISSING : value.toFixed(digits));
const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

function probability(value) {
  if (value == null) return MISSING;
  return value === 0 || value >= 1e-4 ? String(Number(value.toPrecision(3))) : value.toExponential(1);
}

// A table that came as an object of columns, as an array of rows.
function rowsOf(columns = {}) {
  const names = Object.keys(columns);
  return (columns[names[0]] ?? []).map((_, index) => {
    const row = {};
    for (const name of names) row[name] = columns[name][index];
    return row;
  });
}

function addTo(lists, key, item) {
  if (lists.has(key)) lists.get(key).push(item);
  else lists.set(key, [item]);
}

const residuesOf = (peptidoform) => peptidoform.replace(/\[[^\]]*\]|[^A-Z]/g, "");
const foldedSequence = (peptidoform) => residuesOf(peptidoform).replaceAll("I", "L");
