"""The flags of `treeduce` as keywords."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any, Collection, Literal, TypedDict, Union

Path = Union[str, "os.PathLike[str]"]
Names = Union[str, Collection[str]]


class Options(TypedDict, total=False):
    """The keywords of `align`. Each is the flag of that name, with `_` for `-`; see `treeduce --help`."""

    guide: Path | None
    add: Path | None
    merge: Path | None
    model: Path | None
    language_model: Path | None
    features: Path | Collection[Path] | None
    outgroup: Names | None
    prune: bool
    reorient: bool
    drop_unrelated: bool
    trust_records: bool
    fit_branches: bool
    refine_tree: bool
    clade: Mapping[str, Names] | Names | None
    clade_file: Path | None
    piece_size: int | None
    width: int | None
    keep_alignment: bool
    evidence: Literal["auto", "none", "always"] | None
    codon: bool
    genetic_code: int | None
    mask_codons: bool
    fragments: Literal["auto", "none", "all", "patchy"] | None
    fast: bool
    thorough: bool
    seed: int | None
    ancestors: bool
    format: str | None
    decode: Literal["accurate", "probable"] | None
    site_model: Literal["best", "none", "gamma", "free-rates", "frequencies", "preferences"] | None
    mask_below: float | None
    mask_residues_below: float | None
    drop_masked: bool
    min_occupancy: float | None
    foreground: Names | None
    histories: int | None
    reference: str | None
    annotation: Path | None
    outputs: Names | None
    joint: bool
    likeliest: Mapping[str, int] | Names | None
    impute: bool
    sample_trees: int | None
    threads: int | None
    max_memory: int | str | None
    quiet: bool


def flags(options: Mapping[str, Any]) -> list[tuple[str, str | None]]:
    """Each flag's name with each of its values."""
    return [(name, value) for name, given in options.items() for value in _values(given)]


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
