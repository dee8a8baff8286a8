// What clicks and keys do, and the start.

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
  element("names-border").style.left = `${view.edge - 3}px`;
  if (view.width <= 0 || view.height <= 0) return;
  draw(canvasPainter(element("canvas"), view.width, view.height), view);
  drawStrip(view);
}

/** Chooses a cell. That is a step of the history, unless it was only a nudge by a key. */
function select(node, column, { isNudge = false, keepsClade = false } = {}) {
  const isNewClade = !keepsClade && state.clade !== node;
  Object.assign(state, { node, column, clade: isNewClade ? node : state.clade });
  describe();
  if (isNewClade && element("within").checked) listEvents();
  render();
  remember(!isNudge);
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
  const across = state.column < 0 ? 0 : shift(view.x(slotOf(state.column)), view.cell, view.edge, view.width);
  scroller.scrollBy(across / view.speed.x, shift(view.y(state.node.row ?? 0), view.line, TOP, view.height) / view.speed.y);
}

/** Goes to a node, and to a column unless that is -1. */
function visit(node, column, manner = {}) {
  const wasHidden = element("browser").hidden;
  showPane("browser", "summary");
  uncover(node, column);
  Object.assign(state, { node, column });
  follow(manner.isNudge);
  select(node, column, manner);
  if (wasHidden || document.activeElement === document.body) scroller.focus();
}

function toggle(node) {
  node.isFolded = Boolean(node.children) && !node.isFolded;
  arrangeRows();
  select(node, state.column, { isNudge: true });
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
  remember();
}

function onClick(event) {
  const view = geometry();
  const frame = scroller.getBoundingClientRect();
  const x = event.clientX - frame.left;
  const y = event.clientY - frame.top;
  const slot = (x - view.edge + view.left) / view.cell;
  if (y < TOP) {
    const { first, end } = foldBefore(Math.round(slot));
    if (x >= view.edge && slot < state.shown.length + 0.5) unfoldColumns(first, end);
    return render();
  }
  const isNear = (own) => own.children && own.row !== null && Math.hypot(treeX(own.depth) - x, view.y(own.row + 0.5) - y) < 8;
  const dot = x < treeWidth() && nodes.find(isNear);
  const node = state.rows[Math.floor((y - TOP + view.top) / view.line)];
  if (dot) toggle(dot);
  else if (node) select(node, x < view.edge ? -1 : state.shown[Math.floor(slot)] ?? -1);
}

/** A name that was shortened can be read under the pointer. */
function onHover({ clientX, clientY }) {
  const view = geometry();
  const frame = scroller.getBoundingClientRect();
  const node = state.rows[Math.floor((clientY - frame.top - TOP + view.top) / view.line)];
  scroller.title = node && clientX - frame.left < view.edge && clientY - frame.top >= TOP ? node.name : "";
}

/** Lets a border be dragged, or moved by the arrow keys. `move` is given its new place on the screen. */
function offerSplitter(id, move) {
  const splitter = element(id);
  const shift = (x) => {
    move(x);
    describe();
    render();
  };
  splitter.addEventListener("pointerdown", ({ pointerId }) => splitter.setPointerCapture(pointerId));
  splitter.addEventListener("pointermove", ({ buttons, clientX }) => buttons && shift(clientX));
  splitter.addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: -30, ArrowRight: 30 }[key];
    if (step) shift(splitter.getBoundingClientRect().left + 3 + step);
  });
}

function onKey(event) {
  const view = geometry();
  const clamped = (items, at) => items[Math.max(0, Math.min(items.length - 1, at))];
  let shown = state.node;
  while (shown.row === null) shown = shown.parent;
  const down = (rows) => visit(clamped(state.rows, Math.floor(shown.row) + rows), state.column, { isNudge: true });
  const across = (slots) => visit(shown, clamped(state.shown, state.column < 0 ? Math.max(0, view.first + slots - 1) : slotOf(state.column) + slots) ?? -1, { isNudge: true });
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

function exportSvg() {
  const view = geometry(true);
  const paint = svgPainter(view.width, view.height);
  draw(paint, view);
  const file = new Blob([new XMLSerializer().serializeToString(paint.svg)], { type: "image/svg+xml" });
  make("a", { href: URL.createObjectURL(file), download: `${element("title").textContent}.svg` }).click();
}

function listen() {
  const on = (id, kind, action) => element(id).addEventListener(kind, action);
  const turnTo = (chosen, other) => {
    showPane(chosen, other);
    describe();
    listEvents();
    render();
    remember(true);
  };
  on("show-summary", "click", () => turnTo("summary", "browser"));
  on("show-browser", "click", () => visit(state.node, state.column, { keepsClade: true }));
  on("show-node", "click", () => turnTo("node", "events"));
  on("show-events", "click", () => turnTo("events", "node"));
  on("filters", "input", () => {
    listEvents();
    remember();
  });
  on("filters", "submit", (event) => event.preventDefault());
  on("map", "click", ({ offsetX, offsetY }) => {
    const { node, column } = placeOnMap(offsetX, offsetY);
    visit(node, column);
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
  on("differences", "change", () => steadily(() => {}));
  on("find", "keydown", ({ key, shiftKey }) => key === "Enter" && find(shiftKey ? -1 : 1));
  on("find", "input", () => {
    search.text = null;
    element("matches").textContent = "";
  });
  on("export", "click", exportSvg);
  on("scroller", "click", onClick);
  on("scroller", "pointermove", onHover);
  on("scroller", "keydown", onKey);
  on("scroller", "scroll", render);
  offerSplitter("names-border", (x) => (state.edge = Math.round(Math.max(60, Math.min(scroller.clientWidth - 60, x)))));
  offerSplitter("panel-border", (x) => (element("panel").style.width = `${Math.max(0, Math.min(innerWidth - state.edge - 60, innerWidth - x))}px`));
  addEventListener("popstate", recall);
  for (const id of ["scroller", "summary"]) new ResizeObserver(render).observe(element(id));
}

function jumpAlongStrip({ buttons, offsetX }) {
  const view = geometry();
  const box = stripBox(view);
  const slot = ((offsetX - box.x) / box.width) * state.shown.length;
  if (buttons && offsetX >= box.x) scroller.scrollLeft = (slot * view.cell - (view.width - view.edge) / 2) / view.speed.x;
}

offerThemes(() => {
  describe();
  render();
  remember();
});
describeFamily();
recall();
listen();
