// The table of a sheet's families. Its order and its filter are kept in the address.

const { way, back, rows } = JSON.parse(element("data").textContent);
const collator = new Intl.Collator("en", { numeric: true });
const order = { title: "", direction: 1 };

/** Each column's value, and its direction at the first click, which puts the worst first. */
const COLUMNS = [
  { title: "family", direction: 1, of: (row) => row.family },
  { title: "confidence", direction: 1, of: (row) => row.figures?.confidence, show: (share) => percent(1000 * share) },
  ...["suspects", "fragments", "leaves", "columns", "insertions", "deletions"].map((key) => ({ title: key, direction: -1, of: (row) => row.figures?.[key] })),
  { title: "error", direction: 1, of: (row) => row.error?.message },
];

function line(row) {
  const made = make("tr", { className: row.error ? "failed" : "" });
  for (const { of, show = String } of COLUMNS) made.insertCell().textContent = (of(row) ?? null) === null ? "" : show(of(row));
  if (row.folder) {
    const address = new URLSearchParams({ family: row.family, index: back.join("/") });
    if (element("theme").value) address.set("theme", element("theme").value);
    made.cells[0].replaceChildren(make("a", { href: `${relativeLink([...way, row.folder, "report.html"])}#${address}` }, row.family));
  }
  if (row.error) made.lastChild.replaceChildren(make("b", {}, row.error.message), make("p", { className: "soft" }, row.error.fix ?? ""));
  return made;
}

/** A family with no value goes last, whichever the direction. */
function sorted() {
  const column = COLUMNS.find(({ title }) => title === order.title);
  if (!column) return rows;
  const lacks = (row) => Number((column.of(row) ?? null) === null);
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
  return rows.toSorted((a, b) => lacks(a) - lacks(b) || order.direction * compare(column.of(a), column.of(b)) || 0);
}

function show() {
  const wanted = element("find").value;
  const word = order.direction > 0 ? "ascending" : "descending";
  COLUMNS.forEach(({ title }, k) => (element("heading").cells[k].ariaSort = title === order.title ? word : null));
  element("rows").replaceChildren();
  for (const row of sorted()) {
    if (row.family.toLowerCase().includes(wanted.toLowerCase())) element("rows").append(line(row));
  }
  writeAddress({ sort: order.title, order: order.title && word, find: wanted, theme: element("theme").value });
}

function recall() {
  const address = readAddress();
  Object.assign(order, { title: address.get("sort") ?? "", direction: address.get("order") === "descending" ? -1 : 1 });
  element("find").value = address.get("find") ?? "";
  show();
}

for (const { title, direction } of COLUMNS) {
  const onclick = () => {
    Object.assign(order, { title, direction: order.title === title ? -order.direction : direction });
    show();
  };
  element("heading").append(make("th", {}, make("button", { onclick }, title)));
}
element("find").addEventListener("input", show);
element("facts").textContent = `${counted(rows.length, "family", "families")}, of which ${rows.filter((row) => row.error).length} failed`;
addEventListener("popstate", recall);
offerThemes(show);
recall();
