// What is shown of the chosen node.

const LOGO = { lines: 4, cell: 13.5, height: 44, line: 60 };
const CHIPS = 40;
const logoColours = letters === 3 ? aminoColours : colours;
/** The node whose lists the panel has. */
let described = null;

/** Buttons that lead to places. A long list opens a part at a time. */
function chips(places) {
  const list = make("div", { className: "chips" }, places.length ? "" : "none");
  const chip = (own) =>
    make("button", { onclick: () => visit(own.node, own.column) }, ...changeParts(own), own.share < 950 && own.share !== null ? make("span", { className: "soft" }, ` ${percent(own.share)}`) : "");
  const extend = (from) => {
    const to = from + (from ? 10 * CHIPS : CHIPS);
    const more = make("button", { className: "link" }, `${places.length - to} more`);
    more.addEventListener("click", () => {
      extend(to);
      more.nextSibling.focus();
      more.remove();
    });
    list.append(...places.slice(from, to).map(chip), ...(to < places.length ? [more] : []));
  };
  extend(0);
  return list;
}

/** The columns in which a node has a residue or may have one. */
function possibleColumns(node) {
  const own = new Set(node.sites.filter((site) => site[1] < 950).map(([column]) => column));
  for (let k = 0; k < node.runs.length; k += 2) {
    for (let into = 0; into < node.runs[k + 1]; into++) own.add(node.runs[k] + into);
  }
  return [...own].sort((a, b) => a - b);
}

function runnerUp(node) {
  const others = new Map(node.seconds.map(([column, residue]) => [column, family.residues[residue] ?? ""]));
  return possibleColumns(node).map((column) => others.get(column) ?? residueAt(node, column)).join("");
}

/** Stacks a column's options, each as high as it is probable. Codons of one amino acid are one letter. */
function drawStack({ context }, node, column, x, bottom) {
  const shares = new Map();
  for (const { residue, share } of optionsAt(node, column)) {
    const letter = translations.get(residue) ?? "";
    shares.set(letter, (shares.get(letter) ?? 0) + share);
  }
  let y = bottom;
  for (const [letter, share] of [...shares].sort((a, b) => a[1] - b[1])) {
    const height = (LOGO.height * share) / SURE;
    y -= height;
    context.save();
    context.fillStyle = letter ? logoColours.get(letter) ?? UNKNOWN : "#e3e6eb";
    context.fillRect(x, y, LOGO.cell - 1, height - 0.5);
    context.translate(x + LOGO.cell / 2 - 0.5, y + height / 2);
    context.scale(1, height / 16);
    Object.assign(context, { fillStyle: LETTER, font: "bold 17px monospace", textAlign: "center" });
    if (height > 3) context.fillText(letter || "-", 0, 1);
    context.restore();
  }
}

/** The logo of four lines of sites, at first those around the chosen column. */
function logo(node) {
  const all = possibleColumns(node);
  const across = Math.max(5, 5 * Math.floor((element("more").clientWidth || 340) / LOGO.cell / 5));
  const size = across * LOGO.lines;
  const canvas = make("canvas", { id: "logo", role: "img", ariaLabel: `The sequence logo of ${node.name}` });
  const range = make("span", { className: "soft" });
  let start = size * Math.floor(Math.max(0, slotOf(state.column, all)) / size);
  const turn = (pages) => {
    start = Math.max(0, Math.min(size * Math.floor((all.length - 1) / size), start + pages * size));
    const page = all.slice(start, start + size);
    const paint = canvasPainter(canvas, across * LOGO.cell, Math.ceil(page.length / across) * LOGO.line);
    page.forEach((column, k) => {
      const x = (k % across) * LOGO.cell;
      const bottom = (Math.floor(k / across) + 1) * LOGO.line - 3;
      if (k % 5 === 0) paint.text(place(column), x, bottom - LOGO.height - 6, { colour: paint.theme.soft, size: 9 });
      if (column === state.column) paint.box(x, bottom, LOGO.cell - 1, 3, paint.theme.ink);
      drawStack(paint, node, column, x, bottom);
    });
    range.textContent = `${start + Math.min(1, page.length)} to ${start + page.length} of ${counted(all.length, "site")}`;
  };
  canvas.addEventListener("click", ({ offsetX, offsetY }) => {
    const column = all[start + Math.floor(offsetY / LOGO.line) * across + Math.floor(offsetX / LOGO.cell)];
    if (column !== undefined) visit(node, column);
  });
  turn(0);
  const pager = (pages, label, ariaLabel) => make("button", { ariaLabel, onclick: () => turn(pages) }, label);
  return [canvas, make("div", { className: "chips" }, pager(-1, "‹", "Earlier sites"), pager(1, "›", "Later sites"), range)];
}

/** Each shows first the choice that is in the sequence. */
function doubtfulSites(node) {
  return node.sites.filter(([column]) => sureness(node, column) < TRUSTED).map(([column]) => {
    const options = optionsAt(node, column).slice(0, 2).map(({ residue, share }) => `${residue || "gap"} ${percent(share)}`);
    return { node, column, label: place(column), detail: options.join(", ") };
  });
}

function doubtfulSegments(node) {
  return node.segments.map(([[first, last], text, isReported, share]) => (
    { node, column: first, label: `${place(first)}-${place(last)}`, detail: `${isReported ? "has" : "lacks"} ${text}`, share }
  ));
}

function foreignStretches(node) {
  const own = node.flaws.filter(({ kind }) => kind === "unaligned" && !node.isAside);
  return own.map(({ first, last, size }) => ({ node, column: first, label: `${place(first)}-${place(last)}`, detail: counted(size, UNIT) }));
}

/** A list under a heading, with a button that copies it. */
function listed(id, title, places) {
  const button = places.length ? copyButton(`copy-${id}`, "Copy", () => places.map((own) => `${spelled(own)}\n`).join("")) : "";
  return make("section", { id }, make("div", { className: "titled" }, make("h3", {}, title), button), chips(places));
}

function comparison(node) {
  const field = make("input", { id: "compare", type: "search", value: state.compared, placeholder: "a leaf's name", ariaLabel: "The leaf to compare with" });
  const result = make("div");
  const show = () => {
    const leaf = byName.get(state.compared);
    const places = leaf && differences(leaf, node);
    result.replaceChildren(leaf ? listed("compared", counted(places.length, "change"), places) : "");
  };
  field.setAttribute("list", "leaves");
  field.addEventListener("input", () => {
    state.compared = field.value;
    show();
    remember();
  });
  field.addEventListener("focus", () => {
    for (const { name } of element("leaves").children.length ? [] : leaves) element("leaves").append(make("option", { value: name }));
  });
  show();
  return [field, result];
}

function describeCell(node, column) {
  const option = ({ residue, share }) => {
    const bar = make("span", { className: "bar" });
    bar.style.width = percent(share);
    const name = letters === 3 && residue ? `${residue} ${translated(residue)}` : residue || "gap";
    return make("div", { className: "option" }, make("b", {}, name), bar, make("span", {}, percent(share)));
  };
  const residue = residueAt(node, column);
  const where = [reference && `Position ${place(column)}`, `${reference ? "column" : "Column"} ${column * letters + 1}`, residue && `its own ${UNIT} ${numberAt(node, column) + 1}`];
  const whole = node.isAside ? "" : `; ${percent(family.confidence[column] ?? SURE)} that the whole column is right`;
  const heading = make("h3", {}, where.filter(Boolean).join(", ") + whole);
  if (node.children) return [heading, ...optionsAt(node, column).slice(0, 6).map(option)];
  const words = {
    missing: node.isAside ? "It was not aligned here." : "Not sequenced.",
    unaligned: `${residue} is ${node.isAside ? "not aligned" : "in a foreign stretch, and counts as missing"}.`,
    frameshift: `${residue} is in a frameshift.`,
  }[flawAt(node, column, Boolean(residue))];
  const plain = residue ? `${residue} belongs here with ${percent(sureness(node, column))} confidence.` : "A gap.";
  return [heading, make("p", {}, node.stop === column ? `${residue} is its final stop.` : words ?? plain)];
}

function describeLists(node) {
  const buttons = make("div", { className: "chips" }, copyButton("copy", "Copy as FASTA", () => `>${node.name}\n${node.text}\n`));
  const sections = [buttons];
  const by = reference ? `by ${reference.name}` : "by column";
  if (node.children) {
    const doubtful = doubtfulSites(node);
    buttons.append(copyButton("copy-runner-up", "Copy the runner-up", () => `>${node.name}_runner_up\n${runnerUp(node)}\n`));
    sections.push(make("section", {}, make("h3", {}, `Sequence logo, ${by}`), make("div", { id: "stacks" })));
    sections.push(listed("doubtful", `${counted(doubtful.length, "doubtful site")}, ${by}`, doubtful));
    if (node.segments.length) sections.push(listed("segments", counted(node.segments.length, "doubtful segment"), doubtfulSegments(node)));
  }
  const foreign = foreignStretches(node);
  if (foreign.length) sections.push(listed("foreign", counted(foreign.length, "foreign stretch", "foreign stretches"), foreign));
  if (node.parent && !node.isAside) {
    const changes = eventsOf(node);
    sections.push(listed("changes", `${counted(changes.length, "change")} from its parent, ${node.parent.name}`, changes));
  }
  element("more").replaceChildren(...sections, make("section", {}, make("h3", {}, "Changes from a leaf"), ...comparison(node)));
}

/** The lists stay as they are while the node does, and so keep the focus and their place. */
function describe() {
  const { node, column } = state;
  const placement = family.placements.find(({ sequence }) => sequence === node.name);
  const facts = [
    node.children && `the ancestor of ${counted(node.size, "leaf", "leaves")}`,
    `${counted(node.text.length, "letter")}, ${node.isAside ? "set aside and not aligned" : `${percent(node.confidence)} sure`}`,
    node.parent && !node.isAside && `branch length ${rounded(node.length)}${letters === 3 ? " a codon" : ""}`,
    node.support !== null && `support ${percent(node.support)}`,
    node.given && `given support ${node.given}`,
    placement && `placed here with ${percent(SURE * placement.best.probability)}`,
    summary.suspects.find(({ name }) => name === node.name)?.reason,
  ];
  const heading = [make("h2", {}, node.name), make("p", { className: "soft" }, facts.filter(Boolean).join("; "))];
  element("details").replaceChildren(...heading, ...(column < 0 ? [] : describeCell(node, column)));
  if (described !== node) {
    describeLists((described = node));
    element("node").scrollTop = 0;
  }
  element("stacks")?.replaceChildren(...logo(node));
}
