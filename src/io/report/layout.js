// Which rows and columns are shown, and where.

const scroller = element("scroller");
/** Codons have a line of amino acids above them. */
const AMINO_LINE = letters === 3 ? 17 : 0;
const TOP = 66 + AMINO_LINE;
/** Browsers cannot scroll an element much larger than this, so a larger alignment scrolls faster. */
const LARGEST = 8e6;
/** A column is nearly empty if the root lacks it and less than this share of the leaves have it. */
const NEARLY_EMPTY = 0.05;
/** Of a long indel, this many columns at each end count as changed. */
const INDEL_COLUMNS = 3;

const state = {
  rows: [],
  /** The columns that are not folded. Each has a slot. */
  shown: [],
  /** The columns that the reader has unfolded. */
  opened: new Set(),
  /** The width of a letter. */
  zoom: Number(element("zoom").value),
  node: root,
  /** The chosen column, or -1. */
  column: -1,
  /** The clade whose events are listed, if only one's are. */
  clade: root,
  /** The leaf that the chosen node is compared with. */
  compared: "",
  /** Where the cells start. The tree and the names share the room before that. */
  edge: Math.min(380, Math.round(0.25 * innerWidth)),
};

function treeWidth() {
  return Math.min(190, Math.round(0.42 * state.edge));
}

/** The columns that one of the choices of the menu shows. */
function columnsOf(choice, opened = new Set()) {
  const isShown = new Uint8Array(columns);
  for (let column = 0; column < columns && choice !== "changed"; column++) {
    isShown[column] = choice === "all" || occupancy[column] >= NEARLY_EMPTY * leaves.length || numberAt(root, column) >= 0;
  }
  for (const { changes, indels } of choice === "changed" ? nodes : []) {
    for (let k = 0; k < changes.length; k += 2) isShown[changes[k]] = 1;
    for (const { first, last } of indels) {
      isShown.fill(1, first, Math.min(last + 1, first + INDEL_COLUMNS));
      isShown.fill(1, Math.max(first, last + 1 - INDEL_COLUMNS), last + 1);
    }
  }
  const shown = Array.from(isShown.keys()).filter((column) => isShown[column] || opened.has(column));
  return shown.length ? shown : Array.from(isShown.keys());
}

function arrangeColumns() {
  state.shown = columnsOf(element("columns").value, state.opened);
}

/** The slot of the last shown column that is not after one. */
function slotOf(column, shown = state.shown) {
  return lastAtMost(shown.length, (slot) => shown[slot], column);
}

/** The folded columns before a slot. */
function foldBefore(slot) {
  return { first: slot > 0 ? state.shown[slot - 1] + 1 : 0, end: state.shown[slot] ?? columns };
}

function unfoldColumns(first, end) {
  for (let column = first; column < end; column++) state.opened.add(column);
  arrangeColumns();
}

/** Puts each ancestor's row between those of its two clades. A node in a folded clade has no row. */
function arrangeRows() {
  const withAncestors = element("ancestors").checked;
  const stack = [{ node: root, isDue: false }];
  state.rows = [];
  for (const node of nodes) node.row = null;
  while (stack.length) {
    const { node, isDue } = stack.pop();
    const isTip = !node.children || node.isFolded;
    if (!isTip && !isDue) {
      stack.push({ node: node.children[1] }, { node, isDue: true }, { node: node.children[0] });
    } else if (isTip || withAncestors) {
      node.row = state.rows.push(node) - 1;
    }
  }
  for (const node of nodes) {
    const [left, right] = node.children ?? [];
    if (node.row === null && left && left.row !== null) node.row = (left.row + right.row) / 2;
  }
}

/** Opens the largest clades until there are `count`. */
function foldTo(count) {
  for (const node of nodes) node.isFolded = false;
  const tips = count < leaves.length ? [root] : [];
  while (tips.length && tips.length < count) {
    tips.sort((a, b) => a.size - b.size);
    tips.push(...tips.pop().children);
  }
  for (const tip of tips) tip.isFolded = Boolean(tip.children);
  arrangeRows();
}

/** Unfolds whatever hides a node's row, or a column. */
function uncover(node, column) {
  for (let above = node.parent; above; above = above.parent) above.isFolded = false;
  if (node.children && !node.isFolded) element("ancestors").checked = true;
  arrangeRows();
  if (column >= 0 && state.shown[slotOf(column)] !== column) {
    const mark = node.indels.find((own) => own.first === column);
    unfoldColumns(column, (mark?.last ?? column) + 1);
  }
}

/** What is in view. For a figure, it is cut to whole rows and columns. */
function geometry(isFigure = false) {
  const { zoom, edge } = state;
  const cell = zoom * letters;
  const line = Math.max(3, Math.round(zoom * 1.35));
  let { clientWidth: width, clientHeight: height } = scroller;
  const whole = { width: edge + state.shown.length * cell + 20, height: TOP + state.rows.length * line + 10 };
  const pace = (all, seen) => (all > LARGEST ? (all - seen) / (LARGEST - seen) : 1);
  const speed = { x: pace(whole.width, width), y: pace(whole.height, height) };
  let left = Math.round(scroller.scrollLeft * speed.x);
  let top = Math.round(scroller.scrollTop * speed.y);
  if (isFigure) {
    left = cell * Math.round(left / cell);
    top = line * Math.round(top / line);
    width = edge + cell * Math.min(Math.floor((width - edge) / cell), state.shown.length - left / cell);
    height = TOP + line * Math.min(Math.floor((height - TOP) / line), state.rows.length - top / line);
  }
  const last = Math.max(0, Math.min(state.shown.length, Math.ceil((left + width - edge) / cell)));
  return {
    zoom, edge, cell, line, width, height, whole, speed, left, top, last, isFigure,
    x: (slot) => edge + slot * cell - left,
    y: (row) => TOP + row * line - top,
    first: Math.min(last, Math.floor(left / cell)),
    rows: state.rows.slice(Math.floor(top / line), Math.ceil((top + height - TOP) / line)),
  };
}
