// The family's data, and questions about it.

const [family, ...nodes] = JSON.parse(element("data").textContent);
const { summary, letters } = family;
const columns = summary.columns / letters;
const root = nodes.at(-1);
/** From left to right, which is their order among the nodes. */
const leaves = nodes.filter((node) => !node.children);
const translations = new Map(family.residues.map((residue, k) => [residue, family.translations[k]]));
/** Probabilities are in thousandths. A site is doubtful below the second figure. */
const SURE = 1000;
const TRUSTED = 800;
/** The leaf that numbers the columns, if there is one. */
const reference = nodes[family.reference];
const byName = new Map(nodes.map((node) => [node.name, node]));
const UNIT = { protein: "residue", DNA: "base", codon: "codon" }[summary.alphabet];

/** The index of the last item whose key is at most `value`, or -1. */
function lastAtMost(count, key, value) {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(middle) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** How many residues a node has before a column. */
function residuesBefore(node, column) {
  const run = lastAtMost(node.offsets.length, (k) => node.runs[2 * k], column);
  return run < 0 ? 0 : node.offsets[run] + Math.min(column - node.runs[2 * run], node.runs[2 * run + 1]);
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

/** The column of a node's residue of some number. */
function columnOf(node, number) {
  const run = lastAtMost(node.offsets.length, (k) => node.offsets[k], number);
  return node.runs[2 * run] + number - node.offsets[run];
}

/** What a column is called: its number, or the reference's. Those that it lacks after 214 are 214.1 and so on. */
function place(column) {
  if (!reference) return `${column * letters + 1}`;
  const before = residuesBefore(reference, column);
  if (numberAt(reference, column) >= 0) return `${before + 1}`;
  return `${before}.${column - (before ? columnOf(reference, before - 1) : -1)}`;
}

/** The column that is called so, or -1. */
function columnCalled(text) {
  const [whole, part = 0] = text.split(".").map(Number);
  let column = Math.floor((whole - 1) / letters);
  if (reference) column = whole > reference.residues ? -1 : part + (whole ? columnOf(reference, whole - 1) : -1);
  return column >= 0 && column < columns && (!reference || place(column) === text) ? column : -1;
}

/** A node's entry for a site that is not sure. */
function siteAt(node, column) {
  const site = node.sites[lastAtMost(node.sites.length, (k) => node.sites[k][0], column)];
  return site?.[0] === column ? site : null;
}

/** An ancestor's options in a column: what its sequence has, and then the likeliest first. A gap has no residue. */
function optionsAt(node, column) {
  const own = residueAt(node, column);
  const site = siteAt(node, column);
  if (!site) return [{ residue: own, share: SURE }];
  const options = site[1] > 0 || !own ? [{ residue: "", share: site[1] }] : [];
  for (let k = 2; k < site.length; k += 2) options.push({ residue: family.residues[site[k]], share: site[k + 1] });
  return options.sort((a, b) => (b.residue === own) - (a.residue === own) || b.share - a.share);
}

/** The probability of what a node has in a column. */
function sureness(node, column) {
  return node.children ? optionsAt(node, column)[0].share : siteAt(node, column)?.[1] ?? SURE;
}

function isChanged(node, column) {
  return node.changes[2 * lastAtMost(node.changes.length / 2, (k) => node.changes[2 * k], column)] === column;
}

/** What is odd about a node in a column, if anything: "missing", "unaligned" or "frameshift". */
function flawAt(node, column, hasResidue) {
  const covers = ({ kind, first, last }) => first <= column && column <= last && (kind !== "missing") === hasResidue;
  return node.flaws.find(covers)?.kind;
}

/** Some letters as the model spells them, or undefined if they are in doubt. */
function known(residue) {
  const upper = residue.toUpperCase();
  const others = summary.alphabet === "protein" ? [] : [upper.replaceAll("U", "T"), upper.replaceAll("T", "U")];
  return [upper, ...others].find((spelling) => translations.has(spelling));
}

/** Some letters in upper case, and as amino acids if they are codons. */
function translated(text) {
  if (letters === 1) return text.toUpperCase();
  return (text.match(/.{1,3}/g) ?? []).map((codon) => translations.get(known(codon)) ?? "X").join("");
}

/** Gives each node its leaves, its parent, its depth, its indels and its flaws. */
function prepare() {
  leaves.forEach((leaf, firstLeaf) => Object.assign(leaf, { firstLeaf, size: 1 }));
  for (const node of nodes) {
    let residues = 0;
    node.offsets = node.runs.filter((_, k) => k % 2).map((length) => (residues += length) - length);
    node.residues = residues;
    node.children &&= node.children.map((child) => nodes[child]);
    if (!node.children) continue;
    const [left, right] = node.children;
    Object.assign(node, { firstLeaf: left.firstLeaf, size: left.size + right.size });
    left.parent = right.parent = node;
  }
  for (const node of nodes.toReversed()) {
    node.depth = node.parent ? node.parent.depth + node.length : 0;
    const marks = node.marks.map(([kind, first, last, size, share]) => ({ kind, first, last, size, share }));
    node.indels = marks.filter(({ kind }) => kind === "insertion" || kind === "deletion");
    node.flaws = marks.filter((mark) => !node.indels.includes(mark));
    node.isAside = node.confidence === null;
  }
  for (const node of nodes) node.reach = Math.max(node.depth, ...(node.children ?? []).map((child) => child.reach));
}

/** For each column, the leaves that have a residue there. */
function countResidues() {
  const counts = new Int32Array(columns + 1);
  for (const { runs } of leaves) {
    for (let k = 0; k < runs.length; k += 2) {
      counts[runs[k]]++;
      counts[runs[k] + runs[k + 1]]--;
    }
  }
  for (let column = 1; column <= columns; column++) counts[column] += counts[column - 1];
  return counts;
}

/** For each column, the mean confidence of its residues. That of a whole column is near zero in any large family. */
function meanConfidences() {
  const doubts = new Float64Array(columns);
  for (const { sites } of leaves) {
    for (const [column, share] of sites) doubts[column] += SURE - share;
  }
  return doubts.map((doubt, column) => SURE - doubt / Math.max(1, occupancy[column]));
}

function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];
}

prepare();
const occupancy = countResidues();
const confidences = meanConfidences();
/** The tree is cut off at this depth, so that a few wild branches do not flatten it. */
const deepest = Math.min(root.reach, 1.5 * quantile(leaves.map((leaf) => leaf.depth), 0.95)) || root.reach;
/** Whether the sequences are so alike that only their differences are worth showing. */
const isClose = root.residues >= 1000 && summary.substitutions < root.residues;
