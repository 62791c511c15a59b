"""Formats that can be told apart but not yet read, so that the refusal can name them."""

import re
from pathlib import Path

_BY_OPENING = (
    (rb"# Created by Octave", "an Octave text file"),
    (rb"\x89HDF", "an HDF5 file"),
    (rb"PK\x03\x04", "a spreadsheet other than xlsx, or a zip archive"),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook of the old kind or with a password"),
    (rb"%PDF-", "a PDF document"),
    (rb"SQLite format", "a database"),
)
_BY_ENDING = {".adicht": "a LabChart file", ".json": "a JSON file"}


def unsupported_kind(path: Path, opening: bytes) -> str | None:
    by_opening = (kind for pattern, kind in _BY_OPENING if re.match(pattern, opening))
    return next(by_opening, _BY_ENDING.get(path.suffix.lower()))
