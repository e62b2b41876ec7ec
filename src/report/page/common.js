// What every part of a page uses. Text from the data only ever enters as text nodes or on a canvas.

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);

const STYLE = getComputedStyle(document.documentElement);
const [INK, FAINT, LINE, ACCENT, ALARM] = ["ink", "faint", "line", "accent", "alarm"].map((name) =>
  STYLE.getPropertyValue(`--${name}`),
);
const font = (size, weight = 400) => `${weight} ${size}px ${STYLE.fontFamily}`;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** The typed array that a base 64 text holds. */
function unpack(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

/** The index of the last item at or before `time`, or -1. */
function indexAt(items, time, timeOf = (item) => item.time) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The greatest of 1, 2 and 5 times a power of ten that is at most `limit`. */
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((factor) => factor * power <= limit) ?? 1);
}

function number(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  const isExtreme = rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e6);
  return isExtreme ? rounded.toExponential() : String(rounded);
}

const quantity = (value, unit) => (Number.isFinite(value) ? `${number(value, 3)} ${unit}` : "–");
const seconds = (time) => `${time.toFixed(1)} s`;

/** Gives a canvas one pixel for each of the screen's, and returns a context in CSS pixels. */
function sharpen(canvas, width, height) {
  // Even sides, because video encoders need them.
  const [across, down] = [width, height].map((side) => 2 * Math.ceil((side * devicePixelRatio) / 2) || 2);
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, across, down);
  Object.assign(pen, { lineJoin: "round", labelled: [] });
  return pen;
}

/**
 * Text with a white rim, legible on any ground. `text` is one line, or a list of lines from `y` down.
 * A label that would cover an earlier one is left out. Returns whether it was drawn.
 */
function label(pen, text, x, y, colour = INK, align = "left") {
  const lines = [text].flat();
  const pitch = 1.15 * parseFloat(pen.font.match(/[\d.]+px/));
  const width = Math.max(...lines.map((line) => pen.measureText(line).width));
  const [left, top] = [x - width * { left: 0, center: 0.5, right: 1 }[align], y - pitch / 2];
  const box = { left: left - 2, right: left + width + 2, top, bottom: top + pitch * lines.length };
  const meets = (other) =>
    box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom;
  if (pen.labelled.some(meets)) return false;
  pen.labelled.push(box);
  Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  Object.assign(pen, { strokeStyle: "rgba(255, 255, 255, 0.9)", lineWidth: 3 });
  lines.forEach((line, row) => {
    pen.strokeText(line, x, y + row * pitch);
    pen.fillText(line, x, y + row * pitch);
  });
  return true;
}

/** Round values from `low` to `high`, about `count` of them. */
function ticks(low, high, count, leastStep = 0) {
  const step = Math.max(roundStep((2 * (high - low)) / count), leastStep);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => (first + i) * step);
}

/** Breaks a text between words, into lines of at most `width`. */
function wrap(pen, text, width) {
  const lines = [];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && pen.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

function addFigure(name, value) {
  byId("figures").append(element("div", {}, element("dt", {}, name), element("dd", {}, value)));
}

function addNote(text) {
  byId("notes").append(element("li", {}, text));
}

/** An entry of the key under the scene. */
function addKey(sign, colour, meaning) {
  const mark = element("span", {}, sign);
  mark.style.color = colour;
  byId("key").append(element("li", {}, mark, meaning));
}

/** A folding table beside the charts. Returns its rows. */
function addTable(id, title, cells, open) {
  const rows = cells.map((row) => element("tr", {}, ...row.map((text) => element("td", {}, text))));
  const table = element("div", { className: "rows" }, element("table", {}, ...rows));
  byId("panels").append(element("details", { id, open, className: "card" }, element("summary", {}, title), table));
  return rows;
}

/** A checkbox under the scene. */
function addSwitch(name, checked, onchange) {
  const box = element("input", { type: "checkbox", id: `show-${name.toLowerCase()}`, checked, onchange });
  byId("layers").append(element("label", {}, box, name));
  return box;
}
