"""Hebrew and Arabic, which a PDF holds in the order and the shapes in which they are seen.

This serves names and short phrases within a line that runs from left to right. It is not the whole of Unicode's rules.
"""

import re
import unicodedata
from functools import cache

_LETTER = "\u0590-\u065f\u066e-\u06ef\u06fa-\u06ff\ufb1d-\ufdff\ufe70-\ufefc"
_DIGIT = "0-9\u0660-\u0669\u06f0-\u06f9"
_PHRASE = re.compile(f"[{_LETTER}](?:[{_LETTER}{_DIGIT} .,:'/-]*[{_LETTER}])?")
_UNBROKEN = re.compile(f"[{_DIGIT}]+(?:[.,:/-][{_DIGIT}]+)*|.")
_LAM_ALEF = re.compile("\u0644[\u0622\u0623\u0625\u0627]|.", re.DOTALL)


def as_seen(line: str) -> str:
    return _PHRASE.sub(lambda phrase: "".join(reversed(_UNBROKEN.findall(_joined(phrase[0])))), line)


def _joined(phrase: str) -> str:
    """Each Arabic letter takes its shape from its neighbours. Vowel marks do not part them."""
    forms, parts = _forms(), _LAM_ALEF.findall(phrase)
    places = [place for place, part in enumerate(parts) if not unicodedata.combining(part[0])]
    letters = ["", *(parts[place] for place in places), ""]
    for place, before, letter, after in zip(places, letters, letters[1:], letters[2:], strict=False):
        back = (before, "<initial>") in forms and (letter, "<final>") in forms
        on = (letter, "<initial>") in forms and (after, "<final>") in forms
        shape = ("<medial>" if on else "<final>") if back else ("<initial>" if on else "<isolated>")
        parts[place] = forms.get((letter, shape), letter)
    return "".join(parts)


@cache
def _forms() -> dict[tuple[str, str], str]:
    found = {}
    for code in (*range(0xFB50, 0xFBE8), *range(0xFBFC, 0xFC00), *range(0xFE80, 0xFEFD)):
        if parts := unicodedata.decomposition(chr(code)).split():
            found["".join(chr(int(part, 16)) for part in parts[1:]), parts[0]] = chr(code)
    return found
