"""What is found in a family."""

from __future__ import annotations

import html
import json
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    import numpy as np
    from Bio.Align import MultipleSeqAlignment
    from numpy.typing import NDArray

    Table = NDArray[np.float32]
    Tables = Mapping[str, Table]
else:
    Tables = Mapping


class Note(UserWarning):
    """Something that was decided for you, which the programs print as a note."""


def warn(notes: list[str]) -> None:
    """Warns at the caller's own line."""
    level = 1
    frame: Any = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "functools"):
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


class _Probabilities(Tables):
    """Makes each ancestor's array when it is asked for."""

    def __init__(self, history: _native.Reconstruction, names: list[str]) -> None:
        self._history = history
        self._names = names

    def __getitem__(self, ancestor: str) -> Table:
        import numpy as np

        states, values = self._history.probabilities(ancestor)
        return np.frombuffer(bytearray(values), dtype=np.float32).reshape(-1, len(states))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class Result:
    """An aligned family, from `align`. The first use of anything but the alignment infers all the rest."""

    def __init__(self, alignment: _native.Alignment, keys: Mapping[str, str]) -> None:
        self._alignment = alignment
        self.alignment: dict[str, str] = {
            keys.get(name + description, name): letters for name, description, letters in alignment.rows()
        }
        """The aligned leaves in the order of the input, by name, or by their keys if they came in a dict."""

    @cached_property
    def _history(self) -> _native.Reconstruction:
        history = self._alignment.reconstruct()
        warn(history.notes())
        return history

    @cached_property
    def ancestors(self) -> dict[str, str]:
        """The aligned ancestors by name, in postorder, so that the root is last."""
        return {name: letters for name, _, letters in self._history.ancestors()}

    @property
    def tree(self) -> str:
        """The tree in Newick, with the ancestors' names."""
        return self._history.tree()

    @cached_property
    def events(self) -> list[Event]:
        """Every change on every branch."""
        return [Event(**fields) for fields in self._history.events()]

    @property
    def probabilities(self) -> Mapping[str, Table]:
        """For each ancestor, an array with a row for each column (or codon) and an entry for each of `states`."""
        return _Probabilities(self._history, list(self.ancestors))

    @property
    def states(self) -> list[str]:
        """The residues, and last `-` for the gap. A lone sequence has no ancestors, and so none."""
        return next((self._history.probabilities(name)[0] for name in self.ancestors), [])

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return dict(json.loads(self._history.summary()))

    def to_biopython(self, ancestors: bool = False) -> MultipleSeqAlignment:
        """The alignment, with the ancestors after the leaves if they are asked for."""
        from Bio.Align import MultipleSeqAlignment
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        rows = self._alignment.rows() + (self._history.ancestors() if ancestors else [])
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
