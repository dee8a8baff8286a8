// The whole alignment at a glance: a map on the summary, and a strip above the cells.

const MAP_TREE = 150;
const MAP_TOP = 46;
const STRIP_HEIGHT = 34;
const mapped = columnsOf("filled");
let stripPicture = null;

/** The leaves' residues in some columns, sampled to a picture. Those of a close family are grey. */
function overview(shown, width, height) {
  const picture = new ImageData(Math.max(1, Math.min(width, shown.length)), Math.min(height, leaves.length));
  for (let y = 0; y < picture.height; y++) {
    const leaf = leaves[Math.floor(((y + 0.5) * leaves.length) / picture.height)];
    for (let x = 0; x < picture.width && shown.length; x++) {
      const residue = residueAt(leaf, shown[Math.floor(((x + 0.5) * shown.length) / picture.width)]);
      const colour = colours.get(residue[0]);
      if (residue) setPixel(picture, x, y, colour && isClose ? currentTheme().faint : colour ?? "#9aa3b0");
    }
  }
  return picture;
}

/** Paints the overview in a box. In a close family, each change is a line across the leaves that inherit it. */
function drawOverview(paint, picture, shown, { x, y, width, height }) {
  paint.picture(picture, x, y, width / picture.width, height / picture.height);
  const line = height / leaves.length;
  for (const node of isClose ? nodes : []) {
    const mark = (column, colour) =>
      paint.box(x + (slotOf(column, shown) * width) / shown.length, y + node.firstLeaf * line, 2, Math.max(1, node.size * line), colour);
    for (let k = 0; k < node.changes.length; k += 2) mark(node.changes[k], colours.get(residueAt(node, node.changes[k])[0]) ?? paint.theme.soft);
    for (const { first } of node.indels) mark(first, paint.theme.ink);
  }
}

function mapBox() {
  const page = element("summary");
  const room = page.getBoundingClientRect().bottom - element("map").getBoundingClientRect().top - page.scrollTop;
  const height = Math.floor(Math.min(18 * leaves.length, Math.max(260, room - MAP_TOP - 24)));
  return { x: MAP_TREE, y: MAP_TOP, width: Math.max(100, page.clientWidth - 28 - MAP_TREE), height };
}

function drawMapTree(paint, box) {
  const heights = new Map();
  for (const node of nodes) {
    const [first, last] = (node.children ?? []).map((child) => heights.get(child));
    const x = treeX(node.depth, MAP_TREE);
    const y = node.children ? (first + last) / 2 : box.y + ((node.firstLeaf + 0.5) * box.height) / leaves.length;
    const start = treeX(node.parent?.depth ?? 0, MAP_TREE);
    heights.set(node, y);
    if (node.children) paint.box(x, first, 1, last - first + 1, paint.theme.soft);
    paint.box(start, y, x - start + 1, 1, paint.theme.soft, leaves.length > box.height && !node.children ? 0.35 : 1);
  }
}

function drawMap() {
  const box = mapBox();
  const paint = canvasPainter(element("map"), box.x + box.width, box.y + box.height);
  const columnAt = (x) => mapped[Math.floor((x * mapped.length) / box.width)] ?? 0;
  drawOverview(paint, overview(mapped, box.width, box.height), mapped, box);
  drawMapTree(paint, box);
  for (let x = 0; x < box.width; x++) {
    const share = (confidences[columnAt(x)] ?? SURE) / SURE;
    paint.box(box.x + x, box.y - 5 - 22 * share, 1, 1 + 22 * share, share >= 0.5 ? BARS.sure : BARS.doubtful);
    if (x % 120 === 0 && x + 50 < box.width) paint.text(`╷${place(columnAt(x))}`, box.x + x - 2, 8, { colour: paint.theme.soft });
  }
  paint.text("mean confidence", box.x - 8, box.y - 14, { colour: paint.theme.soft, align: "right" });
}

/** The leaf and the column at a point of the map. */
function placeOnMap(x, y) {
  const box = mapBox();
  const pick = (items, share) => items[Math.max(0, Math.min(items.length - 1, Math.floor(share * items.length)))];
  const node = pick(leaves, (y - box.y) / box.height);
  const column = pick(mapped, (x - box.x) / box.width) ?? -1;
  // A pixel stands for many columns of a genome, so a click on a line means that change.
  const away = (own) => Math.abs(box.x + (slotOf(own.column, mapped) * box.width) / mapped.length + 1 - x);
  const lines = [];
  for (let above = node; isClose && above.parent; above = above.parent) lines.push(...eventsOf(above).filter((own) => away(own) <= 1.5));
  return lines.sort((a, b) => away(a) - away(b))[0] ?? { node, column };
}

function stripBox(view) {
  return { x: view.edge, y: 3, width: Math.max(1, view.width - view.edge - 4), height: STRIP_HEIGHT - 6 };
}

/** The strip has the shown columns, with a frame around those in view. */
function drawStrip(view) {
  const box = stripBox(view);
  const { shown } = state;
  const looks = [view.width, view.edge, isDark()].join();
  if (stripPicture?.shown !== shown || stripPicture.looks !== looks) {
    stripPicture = { shown, looks, canvas: make("canvas") };
    drawOverview(canvasPainter(stripPicture.canvas, view.width, STRIP_HEIGHT), overview(shown, box.width, box.height), shown, box);
  }
  const paint = canvasPainter(element("strip"), view.width, STRIP_HEIGHT);
  const start = box.x + (view.first * box.width) / shown.length;
  paint.context.drawImage(stripPicture.canvas, 0, 0, view.width, STRIP_HEIGHT);
  Object.assign(paint.context, { lineWidth: 2, strokeStyle: paint.theme.ink });
  paint.context.strokeRect(start, 2, ((view.last - view.first) * box.width) / shown.length, STRIP_HEIGHT - 4);
  paint.text(`${(shown.length * letters).toLocaleString("en")} of ${counted(summary.columns, "column")}`, view.edge - 10, STRIP_HEIGHT / 2, { colour: paint.theme.soft, align: "right" });
}
