"""From what Python users hold to what the library takes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

from . import _native
from ._result import Result, warn


class Record(Protocol):
    """What is needed of a Biopython `SeqRecord`."""

    id: Any
    description: Any

    @property
    def seq(self) -> Any: ...


def align(
    sequences: Mapping[str, Any] | Iterable[Record] | str | os.PathLike[str],
    tree: Any = None,
    **options: Any,
) -> Result:
    """Aligns a family. Its ancestors are inferred when the result is first asked for them.

    `sequences` is a dict from names to letters or to records, some Biopython records, or the path of a file.
    `tree` is Newick text, a Biopython tree, or the path of a file; without it, one is found.
    `options` are the flags of `treeduce`, with `_` for `-`: `True` turns one on, a list gives it several values, and
    a dict gives it names with values, as in `clade={"pair": ["a", "b"]}`. `None` and `False` leave one out.

    Bad input raises `Error`, and what was decided for you is a `Note` warning.
    """
    newick, tree_path = _tree(tree)
    flags = [(name, value) for name, given in options.items() for value in _values(given)]
    if isinstance(sequences, (str, os.PathLike)):
        alignment = _native.Alignment([], os.fspath(sequences), newick, tree_path, flags)
    elif isinstance(sequences, Mapping):
        records = [(str(name), _letters(own)) for name, own in sequences.items()]
        alignment = _native.Alignment(records, None, newick, tree_path, flags)
    else:
        alignment = _native.Alignment([_record(record) for record in sequences], None, newick, tree_path, flags)
    warn(alignment.notes())
    keys = sequences if isinstance(sequences, Mapping) else ()
    return Result(alignment, {str(key).strip(): key for key in keys})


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
        support = "" if clade.confidence is None else str(clade.confidence)
        label = "'" + clade.name.replace("'", "''") + "'" if clade.name else support
        pending.append(label + ("" if clade.branch_length is None else f":{float(clade.branch_length)!r}"))
        if clade.clades:
            children = [part for child in reversed(clade.clades) for part in (child, ",")]
            pending += [")", *children[:-1], "("]
    return "".join(parts) + ";"


def _values(given: Any) -> Iterator[str | None]:
    """The values of one flag, where None turns it on."""
    if given is True:
        yield None
    elif isinstance(given, Mapping):
        for name, own in given.items():
            yield f"{name}={','.join(map(str, _values(own)))}"
    elif isinstance(given, (list, tuple)):
        for own in given:
            yield from _values(own)
    elif isinstance(given, (set, frozenset)):
        yield from _values(sorted(given))
    elif given is not None and given is not False:
        yield os.fspath(given) if isinstance(given, os.PathLike) else str(given)
