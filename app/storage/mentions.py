"""Whether some free text names a patient."""

import re
import unicodedata

from .records import Patient

SHORTEST_WORD, SHORTEST_NUMBER = 3, 4
"""Anything shorter is found in too much that has nothing to do with them."""


def names(text: str, patient: Patient, *, loosely: bool = False) -> bool:
    """By their whole name in any order, their record number or their date of birth; `loosely`, by any one name."""
    words, own = _words(text), _words(patient.name)
    if len("".join(own)) >= SHORTEST_WORD and set(own) <= set(words):
        return True
    if loosely and any(len(word) >= SHORTEST_WORD and word in words for word in own):
        return True
    marks = (_words(patient.record_number), _words(patient.born.isoformat() if patient.born else ""))
    return any(
        len("".join(mark)) >= SHORTEST_NUMBER and f" {' '.join(mark)} " in f" {' '.join(words)} " for mark in marks
    )


def _words(text: str) -> list[str]:
    bare = "".join(one for one in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(one))
    return re.findall(r"[^\W_]+", bare)
