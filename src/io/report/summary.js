// The first screen: what was run, what to look out for, and the model.

const METHODS = {
  model: "the evolutionary model",
  evidence: "the pair model of real families",
  kept: "the given alignment",
};
const LISTED_SUSPECTS = 200;
/** A leaf is suspect if its residues are this many points less sure than is usual. */
const UNSURE = 25;
/** Or if its branch is this many times as long as those of nine in ten, and has the second figure of changes. */
const LONG_BRANCH = 5;
const MANY_CHANGES = 10;

function fillList(id, entries) {
  const parts = Object.entries(entries).filter(([, value]) => value !== undefined);
  element(id).replaceChildren(...parts.flatMap(([term, value]) => [make("dt", {}, term), make("dd", {}, `${value}`)]));
}

function rounded(value) {
  return value === undefined ? undefined : Number(value.toPrecision(3));
}

/** The mean confidence of a node's residues, in percent. */
function meanSureness(node) {
  const doubt = ([column]) => (numberAt(node, column) < 0 ? 0 : 100 - sureness(node, column, residueAt(node, column)));
  return 100 - node.sites.reduce((sum, site) => sum + doubt(site), 0) / Math.max(1, node.residues);
}

function nodeLink(name) {
  const node = nodes.find((own) => own.name === name);
  return node ? make("button", { className: "link", onclick: () => visit(node, -1) }, name) : name;
}

function describeRun() {
  const events = ["substitution", "insertion", "deletion"].map((kind) => counted(summary[`${kind}s`], kind));
  const residues = leaves.reduce((sum, leaf) => sum + leaf.residues, 0);
  const sure = confidences.reduce((sum, percent, column) => sum + percent * occupancy[column], 0);
  fillList("run", {
    Sequences: `${summary.leaves.toLocaleString("en")}, ${summary.alphabet}, of median length ${quantile(leaves.map((leaf) => leaf.text.length), 0.5)}`,
    Columns: `${summary.columns.toLocaleString("en")}, from ${METHODS[family.method]}`,
    Confidence: `${(sure / Math.max(1, residues)).toFixed(0)}% for the mean residue`,
    Root: `${root.text.length.toLocaleString("en")} letters, ${meanSureness(root).toFixed(0)}% sure on average`,
    Events: events.join(", "),
    Settings: `${summary.preset} preset, seed ${summary.seed}, the most ${summary.decoding} history`,
    Release: summary.release,
  });
  if (family.clades.length) element("run").append(make("dt", {}, "Clades"), make("dd", { className: "chips" }, ...family.clades.map(nodeLink)));
}

function describeModel() {
  const { substitution, indel, speed, categories, shape } = family.model;
  const site = letters === 3 ? "codon" : "site";
  const gaps = (kind) => {
    const rate = rounded(indel[kind]?.rate ?? indel[`${kind}_rate`]);
    const length = indel[kind]?.lengths.reduce((sum, part) => sum + part.weight / (1 - part.extension), 0) ?? 1;
    return rate && `${rate} a ${site}, of mean length ${rounded(length * (indel.name === "triplet" ? 3 : 1))}`;
  };
  const name = substitution.matrix ?? substitution.name;
  fillList("model", {
    Substitutions: `${{ own: "a given matrix", codon: "codons" }[name] ?? name.toUpperCase()}, ${rounded(speed)} a ${site} on a branch of length 1`,
    "Transitions, κ": rounded(substitution.kappa),
    "dN/dS, ω": rounded(substitution.omega),
    "Site rates": categories > 1 ? `gamma of shape ${rounded(shape)}, in ${categories} classes` : "equal",
    "Branch machine": indel.name,
    Insertions: gaps("insertion"),
    Deletions: gaps("deletion"),
    "Log-likelihood": `at least ${summary.likelihood.forward.toFixed(1)}`,
  });
}

function generalNotes() {
  const supports = nodes.filter((node) => node.support !== null);
  const weak = supports.filter((node) => node.support < TRUSTED).length;
  const notes = [];
  if (summary.root_ambiguity !== undefined) {
    const doubt = summary.root_ambiguity >= 0.95 ? "Another branch suits it nearly as well, so the deepest ancestors are in doubt. " : "";
    notes.push(`The root was placed by the branch lengths alone (ambiguity ${summary.root_ambiguity.toFixed(2)}). ${doubt}An outgroup settles it.`);
  }
  if (weak) notes.push(`${weak} of ${counted(supports.length, "inner branch", "inner branches")} ${weak === 1 ? "has" : "have"} a support under ${TRUSTED}%.`);
  if (summary.fragments.length) notes.push(`${counted(summary.fragments.length, "sequence lacks", "sequences lack")} an end, which counts as missing and not as deleted.`);
  return notes;
}

function suspects() {
  const found = new Map();
  for (const { name, detail, action } of summary.faults ?? []) {
    found.set(name, `${found.has(name) ? `${found.get(name)}, and ` : ""}${detail} (${action})`);
  }
  const sure = leaves.map(meanSureness);
  const usual = quantile(sure, 0.5);
  const long = LONG_BRANCH * quantile(leaves.map((leaf) => leaf.length), 0.9);
  leaves.forEach((leaf, k) => {
    if (found.has(leaf.name)) return;
    if (sure[k] < usual - UNSURE) {
      found.set(leaf.name, `is placed with ${sure[k].toFixed(0)}% confidence, where ${usual.toFixed(0)}% is usual`);
    } else if (leaf.length > long && leaf.changes.length / 2 >= MANY_CHANGES) {
      found.set(leaf.name, `has a very long branch, with ${counted(leaf.changes.length / 2, "substitution")}`);
    }
  });
  return [...found];
}

function describeNotes() {
  const all = suspects();
  const items = [...generalNotes().map((note) => [note]), ...all.slice(0, LISTED_SUSPECTS).map(([name, fault]) => [nodeLink(name), ` ${fault}`])];
  if (all.length > LISTED_SUSPECTS) items.push([`${all.length - LISTED_SUSPECTS} more sequences are suspect.`]);
  if (!all.length) items.push(["No sequence is suspect."]);
  element("notes").replaceChildren(...items.map((parts) => make("li", {}, ...parts)));
}

function describeFamily() {
  const folded = (columns - mapped.length) * letters;
  const marks = isClose ? "Each line is a change, across the leaves that inherit it; black is an indel, and dark grey unknown. " : "";
  describeRun();
  describeModel();
  describeNotes();
  element("legend").textContent = `${marks}${folded ? `${counted(folded, "nearly empty column is", "nearly empty columns are")} left out. ` : ""}Click to go there.`;
  element("facts").textContent = `${counted(summary.leaves, `${summary.alphabet} sequence`)}, ${counted(summary.columns, "column")}`;
}
