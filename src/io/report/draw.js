// Draws the tree, the names and the cells that are in view.

function drawCells(paint, view) {
  if (view.last === view.first || !view.rows.length) return;
  const { zoom, line } = view;
  const { theme } = paint;
  const picture = new ImageData((view.last - view.first) * letters, view.rows.length);
  const onlyDifferences = element("differences").checked;
  const labels = [];
  view.rows.forEach((node, row) => {
    for (let slot = view.first; slot < view.last; slot++) {
      const column = state.shown[slot];
      const residue = residueAt(node, column);
      const flaw = flawAt(node, column, Boolean(residue));
      const x = (slot - view.first) * letters;
      const isInherited = onlyDifferences && !flaw && node.parent && !isChanged(node, column) && numberAt(node.parent, column) >= 0;
      const strength = zoom >= 5 && residue && !flaw ? 0.2 + (0.8 * sureness(node, column)) / SURE : 1;
      for (let k = 0; k < letters && flaw === "missing"; k++) setPixel(picture, x + k, row, theme.missing);
      for (let k = 0; k < residue.length; k++) {
        const colour = FLAWS[flaw] ?? colours.get(residue[k]);
        if (isInherited) setPixel(picture, x + k, row, colour ? theme.inherited : theme.missing);
        else setPixel(picture, x + k, row, colour ?? UNKNOWN, strength);
        if (zoom >= 8 && !isInherited) labels.push({ letter: residue[k], x: view.x(slot) + (k + 0.5) * zoom, node });
      }
    }
  });
  paint.picture(picture, view.x(view.first), view.y(view.rows[0].row), zoom, line);
  for (const node of zoom >= 5 ? view.rows : []) paint.box(view.edge, view.y(node.row + 1) - 1, view.width - view.edge, 1, theme.ground);
  const style = { colour: LETTER, size: zoom - 1, face: "monospace", align: "center" };
  for (const { letter, x, node } of labels) paint.text(letter, x, view.y(node.row + 0.5), style);
}

/** A codon that changed has a line above it: whole if its amino acid did, and dotted if not. */
function drawCodonChanges(paint, view, node) {
  for (let slot = view.first; slot < view.last; slot++) {
    if (!isChanged(node, state.shown[slot])) continue;
    const { isSynonymous } = replacement(node.parent, node, state.shown[slot]);
    const step = isSynonymous ? 4 : view.cell;
    for (let x = 1; x < view.cell - 1; x += step) paint.box(view.x(slot) + x, view.y(node.row), isSynonymous ? 1 : step - 2, 2, LETTER);
  }
}

function drawMarks(paint, view, node, folds) {
  const { theme } = paint;
  const y = view.y(node.row);
  for (const { kind, first, last } of node.indels) {
    const owner = kind === "insertion" ? node : node.parent;
    const height = owner === node ? y + view.line - 3 : y + view.line / 2 - 1;
    for (let slot = Math.max(slotOf(first - 1) + 1, view.first); slot < view.last && state.shown[slot] <= last; slot++) {
      if (numberAt(owner, state.shown[slot]) >= 0) paint.box(view.x(slot), height, view.cell, 2, theme[kind]);
    }
    for (const { slot } of folds.filter((fold) => first < fold.first && fold.end <= last && hides(fold, owner))) {
      paint.box(view.x(slot) - 3, y, 6, view.line - 1, theme[kind]);
      paint.box(view.x(slot) - 1, y, 2, view.line - 1, theme.ground);
    }
  }
  for (const fold of element("columns").value === "changed" ? [] : folds) {
    if (hides(fold, node)) paint.box(view.x(fold.slot) - 1, y, 2, view.line - 1, theme.ink);
  }
  if (letters === 3 && view.zoom >= 5) drawCodonChanges(paint, view, node);
}

/** Whether a node has residues in some folded columns. */
function hides({ first, end }, node) {
  return residuesBefore(node, end) > residuesBefore(node, first);
}

function treeX(depth, width = treeWidth()) {
  return 12 + Math.min(1, depth / Math.max(deepest, 1e-12)) * (width - 18);
}

const ruler = new OffscreenCanvas(1, 1).getContext("2d");

/** A name that fits some room. It loses its middle, since related names mostly differ at one end. */
function fitted(name, room, size) {
  ruler.font = `${size}px sans-serif`;
  const all = [...name];
  const cutTo = (count) => `${all.slice(0, count >> 1).join("")}…${all.slice(all.length - count + (count >> 1)).join("")}`;
  if (ruler.measureText(name).width <= room) return name;
  return cutTo(Math.max(0, lastAtMost(all.length, (count) => ruler.measureText(cutTo(count)).width, room)));
}

function drawNames(paint, view) {
  const { theme } = paint;
  for (const node of view.rows) {
    const y = view.y(node.row + 0.5);
    if (node === state.node && !view.isFigure) paint.box(0, view.y(node.row), view.edge, view.line, theme.chosen);
    if (view.zoom < 7) continue;
    const isNamed = family.clades.includes(node.name);
    const size = Math.min(12, view.zoom);
    const colour = !node.children || node.isFolded || isNamed ? theme.ink : theme.soft;
    const name = fitted(node.isFolded ? `${node.name} (${node.size})` : node.name, view.edge - treeWidth() - 10, size);
    paint.box(treeX(node.depth), y, treeWidth() - treeX(node.depth), 1, theme.faint);
    paint.text(name, treeWidth() + 4, y, { colour, size, slant: node.children ? "italic" : "normal", weight: isNamed ? "bold" : "normal" });
  }
}

function drawTree(paint, view) {
  const { theme } = paint;
  paint.box(0, 0, view.edge, view.height, theme.ground);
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
    paint.box(start, high, 1, low - high + 1, theme.ink);
    if (y < 0 || y > view.height) continue;
    paint.box(start, y, x - start + 1, 1, theme.ink);
    for (let k = 1; node.isFolded && k <= view.line / 2 - 1; k++) {
      const step = ((treeX(node.reach) - x) * k) / (view.line / 2);
      paint.box(x + step, y - k, treeX(node.reach) - x - step, 2 * k + 1, theme.fold);
    }
    if (!node.children || view.zoom < 7) continue;
    paint.box(x - 2, y - 2, 5, 5, node.isFolded ? theme.insertion : theme.ink);
    const support = Math.round((node.support ?? SURE) / 10);
    if (view.zoom >= 10 && support < 100) paint.text(`${support}`, x + 5, y - 5, { colour: theme.soft, size: 9 });
  }
}

/** The translation of the chosen node. */
function drawAminoAcids(paint, view) {
  for (let slot = view.first; slot < view.last; slot++) {
    const letter = translated(residueAt(state.node, state.shown[slot]));
    if (letter) paint.box(view.x(slot), TOP - AMINO_LINE, view.cell - 1, AMINO_LINE - 2, aminoColours.get(letter) ?? UNKNOWN);
    if (letter && view.cell >= 9) paint.text(letter, view.x(slot + 0.5), TOP - 9, { colour: LETTER, size: 12, weight: "bold", align: "center" });
  }
}

function drawTrack(paint, view, folds) {
  const { theme } = paint;
  const floor = TOP - AMINO_LINE;
  const isEachNumbered = element("columns").value === "changed" && view.cell >= 10;
  const caption = (words, y) => paint.text(fitted(words, view.edge - treeWidth() / 2, 11), view.edge - 10, y, { colour: theme.soft, align: "right" });
  let free = view.edge;
  paint.box(view.edge, 0, view.width - view.edge, TOP, theme.ground);
  for (let slot = view.first; slot < view.last; slot++) {
    const column = state.shown[slot];
    const middle = view.x(slot + 0.5);
    const share = confidences[column] / SURE;
    const height = 1 + (isEachNumbered ? 12 : 30) * share;
    paint.box(view.x(slot), floor - 10 - height, view.cell - (view.zoom >= 5), height, share >= 0.5 ? BARS.sure : BARS.doubtful);
    if (isEachNumbered) {
      paint.text(place(column), middle, floor - 26, { colour: theme.soft, size: 10, isUpright: true });
    } else if (slot % (letters === 3 ? 5 : 10) === (letters === 3 ? 4 : 9) && middle - 25 > free && middle + 15 < view.width) {
      paint.text(place(column), middle, 13, { colour: theme.soft, align: "center" });
      paint.box(middle, 20, 1, 4, theme.soft);
      free = middle + 25;
    }
  }
  for (const { slot } of folds) paint.box(view.x(slot) - 3, floor - 8, 6, 6, theme.ink);
  if (AMINO_LINE) drawAminoAcids(paint, view);
  paint.box(0, 0, view.edge, TOP, theme.ground);
  caption(reference ? `${UNIT} of ${reference.name}` : "column", 13);
  caption("mean confidence", floor - 18);
  if (AMINO_LINE) caption(`amino acids of ${state.node.name}`, TOP - 9);
  const unit = Number((deepest / 4).toPrecision(1));
  paint.box(12, floor - 12, treeX(unit) - 12, 1, theme.ink);
  paint.text(`${unit}${letters === 3 ? " a codon" : ""}`, 12, floor - 21, { colour: theme.soft });
}

/** The folds in view. Where only changed columns are shown, there is one nearly everywhere, and only those inside an indel count. */
function foldsIn(view) {
  const slots = Array.from({ length: view.last - view.first + 1 }, (_, k) => view.first + k);
  const folds = slots.map((slot) => ({ slot, ...foldBefore(slot) })).filter(({ first, end }) => first < end);
  const isInIndel = (fold) => view.rows.some((node) => node.indels.some(({ first, last }) => first < fold.first && fold.end <= last));
  return element("columns").value === "changed" ? folds.filter(isInIndel) : folds;
}

function draw(paint, view) {
  const { theme } = paint;
  const folds = foldsIn(view);
  paint.box(0, 0, view.width, view.height, theme.ground);
  drawCells(paint, view);
  for (const node of view.rows) drawMarks(paint, view, node, view.zoom >= 5 ? folds : []);
  const slot = slotOf(state.column);
  if (state.shown[slot] === state.column && !view.isFigure) {
    for (const edge of [slot, slot + 1]) paint.box(view.x(edge), TOP, 1, view.y(state.rows.length) - TOP, theme.ink, 0.6);
    if (Number.isInteger(state.node.row)) paint.box(view.x(slot), view.y(state.node.row), view.cell, view.line, LETTER, 0.3);
  }
  drawTree(paint, view);
  drawTrack(paint, view, folds);
}
