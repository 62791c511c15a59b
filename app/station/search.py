"""Finding a patient by what is remembered of their name or record number."""

import re
import unicodedata
from collections.abc import Iterable

from ..storage.records import Patient

_UNMARKED = str.maketrans(
    {"đ": "d", "ð": "d", "ħ": "h", "ı": "i", "ł": "l", "ø": "o", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("’‘ʼʻ`", "'")
    | dict.fromkeys("‐‑–", "-")
)
"""What Unicode does not take apart into a letter and its accent, and signs that keyboards write in several ways."""


def folded(text: str) -> str:
    """Without case or accents."""
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return text.casefold().translate(_UNMARKED)


class PatientIndex:
    def __init__(self, patients: Iterable[Patient]) -> None:
        self._entries = sorted(
            ((folded(one.name), folded(one.record_number), one) for one in patients), key=lambda entry: entry[:2]
        )

    def __len__(self) -> int:
        return len(self._entries)

    def find(self, typed: str) -> list[Patient]:
        """Those who have every word, in any order. No sign is a wildcard.

        The one with exactly that record number leads, then those with the words whole; the rest go by name.
        """
        words, whole = list(dict.fromkeys(_words(folded(typed)))), folded(typed).strip()
        found = self._entries
        for word in words:
            found = [entry for entry in found if word in entry[0] or word in entry[1]]
        if words:
            found = sorted(found, key=lambda entry: (entry[1] != whole, not {*words} <= {*_words(entry[0]), entry[1]}))
        return [patient for _, _, patient in found]


def _words(text: str) -> list[str]:
    """A comma parts words, as in "Smith, Anna"."""
    return re.findall(r"[^\s,]+", text) or text.split()
