// Makes elements. Text always goes in as text, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  for (const child of children.flat(3)) if (child || child === 0) element.append(child);
  return element;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const canvas = (width, height, label, ...children) =>
  svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, ...children);
const text = (x, y, words, style = "") => svg("text", { x, y, class: style }, String(words));
const line = (x1, y1, x2, y2, style) => svg("line", { x1, y1, x2, y2, class: style });
const tip = (words) => svg("title", {}, words);

const figures = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const number = (value) => figures.format(value);
const cut = (words, most) => (words.length > most ? words.slice(0, most - 1) + "\u2026" : words);
const extent = (values) => values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);

function time(seconds) {
  if (data.times.kind === "number") return number(seconds);
  const dated = data.times.kind === "date";
  const rest = Math.floor(dated ? seconds % 86400 : seconds);
  const parts = [rest / 3600, (rest / 60) % 60].map((own) => String(Math.floor(own)).padStart(2, "0"));
  const isFirstDay = Math.floor(seconds / 86400) === Math.floor(data.batches[0].span[0] / 86400);
  return (dated && !isFirstDay ? new Date(seconds * 1000).toISOString().slice(5, 10) + " " : "") + parts.join(":");
}

// Round values within the range, on one of `steps` if any is large enough.
function ticks([low, high], most, steps = []) {
  const least = (high - low || 1) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [...steps, power, 2 * power, 5 * power, 10 * power].find((own) => own >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}
