// The table of a sheet's families. Names reach the page as text nodes, never as markup.
"use strict";

const element = (id) => document.getElementById(id);
const { way, rows } = JSON.parse(element("data").textContent);

/** Each column's value, and its direction at the first click, which puts the worst first. */
const COLUMNS = [
  { title: "family", direction: 1, of: (row) => row.family },
  { title: "confidence", direction: 1, of: (row) => row.summary?.confidence },
  { title: "suspects", direction: -1, of: (row) => row.summary && (row.summary.faults ?? []).length },
  { title: "fragments", direction: -1, of: (row) => row.summary?.fragments.length },
  ...["leaves", "columns", "insertions", "deletions"].map((key) => ({ title: key, direction: -1, of: (row) => row.summary?.[key] })),
  { title: "error", direction: -1, of: (row) => row.error ?? "" },
];

function line(row) {
  const made = document.createElement("tr");
  for (const column of COLUMNS) made.insertCell().textContent = column.of(row) ?? "";
  if (row.folder) {
    const href = [".", ...way, row.folder, "report.html"].map(encodeURIComponent).join("/");
    made.cells[0].replaceChildren(Object.assign(document.createElement("a"), { href, textContent: row.family }));
  }
  return made;
}

function show() {
  const wanted = element("find").value.toLowerCase();
  element("rows").replaceChildren();
  for (const row of rows) {
    if (row.family.toLowerCase().includes(wanted)) element("rows").append(line(row));
  }
}

/** A family with no value goes last, whichever the direction. */
function sortBy(column, cell) {
  const names = { 1: "ascending", "-1": "descending" };
  const direction = cell.ariaSort === names[column.direction] ? -column.direction : column.direction;
  for (const other of element("heading").cells) other.ariaSort = other === cell ? names[direction] : null;
  const lacks = (row) => Number((column.of(row) ?? null) === null);
  rows.sort((a, b) => lacks(a) - lacks(b) || direction * ((column.of(a) > column.of(b)) - (column.of(a) < column.of(b))));
  show();
}

for (const column of COLUMNS) {
  const cell = element("heading").appendChild(document.createElement("th"));
  const button = cell.appendChild(document.createElement("button"));
  button.textContent = column.title;
  button.addEventListener("click", () => sortBy(column, cell));
}
element("find").addEventListener("input", show);
element("facts").textContent = `${rows.length} families, of which ${rows.filter((row) => row.error).length} failed`;
show();
