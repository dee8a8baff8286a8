"""The files that the benchmarks and the fits read and write: FASTA, tables and plain Newick."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

Rows = dict[str, str]
GAPS = "-."


def parse_rows(fasta: str) -> Rows:
    """Each record's letters, by the first word of its header."""
    records = (record.partition("\n") for record in f"\n{fasta}".split("\n>")[1:])
    return {(header.split() or [""])[0]: "".join(letters.split()) for header, _, letters in records}


def read_rows(path: Path) -> Rows:
    return parse_rows(path.read_text())


def write_rows(path: Path, rows: Rows) -> None:
    path.write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()))


def ungapped(row: str) -> str:
    return row.replace("-", "").replace(".", "")


def places(row: str) -> list[int]:
    """The column of each residue."""
    return [column for column, cell in enumerate(row) if cell not in GAPS]


def read_table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


@dataclass(eq=False)
class Node:
    """A tree, or a clade of one."""

    name: str = ""
    length: float = 0.0
    children: list[Node] = field(default_factory=list)

    @classmethod
    def parse(cls, newick: str) -> Node:
        """Names may have no quotes or comments."""
        path = [cls()]
        for mark, name, length in re.findall(r"([(),])\s*([^(),:;\s]*)(?::([^(),;\s]+))?", newick):
            if mark != "(":
                path.pop()
            if mark != ")":
                path[-1].children.append(cls())
                path.append(path[-1].children[-1])
            path[-1].name = name
            path[-1].length = float(length or 0)
        return path[0]

    @classmethod
    def read(cls, path: Path) -> Node:
        return cls.parse(path.read_text())

    def postorder(self) -> Iterator[Node]:
        for child in self.children:
            yield from child.postorder()
        yield self

    def branches(self) -> list[tuple[Node, Node]]:
        """Each parent and child, from the root down."""
        return [(node, child) for node in reversed(list(self.postorder())) for child in node.children]

    def leaves(self) -> list[str]:
        return [node.name for node in self.postorder() if not node.children]

    def newick(self, names_ancestors: bool = True) -> str:
        def text(node: Node) -> str:
            inside = ",".join(f"{text(child)}:{child.length:.6f}" for child in node.children)
            return f"({inside}){node.name if names_ancestors else ''}" if inside else node.name

        return f"{text(self)};\n"
