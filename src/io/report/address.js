// The view is kept in the address, so that Back, a reload and a pasted link all return to it.

const CONTROLS = ["clades", "columns", "differences", "ancestors", "zoom", "kind", "sure", "long", "words", "within", "inner"];
/** A family of more leaves starts with its clades folded. */
const MANY_LEAVES = 100;

function valueOf(id) {
  const control = element(id);
  return control.type === "checkbox" ? `${Number(control.checked)}` : control.value;
}

const usual = {
  ...Object.fromEntries(CONTROLS.map((id) => [id, valueOf(id)])),
  clades: leaves.length > MANY_LEAVES ? "16" : "Infinity",
  columns: isClose ? "changed" : "filled",
  differences: `${Number(isClose)}`,
};

/** Writes all that is not as usual. */
function remember(isStep = false) {
  const given = readAddress();
  writeAddress({
    family: given.get("family"),
    index: given.get("index"),
    view: element("browser").hidden ? "" : "alignment",
    node: state.node === root ? "" : state.node.name,
    column: state.column < 0 ? "" : state.column * letters + 1,
    pane: element("events").hidden ? "" : "events",
    clade: state.clade === state.node ? "" : state.clade.name,
    compare: state.compared,
    theme: element("theme").value,
    ...Object.fromEntries(CONTROLS.map((id) => [id, valueOf(id) === usual[id] ? "" : valueOf(id) || "none"])),
  }, isStep);
}

function setControl(id, value) {
  const control = element(id);
  if (control.type === "checkbox") control.checked = value === "1";
  else control.value = value === "none" ? "" : value;
  if (control.selectedIndex === -1) control.value = usual[id];
}

/** Shows what the address says. Whatever in it makes no sense is as usual. */
function recall() {
  const address = readAddress();
  for (const id of CONTROLS) setControl(id, address.get(id) ?? usual[id]);
  const node = byName.get(address.get("node")) ?? root;
  const given = Math.floor((Number(address.get("column")) - 1) / letters);
  const column = given >= 0 && given < columns ? given : -1;
  const clade = byName.get(address.get("clade")) ?? node;
  Object.assign(state, { node, column, clade, compared: address.get("compare") ?? "", zoom: Number(element("zoom").value), opened: new Set() });
  showPane(...(address.get("view") === "alignment" ? ["browser", "summary"] : ["summary", "browser"]));
  showPane(...(address.get("pane") === "events" ? ["events", "node"] : ["node", "events"]));
  foldTo(Number(element("clades").value));
  arrangeColumns();
  if (node !== root || column >= 0) uncover(node, column);
  described = null;
  if (!element("browser").hidden) follow(false);
  describe();
  listEvents();
  render();
}
