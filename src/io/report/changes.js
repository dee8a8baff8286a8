// Changes and their names. With a reference they are those of events.tsv, and otherwise the earlier sequence numbers them.

function numberOf(from, column) {
  return reference ? place(column) : numberAt(from, column) + 1;
}

/** A replacement, such as D614G, from one node to another. */
function replacement(from, node, column) {
  const [before, after] = [from, node].map((own) => residueAt(own, column).toUpperCase());
  const [old, fresh] = [before, after].map(translated);
  const label = `${old}${numberOf(from, column)}${fresh}`;
  const detail = letters === 3 ? `${before}>${after}` : "";
  return { node, column, kind: "substitution", size: 1, label, detail, isSynonymous: letters === 3 && old === fresh };
}

/** An insertion, a deletion or a frameshift, from one node to another. */
function stretch(from, node, { kind, first, last, size }) {
  const start = numberAt(node, first) * letters;
  const label = {
    insertion: () => `ins${residuesBefore(reference ?? from, first)}${translated(node.text.slice(start, start + size * letters))}`,
    deletion: () => `del${numberOf(from, first)}${size > 1 ? `-${numberOf(from, last)}` : ""}`,
    frameshift: () => `fs${reference ? place(first) : residuesBefore(from, first) + 1}`,
  }[kind]();
  return { node, column: first, kind, size, label };
}

/** The events on the branch above a node, from left to right. */
function eventsOf(node, withSubstitutions = true) {
  const marks = [...node.indels, ...node.flaws.filter(({ kind }) => kind === "frameshift")];
  const events = marks.map((mark) => ({ ...stretch(node.parent, node, mark), share: mark.share }));
  for (let k = 0; withSubstitutions && k < node.changes.length; k += 2) {
    events.push({ ...replacement(node.parent, node, node.changes[k]), share: node.changes[k + 1] });
  }
  const proteins = new Map(node.proteins.map(([column, kind, labels]) => [`${kind} ${column}`, labels]));
  for (const event of proteins.size ? events : []) event.protein = proteins.get(`${event.kind} ${event.column}`);
  return events.sort((a, b) => a.column - b.column);
}

/** What turns a leaf into a node. What either has unknown, foreign or missing is no change, and nor is a final stop. */
function differences(leaf, node) {
  const found = [];
  let run = null;
  for (let column = 0; column < columns; column++) {
    const from = residueAt(leaf, column);
    const to = residueAt(node, column);
    const isIdle = (own, residue) => own.stop === column || flawAt(own, column, Boolean(residue));
    if ((!from && !to) || isIdle(leaf, from) || isIdle(node, to)) continue;
    if (from && to) {
      if (known(from) && known(to) && known(from) !== known(to)) found.push(replacement(leaf, node, column));
      run = null;
    } else {
      const kind = from ? "deletion" : "insertion";
      if (run?.kind !== kind) found.push((run = { kind, first: column, size: 0 }));
      Object.assign(run, { last: column, size: run.size + 1 });
    }
  }
  return found.map((own) => (own.label ? own : stretch(leaf, node, own)));
}

/** A change as one line of text. */
function spelled({ label, detail, protein, share }) {
  return [label, detail, protein, Number.isInteger(share) && percent(share)].filter(Boolean).join("\t");
}

/** The same for a button. */
function changeParts({ kind, isSynonymous, label, detail, protein }) {
  const name = make("b", { className: `label ${isSynonymous ? "synonymous" : kind ?? ""}`, title: label }, label);
  const soft = detail ? [" ", make("span", { className: "soft" }, detail)] : [];
  return [name, ...soft, ...(protein ? [" ", make("span", { className: "protein" }, protein)] : [])];
}
