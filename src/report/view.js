// Draws only the cells in view, through a painter that is either the canvas or an SVG document.
// Names reach the page as text nodes and canvas text, never as markup.
"use strict";

const element = (id) => document.getElementById(id);
const [family, ...nodes] = JSON.parse(element("data").textContent);
const { summary, letters } = family;
const columns = summary.columns / letters;
const [canvas, scroller] = [element("canvas"), element("scroller")];

const INK = "#1d2430";
const FAINT = "#8a94a6";
const INSERTION = "#0b6bcb";
const DELETION = "#d1432b";
const TREE_WIDTH = 250;
const LEFT = 420;
const TOP = 58;
// Browsers cannot scroll an element much wider than this, so a wider alignment scrolls faster.
const WIDEST = 8e6;
const PALETTE = summary.alphabet === "protein"
  ? { AILMFWV: "#9dc3f0", KR: "#f4a39b", DE: "#dba6e0", NQST: "#a3dba9", C: "#f6c1cf", G: "#f7c68f", P: "#efe48a", HY: "#93dada" }
  : { A: "#a3dba9", C: "#9dc3f0", G: "#f7c68f", TU: "#f4a39b" };
const colours = new Map(Object.entries(PALETTE).flatMap(([group, colour]) => [...group].map((letter) => [letter, colour])));

let rows = [];
let selected = null;

/** The index of the last item whose key is at most `value`, or -1. */
function lastAtMost(count, key, value) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(middle) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The number of a node's residue in a column, or -1 for a gap. */
function numberAt(node, column) {
  const run = lastAtMost(node.offsets.length, (k) => node.runs[2 * k], column);
  const into = column - node.runs[2 * run];
  return run >= 0 && into < node.runs[2 * run + 1] ? node.offsets[run] + into : -1;
}

/** A node's letters in a column, or "" for a gap. */
function residueAt(node, column) {
  const start = numberAt(node, column) * letters;
  return start < 0 ? "" : node.text.slice(start, start + letters);
}

/** The column of the last of `count` residues that a node has from `column` on. */
function lastColumn(node, column, count) {
  const number = numberAt(node, column) + count - 1;
  const run = lastAtMost(node.offsets.length, (k) => node.offsets[k], number);
  return node.runs[2 * run] + number - node.offsets[run];
}

/** A node's entry for a doubtful site. */
function siteAt(node, column) {
  const site = node.sites[lastAtMost(node.sites.length, (k) => node.sites[k][0], column)];
  return site?.[0] === column ? site : null;
}

/** An ancestor's options in a column, as pairs of a label and a percentage, the likeliest first. */
function optionsAt(node, column) {
  const site = siteAt(node, column);
  if (!site) return [[residueAt(node, column) || "gap", 100]];
  const options = site[1] > 0 ? [["gap", site[1]]] : [];
  for (let k = 2; k < site.length; k += 2) options.push([family.residues[site[k]], site[k + 1]]);
  return options.sort((a, b) => b[1] - a[1]);
}

function sureness(node, column, residue) {
  if (!node.children) return siteAt(node, column)?.[1] ?? 100;
  return optionsAt(node, column).find(([label]) => label === residue)?.[1] ?? 0;
}

function prepare() {
  nodes.at(-1).depth = 0;
  for (const node of [...nodes].reverse()) {
    let residues = 0;
    node.offsets = node.runs.filter((_, k) => k % 2).map((length) => (residues += length) - length);
    // An insertion is marked over the node's own residues, and a deletion over its parent's.
    node.marks = node.indels.map(([first, size]) => {
      const owner = size > 0 ? node : node.parent;
      return { owner, first, last: lastColumn(owner, first, Math.abs(size)) };
    });
    node.gains = node.indels.filter((indel) => indel[1] > 0).length;
    for (const child of node.children ?? []) {
      Object.assign(nodes[child], { parent: node, depth: node.depth + nodes[child].length });
    }
  }
  const deepest = nodes.reduce((most, node) => Math.max(most, node.depth), 1e-9);
  for (const node of nodes) node.x = 12 + (node.depth / deepest) * (TREE_WIDTH - 20);
}

/** Puts each ancestor's row between those of its two clades. */
function arrange() {
  rows = [];
  const stack = [[nodes.at(-1), false]];
  while (stack.length) {
    const [node, opened] = stack.pop();
    if (node.children && !opened) {
      stack.push([nodes[node.children[1]], false], [node, true], [nodes[node.children[0]], false]);
    } else if (!node.children || element("ancestors").checked) {
      node.row = rows.push(node) - 1;
    }
  }
  if (!element("ancestors").checked) {
    for (const node of nodes) {
      if (node.children) node.row = (nodes[node.children[0]].row + nodes[node.children[1]].row) / 2;
    }
  }
}

function geometry() {
  const zoom = Number(element("zoom").value);
  const [cell, line] = [zoom * letters, Math.max(3, Math.round(zoom * 1.35))];
  const [width, height, whole] = [scroller.clientWidth, scroller.clientHeight, LEFT + columns * cell + 20];
  const speed = whole > WIDEST ? (whole - width) / (WIDEST - width) : 1;
  const [left, top] = [Math.round(scroller.scrollLeft * speed), Math.round(scroller.scrollTop)];
  return {
    zoom, cell, line, width, height, whole, speed, left, top,
    x: (column) => LEFT + column * cell - left,
    y: (row) => TOP + row * line - top,
    first: Math.floor(left / cell),
    last: Math.min(columns, Math.ceil((left + width - LEFT) / cell)),
    shown: rows.slice(Math.floor(top / line), Math.ceil((top + height - TOP) / line)),
  };
}

function drawRow(paint, view, node) {
  const [y, { zoom, cell, line }] = [view.y(node.row), view];
  if (node.children) paint.box(LEFT, y, view.x(view.last) - LEFT, line, "#eef1f5");
  for (let column = view.first; column < view.last; column++) {
    const residue = residueAt(node, column);
    const strength = residue && zoom >= 5 ? 0.25 + 0.0075 * sureness(node, column, residue) : 1;
    for (let k = 0; k < residue.length; k++) {
      const x = view.x(column) + k * zoom;
      paint.box(x, y, zoom, line - (zoom >= 5), colours.get(residue[k].toUpperCase()) ?? "#d9dde4", strength);
      if (zoom >= 8) paint.text(residue[k], x + zoom / 2, y + line / 2, INK, `${zoom - 1}px monospace`, "center");
    }
  }
  for (const { owner, first, last } of node.marks) {
    const [height, colour] = owner === node ? [y + line - 3, INSERTION] : [y + line / 2 - 1, DELETION];
    for (let column = Math.max(first, view.first); column <= last && column < view.last; column++) {
      if (numberAt(owner, column) >= 0) paint.box(view.x(column), height, cell, 2, colour);
    }
  }
}

function drawTree(paint, view) {
  const middle = (node) => view.y(node.row) + view.line / 2;
  paint.box(0, 0, LEFT, view.height, "#fff");
  for (const node of view.shown) {
    const y = middle(node);
    if (node === selected?.node) paint.box(0, y - view.line / 2, LEFT, view.line, "#fff3c4");
    if (view.zoom < 7) continue;
    const name = [...node.name].length > 22 ? `${[...node.name].slice(0, 21).join("")}…` : node.name;
    paint.box(node.x, y, TREE_WIDTH - node.x, 1, "#e6e9ee");
    paint.text(name, TREE_WIDTH + 4, y, node.children ? FAINT : INK, `${node.children ? "italic " : ""}${Math.min(12, view.zoom)}px sans-serif`, "left");
  }
  for (const node of nodes) {
    if (!node.parent) continue;
    const [y, from, x] = [middle(node), middle(node.parent), node.parent.x];
    if (Math.max(y, from) < 0 || Math.min(y, from) > view.height) continue;
    const [high, low] = [Math.max(0, Math.min(y, from)), Math.min(view.height, Math.max(y, from))];
    paint.box(x, high, 1, low - high + 1, INK);
    if (y < 0 || y > view.height) continue;
    paint.box(x, y, node.x - x + 1, 1, INK);
    if (view.zoom < 10) continue;
    const [gains, losses] = [["+", node.gains], ["−", node.indels.length - node.gains]].map(([sign, count]) => (count ? sign + count : ""));
    const start = Math.min(x + 3, TREE_WIDTH - 7 * (gains + losses).length);
    if (gains) paint.text(gains, start, y - 5, INSERTION, "10px sans-serif", "left");
    if (losses) paint.text(losses, start + 7 * gains.length, y - 5, DELETION, "10px sans-serif", "left");
  }
}

function drawTrack(paint, view) {
  const step = [10, 20, 50, 100].find((count) => count * view.cell >= 70) ?? 100;
  paint.box(LEFT, 0, view.width - LEFT, TOP, "#fff");
  for (let column = view.first; column < view.last; column++) {
    const [x, share] = [view.x(column), family.confidence[column] ?? 100];
    const height = 1 + 0.32 * share;
    paint.box(x, TOP - 4 - height, view.cell - (view.zoom >= 5), height, share >= 90 ? "#4f9d69" : share >= 50 ? "#e0b040" : "#c9694f");
    if ((column + 1) % step === 0) paint.text(`${(column + 1) * letters}`, x + view.cell / 2, 11, FAINT, "11px sans-serif", "center");
  }
  paint.box(0, 0, LEFT, TOP - 3, "#fff");
  paint.text("column confidence", LEFT - 10, TOP - 18, FAINT, "12px sans-serif", "right");
}

function draw(paint, view) {
  paint.box(0, 0, view.width, view.height, "#fff");
  for (const node of view.shown) drawRow(paint, view, node);
  if (selected?.column >= 0) {
    paint.box(view.x(selected.column), TOP, view.cell, view.y(rows.length) - TOP, INK, 0.1);
    paint.box(view.x(selected.column), view.y(selected.node.row), view.cell, view.line, INK, 0.25);
  }
  drawTree(paint, view);
  drawTrack(paint, view);
}

function render() {
  const size = geometry();
  Object.assign(element("extent").style, { width: `${Math.min(size.whole, WIDEST)}px`, height: `${TOP + rows.length * size.line + 10}px` });
  const [view, scale] = [geometry(), window.devicePixelRatio];
  Object.assign(canvas, { width: view.width * scale, height: view.height * scale });
  Object.assign(canvas.style, { width: `${view.width}px`, height: `${view.height}px` });
  const context = canvas.getContext("2d");
  context.scale(scale, scale);
  context.textBaseline = "middle";
  let currentFont = "";
  draw({
    box(x, y, width, height, colour, opacity = 1) {
      [context.fillStyle, context.globalAlpha] = [colour, opacity];
      context.fillRect(Math.round(x), Math.round(y), width, height);
    },
    text(words, x, y, colour, font, align) {
      if (font !== currentFont) context.font = currentFont = font;
      [context.fillStyle, context.globalAlpha, context.textAlign] = [colour, 1, align];
      context.fillText(words, x, y);
    },
  }, view);
}

function exportSvg() {
  const view = geometry();
  const make = (tag, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  };
  const svg = make("svg", { width: view.width, height: Math.min(view.height, view.y(rows.length) + 10) });
  draw({
    box: (x, y, width, height, fill, opacity = 1) => svg.append(make("rect", { x, y, width: Math.max(0, width), height: Math.max(0, height), fill, opacity })),
    text(words, x, y, fill, font, align) {
      const anchor = { left: "start", center: "middle", right: "end" }[align];
      const text = make("text", { x, y, fill, style: `font: ${font}`, "text-anchor": anchor, "dominant-baseline": "central" });
      svg.appendChild(text).textContent = words.replace(/\p{Cc}/gu, " ");
    },
  }, view);
  const file = new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "treeduce.svg" }).click();
}

function describe({ node, column }) {
  const made = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const option = ([label, percent]) => {
    const part = made("span", { className: "option" });
    part.append(made("b", { textContent: label }), made("meter", { max: 100, value: percent }), `${percent}%`);
    return part;
  };
  const event = ([at, size, percent]) => made("span", {
    className: size > 0 ? "insertion" : "deletion",
    textContent: `${size > 0 ? "+" : "−"}${Math.abs(size) * letters} at ${at * letters + 1} (${percent}%)`,
  });
  const parts = [made("b", { textContent: node.name })];
  if (column < 0) {
    parts.push(made("span", { textContent: `branch length ${node.length}, ${node.indels.length} indels` }), ...node.indels.slice(0, 16).map(event));
  } else {
    const residue = residueAt(node, column);
    parts.push(made("span", { textContent: `column ${column * letters + 1}, confidence ${family.confidence[column] ?? 100}%` }));
    if (node.children) parts.push(...optionsAt(node, column).map(option));
    else parts.push(residue ? option([`${residue} is placed here`, sureness(node, column, residue)]) : "gap");
    parts.push(...node.indels.filter((indel) => indel[0] === column).map(event));
  }
  element("details").replaceChildren(...parts);
}

function select(node, column) {
  selected = { node, column };
  describe(selected);
  render();
}

scroller.addEventListener("click", (event) => {
  const [view, frame] = [geometry(), scroller.getBoundingClientRect()];
  const [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
  const node = y >= TOP && rows[Math.floor((y - TOP + view.top) / view.line)];
  const column = x < LEFT ? -1 : Math.floor((x - LEFT + view.left) / view.cell);
  if (node && column < columns) select(node, column);
});
element("find").addEventListener("change", ({ target }) => {
  const [view, wanted] = [geometry(), target.value.trim().toLowerCase()];
  const node = rows.find((row) => row.name.toLowerCase() === wanted) ?? (!/^\d*$/.test(wanted) && rows.find((row) => row.name.toLowerCase().includes(wanted)));
  if (node) {
    scroller.scrollTop = node.row * view.line - view.height / 3;
    select(node, -1);
  } else if (/^\d+$/.test(wanted)) {
    scroller.scrollLeft = ((Number(wanted) - 1) * view.zoom) / view.speed;
  }
});
element("ancestors").addEventListener("change", () => {
  selected = null;
  arrange();
  render();
});
element("zoom").addEventListener("input", render);
element("export").addEventListener("click", exportSvg);
scroller.addEventListener("scroll", render);
for (const { name, detail, action } of summary.faults ?? []) {
  const item = document.createElement("li");
  item.textContent = `${name} ${detail} (${action})`;
  element("faults").append(item);
  element("faults").hidden = false;
}
element("facts").textContent = `${summary.leaves} ${summary.alphabet} sequences, ${summary.columns} columns, `
  + `${summary.insertions} insertions, ${summary.deletions} deletions, log-likelihood ${summary.likelihood.forward.toFixed(1)}`;
prepare();
arrange();
new ResizeObserver(render).observe(scroller);
