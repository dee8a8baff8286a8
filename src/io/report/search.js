// Finding a name, a place, a change, or the ancestor of two names.

const search = { text: null, matches: [], at: 0 };

/** The nodes with a name, or else with some text in theirs. */
function named(text) {
  const wanted = text.trim().toLowerCase();
  const exact = nodes.filter((node) => node.name.toLowerCase() === wanted);
  return exact.length || !wanted ? exact : nodes.filter((node) => node.name.toLowerCase().includes(wanted));
}

/** The last common ancestor of two names, if some text is two that each mean one node. */
function ancestorOf(text) {
  for (const { index } of text.matchAll(/[,+& ]/g)) {
    const [first, second] = [text.slice(0, index), text.slice(index + 1)].map(named);
    if (first.length !== 1 || second.length !== 1) continue;
    let node = first[0];
    while (!isWithin(second[0], node)) node = node.parent;
    return [node];
  }
  return [];
}

function changesCalled(text) {
  const wanted = text.toLowerCase();
  const namesOf = ({ label, protein }) => [label, ...(protein?.split(",") ?? []).flatMap((own) => [own, own.split(":")[1]])];
  const isCalled = (event) => namesOf(event).some((name) => name.toLowerCase() === wanted);
  const mayBeChange = /^([\w.-]+:)?([a-z*-]|del|ins|fs)\d/.test(wanted);
  return mayBeChange ? nodes.toReversed().flatMap((node) => (node.parent ? eventsOf(node).filter(isCalled) : [])) : [];
}

function matchesOf(text) {
  const rows = (found) => found.map((node) => ({ node, column: state.column }));
  const column = /^\d+(\.\d+)?$/.test(text) ? columnCalled(text) : -1;
  const cells = column < 0 ? changesCalled(text) : [{ node: state.node, column }];
  const exact = nodes.filter((node) => node.name.toLowerCase() === text.toLowerCase());
  if (exact.length || cells.length) return [...rows(exact), ...cells];
  return rows(named(text).length ? named(text) : ancestorOf(text));
}

/** Goes to the first match, or on to the next or the one before. */
function find(step) {
  const text = element("find").value.trim();
  if (text === search.text) search.at = (search.at + step + search.matches.length) % search.matches.length;
  else Object.assign(search, { text, matches: text ? matchesOf(text) : [], at: 0 });
  const match = search.matches[search.at];
  element("matches").textContent = match ? `${search.at + 1} of ${search.matches.length}` : text && "Nothing matches";
  if (match) visit(match.node, match.column);
}
