// The list of events, from the root down.

const EVENTS_A_PAGE = 300;

function isWithin(node, clade) {
  return node.firstLeaf >= clade.firstLeaf && node.firstLeaf + node.size <= clade.firstLeaf + clade.size;
}

/** Those that pass the filters. */
function wantedEvents() {
  const kind = element("kind").value;
  const least = { share: 10 * Number(element("sure").value), size: Number(element("long").value) };
  const words = element("words").value.trim().toLowerCase();
  const clade = element("within").checked ? state.clade : root;
  const isOfKind = (own) => ({ indel: own.kind !== "substitution", "": true, protein: own.protein || own.isSynonymous === false && letters === 3 })[kind] ?? own.kind === kind;
  const branches = nodes.toReversed().filter((own) => own.parent && isWithin(own, clade) && (own.children || !element("inner").checked));
  return branches.flatMap((node) => {
    const isNamed = (own) => [node.name, own.label, own.protein ?? ""].some((text) => text.toLowerCase().includes(words));
    const events = eventsOf(node, ["substitution", "protein", ""].includes(kind));
    return events.filter((own) => isOfKind(own) && (own.share ?? SURE) >= least.share && own.size >= least.size && isNamed(own));
  });
}

function listEvents() {
  if (element("events").hidden) return;
  const events = wantedEvents();
  const line = (own) => {
    const facts = [own.kind !== "substitution" && counted(own.size, UNIT), own.share !== null && percent(own.share)];
    const onclick = () => visit(own.node, own.column, { keepsClade: true });
    return make("button", { onclick }, ...changeParts(own), ` on ${own.node.name} `, make("span", { className: "soft" }, facts.filter(Boolean).join(", ")));
  };
  const extend = () => {
    const shown = element("found").children.length;
    element("found").append(...events.slice(shown, shown + EVENTS_A_PAGE).map(line));
    element("further").hidden = events.length <= shown + EVENTS_A_PAGE;
    return element("found").children[shown];
  };
  const lines = () => events.map((own) => `${own.node.name}\t${spelled(own)}\n`).join("");
  const where = element("within").checked ? ` in ${state.clade.name}` : "";
  element("count").replaceChildren(counted(events.length, "event") + where, " ", events.length ? copyButton("copy-events", "Copy", lines) : "");
  element("found").replaceChildren();
  element("further").onclick = () => extend().focus();
  extend();
}
