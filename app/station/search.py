"""Finding a patient, or a session, by what is remembered of them."""

import re
from collections.abc import Iterable
from functools import cache

from ..storage.letters import in_plain_letters
from ..storage.records import Patient
from ..storage.store import Store
from .catalogue import catalogue

_SIGNS = str.maketrans(dict.fromkeys("’‘ʼʻ`", "'") | dict.fromkeys("‐‑–", "-"))
"""Those that keyboards write in several ways."""


def folded(text: str) -> str:
    """Without case or accents."""
    return in_plain_letters(text).casefold().translate(_SIGNS)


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


class SessionIndex:
    """Of the sessions as they stood when it was made."""

    def __init__(self, store: Store) -> None:
        plain, title = cache(folded), cache(lambda test: f"{folded(catalogue().title(test))} {test}")
        headings = store.headings()
        self.names = {one.id: one.name for one in headings}
        """Of each session's patient."""
        self._texts = [
            (number, f"{plain(name)} {plain(record)} {title(test)} {days} {plain(source)}")
            for number, name, record, test, days, source in headings
        ]

    def find(self, typed: str) -> list[int]:
        """Newest first: those with every word in their patient's name or number, their test, day or source.

        A word such as #12 is a session's own number.
        """
        found = self._texts
        for word in dict.fromkeys(_words(folded(typed))):
            number = int(word[1:]) if re.fullmatch(r"#[0-9]{1,18}", word) else None
            found = [entry for entry in found if word in entry[1] or entry[0] == number]
        return [session_id for session_id, _ in found]


def _words(text: str) -> list[str]:
    """A comma parts words, as in "Smith, Anna"."""
    return re.findall(r"[^\s,]+", text) or text.split()
