"""Text in any encoding and with any line ending, brought to UTF-8 with line feeds."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_HEAD_BYTES = 64 * 1024
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp932", "gb18030", "cp949"]
# Too few letters of a header lie outside ASCII for statistics, but these show which Western page wrote it.
_WESTERN_LETTERS = set("°µ²³·–—‘’“”€£éèêàçäöüßñáíóúãõåæøÉÄÖÜ\xa0")
_ODD_CASE = re.compile(r"\w[ÉÄÖÜ][a-z]|[à-ü][A-Z]")  # "DÄbit" and "íC" are "Débit" and "°C" on another page


def is_text(opening: bytes) -> bool:
    text = opening.decode(_wide_encoding(opening) or "latin-1", "replace")
    # A power cut can leave zeros after the last line.
    return bool(text := text.rstrip("\0")) and not _CONTROL.search(text)


def is_wide(data: bytearray) -> bool:
    return _wide_encoding(bytes(data[:_HEAD_BYTES])) is not None


def to_utf8(data: bytearray) -> bytes | bytearray:
    plain: bytes | bytearray = data
    if encoding := _wide_encoding(bytes(data[:_HEAD_BYTES])) or _code_page(bytes(data[:_HEAD_BYTES])):
        plain = data.decode(encoding, "replace").encode("utf-8", "replace")
    if marks := re.match(b"(?:%b)+" % codecs.BOM_UTF8, plain):
        plain = plain[marks.end() :]
    if b"\r" in plain:
        # Two returns are what a CRLF becomes when Windows writes it in text mode.
        plain = plain.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return plain.rstrip(b"\0\x1a") if plain.endswith((b"\0", b"\x1a")) else plain


def _wide_encoding(opening: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if opening.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero beside each digit.
    opening = opening[:1024].rstrip(b"\0")
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if max(even, odd) > len(opening) / 3 and min(even, odd) < len(opening) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(head: bytes) -> str | None:
    """None for UTF-8. Only labels depend on the answer: digits are the same on every page."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        beyond_ascii = bytes({byte for byte in head if byte > 127})
        for page in ("cp1252", "cp850", "mac_roman"):
            is_western = set(beyond_ascii.decode(page, "replace")) <= _WESTERN_LETTERS
            if is_western and not _ODD_CASE.search(head.decode(page, "replace")):
                return page
        import charset_normalizer

        worded = b"\n".join(line for line in head.splitlines() if not line.isascii())
        best = charset_normalizer.from_bytes(worded, cp_isolation=_CODE_PAGES).best()
        return best.encoding if best else "cp1252"
    return None
