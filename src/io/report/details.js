// What is shown of the chosen node.

const LOGO = { across: 25, lines: 4, cell: 13.5, height: 44, line: 60 };
const CHIPS = 40;
const logoColours = letters === 3 ? coloursOf(PALETTE.protein) : colours;
let comparedName = "";

/** Buttons that lead to places. A long list opens a part at a time. */
function chips(places) {
  const list = make("div", { className: "chips" }, places.length ? "" : "none");
  const chip = ({ node, column, label, kind = "", percent }) =>
    make("button", { className: kind, onclick: () => visit(node, column) }, label, percent < 95 ? make("span", { className: "soft" }, ` ${percent}%`) : "");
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
  const own = new Set(node.sites.filter((site) => site[1] < 95).map(([column]) => column));
  for (let k = 0; k < node.runs.length; k += 2) {
    for (let into = 0; into < node.runs[k + 1]; into++) own.add(node.runs[k] + into);
  }
  return [...own].sort((a, b) => a - b);
}

function runnerUp(node) {
  const others = new Map(node.seconds.map(([column, residue]) => [column, family.residues[residue] ?? ""]));
  return possibleColumns(node).map((column) => others.get(column) ?? residueAt(node, column)).join("");
}

/** A frame in a notebook may not use the clipboard, but may copy what is selected. */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    const field = document.body.appendChild(make("textarea", { value: text }));
    field.select();
    document.execCommand("copy");
    field.remove();
  }
}

function copyButton(id, label, text) {
  const button = make("button", { id }, label);
  button.addEventListener("click", async () => {
    await copy(text());
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = label), 1200);
  });
  return button;
}

/** Stacks a column's options, each as high as it is probable. Codons of one amino acid are one letter. */
function drawStack({ context }, node, column, x, bottom) {
  const shares = new Map();
  for (const { residue, percent } of optionsAt(node, column)) {
    const letter = translations.get(residue) ?? "";
    shares.set(letter, (shares.get(letter) ?? 0) + percent);
  }
  let y = bottom;
  for (const [letter, percent] of [...shares].sort((a, b) => a[1] - b[1])) {
    const height = (LOGO.height * percent) / 100;
    y -= height;
    context.save();
    context.fillStyle = letter ? logoColours.get(letter) ?? MISSING : "#e3e6eb";
    context.fillRect(x, y, LOGO.cell - 1, height - 0.5);
    context.translate(x + LOGO.cell / 2 - 0.5, y + height / 2);
    context.scale(1, height / 16);
    Object.assign(context, { fillStyle: INK, font: "bold 17px monospace", textAlign: "center" });
    if (height > 3) context.fillText(letter || "-", 0, 1);
    context.restore();
  }
}

/** The logo of a hundred sites, at first those around the chosen column. */
function logo(node) {
  const all = possibleColumns(node);
  const size = LOGO.across * LOGO.lines;
  const canvas = make("canvas", { id: "logo", role: "img", ariaLabel: `The sequence logo of ${node.name}` });
  const range = make("span", { className: "soft" });
  let start = size * Math.floor(Math.max(0, slotOf(state.column, all)) / size);
  const turn = (pages) => {
    start = Math.max(0, Math.min(size * Math.floor((all.length - 1) / size), start + pages * size));
    const page = all.slice(start, start + size);
    const paint = canvasPainter(canvas, LOGO.across * LOGO.cell, Math.ceil(page.length / LOGO.across) * LOGO.line);
    page.forEach((column, k) => {
      const x = (k % LOGO.across) * LOGO.cell;
      const bottom = (Math.floor(k / LOGO.across) + 1) * LOGO.line - 3;
      if (k % 5 === 0) paint.text(`${column * letters + 1}`, x, bottom - LOGO.height - 6, { colour: SOFT, font: "9px sans-serif" });
      if (column === state.column) paint.box(x, bottom, LOGO.cell - 1, 3, INK);
      drawStack(paint, node, column, x, bottom);
    });
    range.textContent = `${start + Math.min(1, page.length)} to ${start + page.length} of ${counted(all.length, "site")}`;
  };
  canvas.addEventListener("click", ({ offsetX, offsetY }) => {
    const column = all[start + Math.floor(offsetY / LOGO.line) * LOGO.across + Math.floor(offsetX / LOGO.cell)];
    if (column !== undefined) visit(node, column);
  });
  turn(0);
  const pager = (pages, label, ariaLabel) => make("button", { ariaLabel, onclick: () => turn(pages) }, label);
  return [canvas, make("div", { className: "chips" }, pager(-1, "‹", "Earlier sites"), pager(1, "›", "Later sites"), range)];
}

function doubtfulSites(node) {
  const doubtful = node.sites.filter(([column]) => sureness(node, column, residueAt(node, column)) < TRUSTED);
  return doubtful.map(([column]) => {
    const options = optionsAt(node, column).slice(0, 2).map(({ residue, percent }) => `${residue || "gap"} ${percent}`);
    return { node, column, label: `${column * letters + 1}: ${options.join(", ")}` };
  });
}

/** What turns a leaf into a node, numbered by the leaf. What either has unknown or missing is no change. */
function differences(leaf, node) {
  const places = [];
  let run = null;
  for (let column = 0; column < columns; column++) {
    const from = residueAt(leaf, column);
    const to = residueAt(node, column);
    if (!from && !to) continue;
    if (from && to) {
      if (known(from) && known(to) && known(from) !== known(to)) places.push({ node, column, label: changeLabel(leaf, node, column) });
      run = null;
    } else if (!isMissing(from ? node : leaf, column)) {
      const kind = from ? "deletion" : "insertion";
      if (run?.kind !== kind) places.push((run = { node, column, kind, size: 0 }));
      const before = residuesBefore(leaf, run.column);
      run.size++;
      run.label = from ? `del${before + 1}${run.size > 1 ? `-${before + run.size}` : ""}` : `ins${before}+${run.size}`;
    }
  }
  return places;
}

function comparison(node) {
  const field = make("input", { id: "compare", type: "search", value: comparedName, placeholder: "a leaf's name", ariaLabel: "The leaf to compare with" });
  const result = make("div", { id: "compared" });
  const show = () => {
    comparedName = field.value;
    const leaf = leaves.find((own) => own.name === comparedName);
    const places = leaf && differences(leaf, node);
    result.replaceChildren(...(leaf ? [make("p", { className: "soft" }, counted(places.length, "change")), chips(places)] : []));
  };
  field.setAttribute("list", "leaves");
  field.addEventListener("input", show);
  field.addEventListener("focus", () => {
    for (const { name } of element("leaves").children.length ? [] : leaves) element("leaves").append(make("option", { value: name }));
  });
  show();
  return [field, result];
}

function describeCell(node, column) {
  const option = ({ residue, percent }) => {
    const bar = make("span", { className: "bar" });
    bar.style.width = `${percent}%`;
    return make("div", { className: "option" }, make("b", {}, residue || "gap"), bar, make("span", {}, `${percent}%`));
  };
  const residue = residueAt(node, column);
  const number = residue ? `, residue ${numberAt(node, column) + 1}` : "";
  const heading = make("h3", {}, `Column ${column * letters + 1}${number}; ${family.confidence[column] ?? 100}% that all of it is right`);
  if (node.children) return [heading, ...optionsAt(node, column).slice(0, 6).map(option)];
  const gap = isMissing(node, column) ? "Not sequenced." : "A gap.";
  return [heading, make("p", {}, residue ? `${residue} belongs here with ${sureness(node, column, residue)}% confidence.` : gap)];
}

function describe() {
  const { node, column } = state;
  const facts = [
    node.children && `the ancestor of ${counted(node.size, "leaf", "leaves")}`,
    `${counted(node.text.length, "letter")}, ${meanSureness(node).toFixed(0)}% sure`,
    node.parent && `branch length ${rounded(node.length)}${letters === 3 ? " a codon" : ""}`,
    node.support !== null && `support ${node.support}%`,
    node.given && `given support ${node.given}`,
  ];
  const heading = [make("h2", {}, node.name), make("p", { className: "soft" }, facts.filter(Boolean).join("; "))];
  element("details").replaceChildren(...heading, ...(column < 0 ? [] : describeCell(node, column)));

  const section = (id, title, ...parts) => make("section", { id }, make("h3", {}, title), ...parts);
  const buttons = make("div", { className: "chips" }, copyButton("copy", "Copy as FASTA", () => `>${node.name}\n${node.text}\n`));
  const sections = [buttons];
  if (node.children) {
    const doubtful = doubtfulSites(node);
    buttons.append(copyButton("copy-runner-up", "Copy the runner-up", () => `>${node.name}_runner_up\n${runnerUp(node)}\n`));
    sections.push(section("stacks", "Sequence logo, by column", ...logo(node)));
    sections.push(section("doubtful", `${counted(doubtful.length, "doubtful site")}, by column`, chips(doubtful)));
  }
  if (node.parent) {
    const changes = [...indelsOf(node), ...substitutionsOf(node)].sort((a, b) => a.column - b.column);
    sections.push(section("changes", `${counted(changes.length, "change")} from its parent, ${node.parent.name}`, chips(changes)));
  }
  element("more").replaceChildren(...sections, section("versus", "Changes from a leaf", ...comparison(node)));
}
