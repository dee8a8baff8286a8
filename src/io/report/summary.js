// The first screen: what was run, what to look out for, and the model.

const ROLES = { sequences: "Sequences", tree: "Tree", guide: "Guide", add: "Added", merge: "Merged", model: "Model", annotation: "Annotation" };

function fillList(id, entries) {
  const parts = Object.entries(entries).filter(([, value]) => value !== undefined);
  element(id).replaceChildren(...parts.flatMap(([term, value]) => [make("dt", {}, term), make("dd", {}, `${value}`)]));
}

function rounded(value) {
  return value === undefined ? undefined : Number(value.toPrecision(3));
}

function nodeLink(name) {
  const node = byName.get(name);
  return node ? make("button", { className: "link", onclick: () => visit(node, -1) }, name) : name;
}

/** A frame in a notebook may not use the clipboard, but may copy what is selected. */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    const focused = document.activeElement;
    const field = document.body.appendChild(make("textarea", { value: text }));
    field.select();
    document.execCommand("copy");
    field.remove();
    focused.focus();
  }
}

function copyButton(id, label, text) {
  const button = make("button", { id, className: "copy" }, label);
  button.addEventListener("click", async () => {
    await copy(text());
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = label), 1200);
  });
  return button;
}

function describeRun() {
  const events = ["substitution", "insertion", "deletion"].map((kind) => counted(summary[`${kind}s`], kind));
  const { made } = summary;
  fillList("run", {
    Sequences: `${summary.leaves.toLocaleString("en")}, ${summary.alphabet}, of median length ${quantile(leaves.map((leaf) => leaf.text.length), 0.5)}`,
    "Genetic code": made?.genetic_code ?? undefined,
    Columns: `${summary.columns.toLocaleString("en")}${made ? `, ${made.columns}` : ""}`,
    Tree: made?.tree,
    "Numbered by": reference?.name,
    Confidence: `${percent(SURE * summary.residue_confidence)} for the mean residue`,
    Root: `${root.text.length.toLocaleString("en")} letters, ${percent(root.confidence)} sure on average`,
    Events: events.join(", "),
    Settings: `${summary.preset} preset, seed ${family.seed}, the most ${summary.decoding} history`,
    Release: summary.release,
  });
  if (family.clades.length) element("run").append(make("dt", {}, "Clades"), make("dd", { className: "chips" }, ...family.clades.map(nodeLink)));
}

function describeMaking() {
  const { made } = summary;
  element("making").hidden = !made;
  if (!made) return;
  const quoted = (word) => (/^[\w.,:=/+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const command = [...made.command.map(quoted), "-o", "results"].join(" ");
  element("command").textContent = command;
  element("command").after(" ", copyButton("copy-command", "Copy", () => command));
  fillList("inputs", Object.fromEntries(made.inputs.map(({ role, name, sha256 }) => [ROLES[role], `${name}, SHA-256 ${sha256}`])));
  element("methods").textContent = made.methods;
  element("methods").after(" ", copyButton("copy-methods", "Copy with the references", () => [made.methods, "", ...made.references].join("\n")));
  element("references").replaceChildren(...made.references.map((work) => make("li", {}, work)));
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
    Parameters: summary.made?.model,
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
  if (weak) notes.push(`${weak} of ${counted(supports.length, "inner branch", "inner branches")} ${weak === 1 ? "has" : "have"} a support under ${percent(TRUSTED)}.`);
  return notes;
}

/** Some sequences under a heading that counts them, each with a link. */
function nameList(id, title, items) {
  const list = make("ul");
  for (const parts of items) list.append(make("li", {}, ...parts));
  return items.length ? [make("details", { id, open: items.length <= 12 }, make("summary", {}, title), list)] : [];
}

function describeNotes() {
  const { suspects, fragments } = summary;
  const placed = ({ sequence, best, runner_up: second }) => {
    const branch = ({ node, probability }) => [nodeLink(node), ` (${percent(SURE * probability)})`];
    return [nodeLink(sequence), " above ", ...branch(best), ...(second ? [", or ", ...branch(second)] : [])];
  };
  element("notes").replaceChildren(
    ...generalNotes().map((note) => make("p", {}, note)),
    ...(suspects.length ? [] : [make("p", {}, "No sequence is suspect.")]),
    ...nameList("suspects", counted(suspects.length, "suspect sequence"), suspects.map(({ name, reason }) => [nodeLink(name), ` ${reason}`])),
    ...nameList("fragments", `${counted(fragments.length, "sequence lacks", "sequences lack")} an end, which counts as missing`, fragments.map((name) => [nodeLink(name)])),
    ...nameList("placements", `${counted(family.placements.length, "sequence was", "sequences were")} placed on the tree`, family.placements.map(placed)),
  );
}

/** A sheet's index gives the name and the way back. Without those, the folders may show them. */
function describeTitle() {
  const address = readAddress();
  const [, folder] = /\/families\/([^/]+)\/report\.html$/.exec(location.pathname) ?? [];
  const file = summary.made?.inputs[0].name.replace(/\.\w{1,7}(\.(gz|xz|zst))?$/, "") ?? "seqs";
  // Many a family's file has such a name, and then its results' folder says more.
  const isPlain = /^(seqs|(the )?sequences|standard input|\d+)$/.test(file);
  const home = location.pathname.split("/").at(-2)?.replaceAll("%20", " ");
  const name = address.get("family") ?? folder ?? ((isPlain && home) || file);
  const back = address.get("index") ?? (folder && "../../index.html");
  document.title = `${name} · treeduce`;
  element("title").textContent = name;
  if (back) Object.assign(element("index"), { hidden: false, href: relativeLink(back.split("/")) });
}

function describeFamily() {
  const folded = (columns - mapped.length) * letters;
  const marks = isClose ? "Each line is a change, across the leaves that inherit it; an indel is in the colour of the text, and grey is unknown. " : "";
  describeTitle();
  describeRun();
  describeMaking();
  describeModel();
  describeNotes();
  element("legend").textContent = `${marks}${folded ? `${counted(folded, "nearly empty column is", "nearly empty columns are")} left out. ` : ""}Click to go there.`;
  element("facts").textContent = `${counted(summary.leaves, `${summary.alphabet} sequence`)}, ${counted(summary.columns, "column")}`;
  element("unit").textContent = `least length, in ${UNIT}s`;
  element("codon-key").hidden = letters === 1;
}
