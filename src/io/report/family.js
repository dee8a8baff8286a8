// The family's data, and questions about it.
// Names reach the page as text nodes and canvas text, never as markup.
"use strict";

const element = (id) => document.getElementById(id);
const [family, ...nodes] = JSON.parse(element("data").textContent);
const { summary, letters } = family;
const columns = summary.columns / letters;
const root = nodes.at(-1);
/** From left to right, which is their order among the nodes. */
const leaves = nodes.filter((node) => !node.children);
const translations = new Map(family.residues.map((residue, k) => [residue, family.translations[k]]));
/** A site is doubtful below this percentage. */
const TRUSTED = 80;

function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function counted(count, word, plural = `${word}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? word : plural}`;
}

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

/** The column of the last of `count` residues that a node has from `column` on. */
function lastColumn(node, column, count) {
  const number = numberAt(node, column) + count - 1;
  const run = lastAtMost(node.offsets.length, (k) => node.offsets[k], number);
  return node.runs[2 * run] + number - node.offsets[run];
}

/** A node's entry for a site that is not sure. */
function siteAt(node, column) {
  const site = node.sites[lastAtMost(node.sites.length, (k) => node.sites[k][0], column)];
  return site?.[0] === column ? site : null;
}

/** An ancestor's options in a column, the likeliest first. A gap has no residue. */
function optionsAt(node, column) {
  const site = siteAt(node, column);
  if (!site) return [{ residue: residueAt(node, column), percent: 100 }];
  const options = site[1] > 0 ? [{ residue: "", percent: site[1] }] : [];
  for (let k = 2; k < site.length; k += 2) options.push({ residue: family.residues[site[k]], percent: site[k + 1] });
  return options.sort((a, b) => b.percent - a.percent);
}

function sureness(node, column, residue) {
  if (!node.children) return siteAt(node, column)?.[1] ?? 100;
  return optionsAt(node, column).find((option) => option.residue === residue)?.percent ?? 0;
}

function isChanged(node, column) {
  return node.changes[2 * lastAtMost(node.changes.length / 2, (k) => node.changes[2 * k], column)] === column;
}

/** Whether a gap may be missing data. */
function isMissing(node, column) {
  return node.missing.some(([first, last]) => first <= column && column <= last);
}

/** Some letters as the model spells them, or undefined if they are in doubt. */
function known(residue) {
  const upper = residue.toUpperCase();
  const others = summary.alphabet === "protein" ? [] : [upper.replaceAll("U", "T"), upper.replaceAll("T", "U")];
  return [upper, ...others].find((spelling) => translations.has(spelling));
}

/** A replacement, such as D614G, numbered by the first of two nodes. */
function changeLabel(from, to, column) {
  const [before, after] = [from, to].map((node) => residueAt(node, column).toUpperCase());
  const number = numberAt(from, column) + 1;
  if (letters === 1) return `${before}${number}${after}`;
  const [old, fresh] = [before, after].map((codon) => translations.get(known(codon)) ?? "X");
  return `${old}${number}${fresh} ${before}>${after}`;
}

/** The insertions and deletions on the branch above a node, numbered by its parent. */
function indelsOf(node) {
  return node.marks.map(({ owner, first, size, percent }) => {
    const before = residuesBefore(node.parent, first);
    const start = numberAt(owner, first) * letters;
    const inserted = size * letters > 12 ? `+${size}` : node.text.slice(start, start + size * letters);
    const label = owner === node ? `ins${before}${inserted}` : `del${before + 1}${size > 1 ? `-${before + size}` : ""}`;
    return { node, column: first, kind: owner === node ? "insertion" : "deletion", size, percent, label };
  });
}

function substitutionsOf(node) {
  return Array.from({ length: node.changes.length / 2 }, (_, k) => {
    const column = node.changes[2 * k];
    const label = changeLabel(node.parent, node, column);
    return { node, column, kind: "substitution", size: 1, percent: node.changes[2 * k + 1], label };
  });
}

/** Gives each node its leaves, its parent, its depth, and the columns of its indels. */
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
    // An insertion is marked over the node's own residues, and a deletion over its parent's.
    node.marks = node.indels.map(([first, signed, percent]) => {
      const owner = signed > 0 ? node : node.parent;
      const size = Math.abs(signed);
      return { owner, first, last: lastColumn(owner, first, size), size, percent };
    });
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
    for (const [column, percent] of sites) doubts[column] += 100 - percent;
  }
  return doubts.map((doubt, column) => 100 - doubt / Math.max(1, occupancy[column]));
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
