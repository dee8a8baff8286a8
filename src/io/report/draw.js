// Draws only the cells in view, through a painter that is either a canvas or an SVG document.

const INK = "#1d2430";
const SOFT = "#566070";
const INSERTION = "#0072b2";
const DELETION = "#d55e00";
const MISSING = "#c4c9d1";
const CHOSEN = "#fff0b3";
/** Paul Tol's light scheme, whose colours stay apart under the usual kinds of colour blindness. */
const PALETTE = {
  protein: { AILMV: "#99ddff", FWY: "#77aadd", KRH: "#ee8866", DE: "#ffaabb", NQST: "#44bb99", G: "#eedd88", P: "#bbcc33", C: "#aaaa00" },
  bases: { A: "#44bb99", C: "#77aadd", G: "#eedd88", TU: "#ee8866" },
};
const colours = coloursOf(summary.alphabet === "protein" ? PALETTE.protein : PALETTE.bases);
const channels = new Map();

function coloursOf(palette) {
  const pairs = ([group, colour]) => [...group, ...group.toLowerCase()].map((letter) => [letter, colour]);
  return new Map(Object.entries(palette).flatMap(pairs));
}

/** Colours one pixel of a picture. */
function setPixel(picture, x, y, colour, opacity = 1) {
  if (!channels.has(colour)) channels.set(colour, [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const parts = channels.get(colour);
  const at = 4 * (y * picture.width + x);
  for (let k = 0; k < 3; k++) picture.data[at + k] = parts[k];
  picture.data[at + 3] = 255 * opacity;
}

/** Sizes and clears a canvas. A painter's `picture` stretches one of a pixel a cell. */
function canvasPainter(canvas, width, height) {
  const scale = window.devicePixelRatio;
  Object.assign(canvas, { width: width * scale, height: height * scale });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const context = canvas.getContext("2d");
  context.scale(scale, scale);
  context.textBaseline = "middle";
  context.imageSmoothingEnabled = false;
  let currentFont = "";
  return {
    context,
    box(x, y, wide, high, colour, opacity = 1) {
      context.fillStyle = colour;
      context.globalAlpha = opacity;
      context.fillRect(Math.round(x), Math.round(y), wide, high);
    },
    text(words, x, y, { colour = INK, font = "11px sans-serif", align = "left", isUpright = false } = {}) {
      if (font !== currentFont) context.font = currentFont = font;
      context.fillStyle = colour;
      context.globalAlpha = 1;
      context.textAlign = align;
      if (!isUpright) return context.fillText(words, x, y);
      context.rotate(-Math.PI / 2);
      context.fillText(words, -y, x);
      context.rotate(Math.PI / 2);
    },
    picture(picture, x, y, wide, high) {
      const small = new OffscreenCanvas(picture.width, picture.height);
      small.getContext("2d").putImageData(picture, 0, 0);
      context.globalAlpha = 1;
      context.drawImage(small, x, y, picture.width * wide, picture.height * high);
    },
  };
}

function svgPainter(width, height) {
  const made = (tag, attributes) => {
    const part = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) part.setAttribute(name, value);
    return part;
  };
  const svg = made("svg", { width, height });
  const box = (x, y, wide, high, fill, opacity = 1) =>
    svg.append(made("rect", { x, y, width: Math.max(0, wide), height: Math.max(0, high), fill, opacity }));
  return {
    svg,
    box,
    text(words, x, y, { colour = INK, font = "11px sans-serif", align = "left", isUpright = false } = {}) {
      const anchor = { left: "start", center: "middle", right: "end" }[align];
      const text = made("text", { x, y, fill: colour, style: `font: ${font}`, "text-anchor": anchor, "dominant-baseline": "central" });
      if (isUpright) text.setAttribute("transform", `rotate(-90 ${x} ${y})`);
      svg.appendChild(text).textContent = words.replace(/\p{Cc}/gu, " ");
    },
    picture({ data, width: across }, x, y, wide, high) {
      for (let at = 0; at < data.length / 4; at++) {
        const [red, green, blue, alpha] = data.subarray(4 * at, 4 * at + 4);
        if (alpha) box(x + (at % across) * wide, y + Math.floor(at / across) * high, wide, high, `rgb(${red} ${green} ${blue})`, alpha / 255);
      }
    },
  };
}

function drawCells(paint, view) {
  if (view.last === view.first || !view.rows.length) return;
  const { zoom, line } = view;
  const picture = new ImageData((view.last - view.first) * letters, view.rows.length);
  const onlyDifferences = element("differences").checked;
  const labels = [];
  view.rows.forEach((node, row) => {
    for (let slot = view.first; slot < view.last; slot++) {
      const column = state.shown[slot];
      const residue = residueAt(node, column);
      const x = (slot - view.first) * letters;
      if (!residue) {
        for (let k = 0; k < letters && isMissing(node, column); k++) setPixel(picture, x + k, row, MISSING);
        continue;
      }
      const isInherited = onlyDifferences && node.parent && !isChanged(node, column) && numberAt(node.parent, column) >= 0;
      const strength = zoom >= 5 && !isInherited ? 0.2 + 0.008 * sureness(node, column, residue) : 1;
      for (let k = 0; k < residue.length; k++) {
        const colour = colours.get(residue[k]) ?? MISSING;
        setPixel(picture, x + k, row, isInherited && colour !== MISSING ? "#f0f2f5" : colour, strength);
        if (zoom >= 8 && !isInherited) labels.push({ letter: residue[k], x: view.x(slot) + (k + 0.5) * zoom, node });
      }
    }
  });
  paint.picture(picture, view.x(view.first), view.y(view.rows[0].row), zoom, line);
  for (const node of zoom >= 5 ? view.rows : []) paint.box(LEFT, view.y(node.row + 1) - 1, view.width, 1, "#fff");
  const style = { font: `${zoom - 1}px monospace`, align: "center" };
  for (const { letter, x, node } of labels) paint.text(letter, x, view.y(node.row + 0.5), style);
}

function drawMarks(paint, view, node, folds) {
  const y = view.y(node.row);
  for (const { owner, first, last } of node.marks) {
    const height = owner === node ? y + view.line - 3 : y + view.line / 2 - 1;
    for (let slot = Math.max(slotOf(first - 1) + 1, view.first); slot < view.last && state.shown[slot] <= last; slot++) {
      if (numberAt(owner, state.shown[slot]) >= 0) paint.box(view.x(slot), height, view.cell, 2, owner === node ? INSERTION : DELETION);
    }
  }
  for (const { slot, first, end } of folds) {
    if (residuesBefore(node, end) > residuesBefore(node, first)) paint.box(view.x(slot) - 1, y, 2, view.line - 1, INK);
  }
}

function treeX(depth, width = TREE_WIDTH) {
  return 12 + Math.min(1, depth / Math.max(deepest, 1e-12)) * (width - 18);
}

function drawNames(paint, view) {
  for (const node of view.rows) {
    const y = view.y(node.row + 0.5);
    if (node === state.node) paint.box(0, view.y(node.row), LEFT, view.line, CHOSEN);
    if (view.zoom < 7) continue;
    const suffix = node.isFolded ? ` (${node.size})` : "";
    const name = [...node.name];
    const room = 25 - suffix.length;
    const isPlain = !node.children || node.isFolded || family.clades.includes(node.name);
    const font = `${node.children ? "italic " : ""}${family.clades.includes(node.name) ? "bold " : ""}${Math.min(12, view.zoom)}px sans-serif`;
    paint.box(treeX(node.depth), y, TREE_WIDTH - treeX(node.depth), 1, "#e6e9ee");
    paint.text((name.length > room ? `${name.slice(0, room - 1).join("")}…` : node.name) + suffix, TREE_WIDTH + 4, y, { colour: isPlain ? INK : SOFT, font });
  }
}

function drawTree(paint, view) {
  paint.box(0, 0, LEFT, view.height, "#fff");
  drawNames(paint, view);
  for (const node of nodes) {
    if (node.row === null) continue;
    const above = node.parent ?? node;
    const y = view.y(node.row + 0.5);
    const from = view.y(above.row + 0.5);
    const high = Math.max(0, Math.min(y, from));
    const low = Math.min(view.height, Math.max(y, from));
    if (high > low) continue;
    const start = treeX(above.depth);
    const x = treeX(node.depth);
    paint.box(start, high, 1, low - high + 1, INK);
    if (y < 0 || y > view.height) continue;
    paint.box(start, y, x - start + 1, 1, INK);
    for (let k = 1; node.isFolded && k <= view.line / 2 - 1; k++) {
      const step = ((treeX(node.reach) - x) * k) / (view.line / 2);
      paint.box(x + step, y - k, treeX(node.reach) - x - step, 2 * k + 1, "#b6beca");
    }
    if (!node.children || view.zoom < 7) continue;
    paint.box(x - 2, y - 2, 5, 5, node.isFolded ? INSERTION : INK);
    if (view.zoom >= 10 && node.support !== null && node.support < 100) paint.text(`${node.support}`, x + 5, y - 5, { colour: SOFT, font: "9px sans-serif" });
  }
}

function drawTrack(paint, view, folds) {
  const isEachNumbered = element("columns").value === "changed" && view.cell >= 10;
  let free = LEFT;
  paint.box(LEFT, 0, view.width - LEFT, TOP, "#fff");
  for (let slot = view.first; slot < view.last; slot++) {
    const column = state.shown[slot];
    const middle = view.x(slot + 0.5);
    const share = confidences[column];
    const height = 1 + (isEachNumbered ? 0.12 : 0.3) * share;
    const label = `${column * letters + 1}`;
    paint.box(view.x(slot), TOP - 10 - height, view.cell - (view.zoom >= 5), height, share >= 50 ? "#7d8ba1" : "#e69f00");
    if (isEachNumbered) {
      paint.text(label, middle, TOP - 26, { colour: SOFT, font: "10px sans-serif", isUpright: true });
    } else if (slot % 10 === 9 && middle - 25 > free) {
      paint.text(label, middle, 13, { colour: SOFT, align: "center" });
      paint.box(middle, 20, 1, 4, SOFT);
      free = middle + 25;
    }
  }
  for (const { slot } of folds) paint.text("▾", view.x(slot), TOP - 5, { align: "center" });
  paint.box(0, 0, LEFT, TOP, "#fff");
  paint.text("mean confidence", LEFT - 10, TOP - 18, { colour: SOFT, align: "right" });
  const unit = Number((deepest / 4).toPrecision(1));
  paint.box(12, TOP - 12, treeX(unit) - 12, 1, INK);
  paint.text(`${unit}${letters === 3 ? " a codon" : ""}`, 12, TOP - 21, { colour: SOFT });
}

/** The folds in view. Where only changed columns are shown, there is one nearly everywhere, and none is marked. */
function foldsIn(view) {
  const slots = Array.from({ length: view.last - view.first + 1 }, (_, k) => view.first + k);
  const folds = slots.map((slot) => ({ slot, ...foldBefore(slot) }));
  return element("columns").value === "changed" ? [] : folds.filter(({ first, end }) => first < end);
}

function draw(paint, view) {
  const folds = foldsIn(view);
  paint.box(0, 0, view.width, view.height, "#fff");
  drawCells(paint, view);
  for (const node of view.rows) drawMarks(paint, view, node, view.zoom >= 5 ? folds : []);
  const slot = slotOf(state.column);
  if (state.shown[slot] === state.column) {
    for (const edge of [slot, slot + 1]) paint.box(view.x(edge), TOP, 1, view.y(state.rows.length) - TOP, INK, 0.6);
    if (Number.isInteger(state.node.row)) paint.box(view.x(slot), view.y(state.node.row), view.cell, view.line, INK, 0.3);
  }
  drawTree(paint, view);
  drawTrack(paint, view, folds);
}
