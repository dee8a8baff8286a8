// What clicks and keys do, and the start.

/** A family of more leaves starts with its clades folded. */
const MANY_LEAVES = 100;

/** Shows one of some panes, and presses its button. */
function showPane(chosen, other) {
  for (const id of [chosen, other]) {
    element(id).hidden = id !== chosen;
    element(`show-${id}`).ariaPressed = id === chosen;
  }
}

function resize() {
  const { whole } = geometry();
  Object.assign(element("extent").style, { width: `${Math.min(whole.width, LARGEST)}px`, height: `${Math.min(whole.height, LARGEST)}px` });
}

function render() {
  if (!element("summary").hidden) return drawMap();
  resize();
  const view = geometry();
  if (view.width <= 0 || view.height <= 0) return;
  draw(canvasPainter(element("canvas"), view.width, view.height), view);
  drawStrip(view);
}

function select(node, column) {
  Object.assign(state, { node, column });
  describe();
  render();
}

/** Scrolls the chosen cell into view if it is not: to the middle, or `barely`. */
function follow(barely) {
  resize();
  const view = geometry();
  const shift = (at, size, low, high) => {
    if (at >= low && at + size <= high) return 0;
    if (!barely) return at - (low + high) / 2;
    return at < low ? at - low : at + size - high;
  };
  const across = state.column < 0 ? 0 : shift(view.x(slotOf(state.column)), view.cell, LEFT, view.width);
  scroller.scrollBy(across / view.speed.x, shift(view.y(state.node.row), view.line, TOP, view.height) / view.speed.y);
}

/** Goes to a node, and to a column unless that is -1. */
function visit(node, column, barely = false) {
  const wasHidden = element("browser").hidden;
  showPane("browser", "summary");
  uncover(node, column);
  Object.assign(state, { node, column });
  follow(barely);
  select(node, column);
  if (wasHidden || document.activeElement === document.body) scroller.focus();
}

function toggle(node) {
  node.isFolded = Boolean(node.children) && !node.isFolded;
  arrangeRows();
  select(node, state.column);
  follow(true);
}

/** Makes a change, and keeps the first row and the first column that are in view where they are. */
function steadily(change) {
  const before = geometry();
  const column = state.shown[before.first] ?? 0;
  let node = before.rows[0] ?? root;
  change();
  resize();
  const view = geometry();
  while (node.row === null) node = node.parent;
  scroller.scrollTo((Math.max(0, slotOf(column)) * view.cell) / view.speed.x, (Math.floor(node.row) * view.line) / view.speed.y);
  render();
}

function onClick(event) {
  const view = geometry();
  const frame = scroller.getBoundingClientRect();
  const x = event.clientX - frame.left;
  const y = event.clientY - frame.top;
  const slot = (x - LEFT + view.left) / view.cell;
  if (y < TOP) {
    const { first, end } = foldBefore(Math.round(slot));
    if (x >= LEFT && slot < state.shown.length + 0.5) unfoldColumns(first, end);
    return render();
  }
  const isNear = (own) => own.children && own.row !== null && Math.hypot(treeX(own.depth) - x, view.y(own.row + 0.5) - y) < 8;
  const dot = x < TREE_WIDTH && nodes.find(isNear);
  const node = state.rows[Math.floor((y - TOP + view.top) / view.line)];
  if (dot) toggle(dot);
  else if (node) select(node, x < LEFT ? -1 : state.shown[Math.floor(slot)] ?? -1);
}

function onKey(event) {
  const view = geometry();
  const clamped = (items, at) => items[Math.max(0, Math.min(items.length - 1, at))];
  let shown = state.node;
  while (shown.row === null) shown = shown.parent;
  const down = (rows) => visit(clamped(state.rows, Math.floor(shown.row) + rows), state.column, true);
  const across = (slots) => visit(shown, clamped(state.shown, state.column < 0 ? Math.max(0, view.first + slots - 1) : slotOf(state.column) + slots) ?? -1, true);
  const zoom = (step) => {
    element("zoom").stepUp(step);
    element("zoom").dispatchEvent(new Event("input"));
  };
  const action = {
    ArrowUp: () => down(-1),
    ArrowDown: () => down(1),
    PageUp: () => down(-view.rows.length),
    PageDown: () => down(view.rows.length),
    ArrowLeft: () => across(-1),
    ArrowRight: () => across(1),
    Home: () => across(-columns),
    End: () => across(columns),
    Enter: () => toggle(shown),
    p: () => visit(shown.parent ?? root, state.column),
    "+": () => zoom(1),
    "-": () => zoom(-1),
    "/": () => element("find").focus(),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}

function find({ target }) {
  const wanted = target.value.trim().toLowerCase();
  const isNumber = /^\d*$/.test(wanted);
  const named = (fits) => nodes.find((node) => fits(node.name.toLowerCase()));
  const node = named((name) => name === wanted) ?? (!isNumber && named((name) => name.includes(wanted)));
  const column = Math.floor((Number(wanted) - 1) / letters);
  if (node) visit(node, state.column);
  else if (isNumber && column >= 0 && column < columns) visit(state.node, column);
}

function exportSvg() {
  const view = geometry();
  const paint = svgPainter(view.width, Math.min(view.height, view.y(state.rows.length) + 10));
  draw(paint, view);
  const file = new Blob([new XMLSerializer().serializeToString(paint.svg)], { type: "image/svg+xml" });
  make("a", { href: URL.createObjectURL(file), download: "treeduce.svg" }).click();
}

function listen() {
  const on = (id, kind, action) => element(id).addEventListener(kind, action);
  on("show-summary", "click", () => {
    showPane("summary", "browser");
    render();
  });
  on("show-browser", "click", () => visit(state.node, state.column));
  on("show-node", "click", () => showPane("node", "events"));
  on("show-events", "click", () => {
    showPane("events", "node");
    listEvents();
  });
  on("filters", "input", listEvents);
  on("filters", "submit", (event) => event.preventDefault());
  on("map", "click", ({ offsetX, offsetY }) => {
    const { node, column } = placeOnMap(offsetX, offsetY);
    visit(node, column < 0 ? -1 : state.shown[Math.max(0, slotOf(column))]);
  });
  on("map", "keydown", ({ key }) => key === "Enter" && visit(state.node, state.column));
  on("strip", "pointermove", jumpAlongStrip);
  on("strip", "pointerdown", jumpAlongStrip);
  on("clades", "change", ({ target }) => steadily(() => foldTo(Number(target.value))));
  on("ancestors", "change", () => steadily(arrangeRows));
  on("columns", "change", () => steadily(() => {
    state.opened.clear();
    arrangeColumns();
  }));
  on("zoom", "input", () => steadily(() => (state.zoom = Number(element("zoom").value))));
  on("differences", "change", render);
  on("find", "change", find);
  on("export", "click", exportSvg);
  on("scroller", "click", onClick);
  on("scroller", "keydown", onKey);
  on("scroller", "scroll", render);
  for (const id of ["scroller", "summary"]) new ResizeObserver(render).observe(element(id));
}

function jumpAlongStrip({ buttons, offsetX }) {
  const view = geometry();
  const box = stripBox(view);
  const slot = ((offsetX - box.x) / box.width) * state.shown.length;
  if (buttons && offsetX >= box.x) scroller.scrollLeft = (slot * view.cell - (view.width - LEFT) / 2) / view.speed.x;
}

element("clades").value = leaves.length > MANY_LEAVES ? "16" : "Infinity";
element("columns").value = isClose ? "changed" : "filled";
element("differences").checked = isClose;
foldTo(Number(element("clades").value));
arrangeColumns();
describeFamily();
showPane("summary", "browser");
showPane("node", "events");
listen();
