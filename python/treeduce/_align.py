"""From what Python users hold to what the library takes."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

from ._options import Options, flags
from ._result import Call, Result

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack


class Record(Protocol):
    """What is needed of a Biopython `SeqRecord`."""

    id: Any
    description: Any

    @property
    def seq(self) -> Any: ...


def align(
    sequences: Mapping[str, Any] | Iterable[Record] | str | os.PathLike[str],
    tree: Any = None,
    **options: Unpack[Options],
) -> Result:
    """Aligns a family. Its ancestors are inferred when the result is first asked for them.

    `sequences` is a dict from names to letters or to records, some Biopython records, or the path of a file.
    `tree` is Newick text, a Biopython tree, or the path of a file; without it, one is found.
    `options` are the flags of `treeduce`, with `_` for `-`: `True` turns one on, a list gives it several values, and
    a dict gives it names with values, as in `clade={"pair": ["a", "b"]}`. `None` and `False` leave one out.

    Bad input raises `Error`, and what was decided for you is a `Note` warning.
    """
    newick, tree_path = _tree(tree)
    path = os.fspath(sequences) if isinstance(sequences, (str, os.PathLike)) else None
    records = []
    if isinstance(sequences, Mapping):
        records = [(str(name), _letters(own)) for name, own in sequences.items()]
    elif not isinstance(sequences, (str, os.PathLike)):
        records = [_record(record) for record in sequences]
    keys = sequences if isinstance(sequences, Mapping) else ()
    return Result(Call(records, path, newick, tree_path, flags(options)), {str(key).strip(): key for key in keys})


def _letters(given: Any) -> str:
    letters = getattr(given, "seq", given)
    if isinstance(letters, (bytes, bytearray)):
        return letters.decode()
    if not isinstance(letters, str) and not hasattr(letters, "__bytes__"):
        raise TypeError(f"a sequence is text, bytes or a record, not {type(letters).__name__}")
    return str(letters)


def _record(record: Record) -> tuple[str, str]:
    """A record's header, as Biopython writes it, and its letters."""
    if not hasattr(record, "seq"):
        raise TypeError(f"give a dict from names to sequences, or Biopython records, not {type(record).__name__}s")
    header = str(record.id)
    description = "" if record.description == "<unknown description>" else str(record.description)
    if description:
        header = description if description.split(None, 1)[:1] == [header] else f"{header} {description}"
    return header, _letters(record)


def _tree(tree: Any) -> tuple[str | None, str | None]:
    """Its text, or its path."""
    if tree is None:
        return None, None
    if isinstance(tree, str) and (tree.rstrip().endswith(";") or tree.lstrip().startswith("(")):
        return (None, tree) if os.path.isfile(tree) else (tree, None)
    if isinstance(tree, (str, os.PathLike)):
        return None, os.fspath(tree)
    if hasattr(tree, "root") and hasattr(tree, "get_terminals"):
        return _newick(tree.root), None
    raise TypeError(f"a tree is Newick text, a path or a Biopython tree, not {type(tree).__name__}")


def _newick(root: Any) -> str:
    """Biopython's own writer rounds lengths, and writes a missing one as zero."""
    parts = []
    pending = [root]
    while pending:
        clade = pending.pop()
        if isinstance(clade, str):
            parts.append(clade)
            continue
        label = _quoted(clade.name) if clade.name else _support(clade)
        pending.append(label + ("" if clade.branch_length is None else f":{float(clade.branch_length)!r}"))
        if clade.clades:
            children = [part for child in reversed(clade.clades) for part in (child, ",")]
            pending += [")", *children[:-1], "("]
    return "".join(parts) + ";"


def _quoted(name: str) -> str:
    """Biopython leaves the quotes on a name that it read from NEXUS."""
    if len(name) > 1 and name[0] == name[-1] == "'":
        name = name[1:-1].replace("''", "'")
    return "'" + name.replace("'", "''") + "'"


def _support(clade: Any) -> str:
    """A clade from PhyloXML may have several, which Newick parts by slashes."""
    several = getattr(clade, "confidences", None)
    values = [clade.confidence] if several is None else [confidence.value for confidence in several]
    return "/".join(str(value) for value in values if value is not None)
