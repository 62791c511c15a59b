"""Names as they are written where there are no accents."""

import unicodedata

_STROKED = {"đ": "d", "ð": "d", "ħ": "h", "ı": "i", "ł": "l", "ø": "o", "æ": "ae", "œ": "oe", "þ": "th", "ß": "ss"}
_PLAIN = str.maketrans(_STROKED | {one.upper(): plain.title() for one, plain in _STROKED.items() if one != "ß"})


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def in_plain_letters(text: str) -> str:
    """Also without the strokes and ligatures that Unicode does not take apart: Đặng is Dang, and Søren is Soren."""
    return text if text.isascii() else unaccented(text).translate(_PLAIN)
