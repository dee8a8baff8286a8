// The list of events, from the root down.

const LISTED_EVENTS = 300;

function isWithin(node, clade) {
  return node.firstLeaf >= clade.firstLeaf && node.firstLeaf + node.size <= clade.firstLeaf + clade.size;
}

function listEvents() {
  const kind = element("kind").value;
  const least = { percent: Number(element("sure").value), size: Number(element("long").value) };
  const words = element("words").value.trim().toLowerCase();
  const clade = element("within").checked ? state.node : root;
  const listed = [];
  let count = 0;
  for (const node of nodes.toReversed().filter((own) => own.parent && isWithin(own, clade))) {
    const events = [...(kind === "substitution" ? [] : indelsOf(node)), ...(["substitution", ""].includes(kind) ? substitutionsOf(node) : [])];
    const isNamed = node.name.toLowerCase().includes(words);
    for (const event of events) {
      const fits = ["indel", "", event.kind].includes(kind) && event.percent >= least.percent && event.size >= least.size;
      if (fits && (isNamed || event.label.toLowerCase().includes(words)) && count++ < LISTED_EVENTS) listed.push(event);
    }
  }
  const line = ({ node, column, kind: className, label, percent }) =>
    make("button", { onclick: () => visit(node, column) }, make("b", { className }, label), ` on ${node.name} `, make("span", { className: "soft" }, `${percent}%`));
  element("count").textContent = counted(count, "event") + (count > LISTED_EVENTS ? `; the first ${LISTED_EVENTS} are listed` : "");
  element("found").replaceChildren(...listed.map(line));
}
