"""What is found in a family."""

from __future__ import annotations

import html
import json
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Callable, TypeVar

from . import _native

if TYPE_CHECKING:
    import numpy as np
    from Bio.Align import MultipleSeqAlignment
    from numpy.typing import NDArray

    Table = NDArray[np.float32]
    Tables = Mapping[str, Table]
else:
    Tables = Mapping


T = TypeVar("T")


class Note(UserWarning):
    """Something that was decided for you, which the programs print as a note."""


def warn(notes: list[str]) -> None:
    """Warns at the caller's own line."""
    level = 1
    frame: Any = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame = frame.f_back
        level += 1
    for note in notes:
        warnings.warn(note, Note, stacklevel=level)


@dataclass(frozen=True)
class Event:
    """A row of events.tsv, with `before` and `after` for its `from` and `to`. Places count letters from 1."""

    branch: str
    parent: str
    kind: str
    column: int
    parent_position: int
    child_position: int
    before: str
    after: str
    confidence: float | None


@dataclass(frozen=True)
class Call:
    """What `align` was given, as the library takes it."""

    records: list[tuple[str, str]]
    path: str | None
    newick: str | None
    tree_path: str | None
    flags: list[tuple[str, str | None]]

    def run(self) -> _native.Alignment:
        return _native.Alignment(self.records, self.path, self.newick, self.tree_path, self.flags)


class _Probabilities(Tables):
    """Makes each ancestor's array when it is asked for."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._names = list(result.ancestors)

    def __getitem__(self, ancestor: str) -> Table:
        import numpy as np

        states, values = self._result._table(ancestor)
        return np.frombuffer(bytearray(values), dtype=np.float32).reshape(-1, len(states))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class Result:
    """An aligned family, from `align`. The first use of anything but the alignment infers all the rest.

    A pickle of it holds the alignment, and once they are inferred, the ancestors, the tree, the events and the summary.
    For anything else, the copy runs the family again, from the same files, to the same bytes.
    """

    def __init__(self, call: Call, keys: Mapping[str, str]) -> None:
        alignment = call.run()
        warn(alignment.notes())
        self._call = call
        self._rows = alignment.rows()
        self._known: dict[str, Any] = {"alignment": alignment}
        self._lock = threading.RLock()
        self.alignment: dict[str, str] = {
            keys.get(name + description, name): letters for name, description, letters in self._rows
        }
        """The aligned leaves in the order of the input, by name, or by their keys if they came in a dict."""

    def __getstate__(self) -> dict[str, Any]:
        known = {}
        if "history" in self._known or "summary" in self._known:
            known = {"ancestors": self.ancestors, "tree": self.tree, "events": self.events, "summary": self._summary}
        return {**self.__dict__, "_known": known, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.RLock())

    def _once(self, name: str, make: Callable[[], T]) -> T:
        """Each result has a lock of its own. Before Python 3.12, `cached_property` has one for them all."""
        with self._lock:
            if name not in self._known:
                self._known[name] = make()
            found: T = self._known[name]
            return found

    def _align_again(self) -> _native.Alignment:
        alignment = self._call.run()
        if alignment.rows() != self._rows:
            raise _native.Error("the inputs have changed since this result was pickled\n  align them again")
        return alignment

    def _reconstruct(self) -> _native.Reconstruction:
        history = self._once("alignment", self._align_again).reconstruct()
        warn(history.notes())
        return history

    @property
    def _history(self) -> _native.Reconstruction:
        return self._once("history", self._reconstruct)

    @property
    def _summary(self) -> str:
        return self._once("summary", lambda: self._history.summary())

    def _table(self, ancestor: str) -> tuple[list[str], bytes]:
        return self._history.probabilities(ancestor)

    @property
    def ancestors(self) -> dict[str, str]:
        """The aligned ancestors by name, in postorder, so that the root is last."""
        return self._once("ancestors", lambda: {name: letters for name, _, letters in self._history.ancestors()})

    @property
    def tree(self) -> str:
        """The tree in Newick, with the ancestors' names."""
        return self._once("tree", lambda: self._history.tree())

    @property
    def events(self) -> list[Event]:
        """Every change on every branch."""
        return self._once("events", lambda: [Event(**fields) for fields in self._history.events()])

    @property
    def probabilities(self) -> Mapping[str, Table]:
        """For each ancestor, an array with a row for each column (or codon) and an entry for each of `states`."""
        return _Probabilities(self)

    @property
    def states(self) -> list[str]:
        """The residues, and last `-` for the gap. A lone sequence has no ancestors, and so none."""
        return next((self._table(name)[0] for name in self.ancestors), [])

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return dict(json.loads(self._summary))

    def to_biopython(self, ancestors: bool = False) -> MultipleSeqAlignment:
        """The alignment, with the ancestors after the leaves if they are asked for."""
        from Bio.Align import MultipleSeqAlignment
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        rows = self._rows + (self._history.ancestors() if ancestors else [])
        records = [SeqRecord(Seq(letters), name, name, name + description) for name, description, letters in rows]
        return MultipleSeqAlignment(records)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes what `treeduce -o` writes."""
        warn(self._history.write(os.fspath(folder)))

    def __repr__(self) -> str:
        columns = len(next(iter(self.alignment.values())))
        return f"<treeduce.Result: {len(self.alignment)} sequences in {columns} columns>"

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="treeduce report" srcdoc="{html.escape(self._history.report())}"'
            ' sandbox="allow-scripts allow-downloads" style="width: 100%; height: 720px; border: 1px solid #d5dae2">'
            "</iframe>"
        )
