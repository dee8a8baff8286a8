"""Alignments, ancestors and indel histories, with the bytes that the program `treeduce` gives.

>>> import treeduce
>>> result = treeduce.align({"a": "MKVLAAGWT", "b": "MKVAGWT", "c": "MRVLASGWT"}, "((a:0.3,b:0.5)ab:0.1,c:0.4)root;")
>>> result.alignment["a"], list(result.ancestors)
('MKVLAAGWT', ['ab', 'root'])
"""

from ._align import align
from ._native import VERSION as _VERSION
from ._native import Error
from ._options import Options
from ._result import Event, Note, Result

__all__ = ["Error", "Event", "Note", "Options", "Result", "align"]
__version__ = _VERSION
