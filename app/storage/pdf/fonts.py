"""A font for each letter: the one that is shipped, or else one of the computer's."""

import os
import struct
import unicodedata
from functools import cache
from importlib.resources import files
from pathlib import Path

from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

BROAD = (
    *("dejavusans.", "notosans-regular", "droidsansfallback", "wqy", "nanumgothic.", "ipag", "freeserif.", "loma."),
    *("arial unicode", "arialuni", "applegothic", "stheiti", "segoeui.", "msyh.", "msgothic", "malgun.", "nirmala."),
    *("leelawui", "ebrima.", "tahoma."),
)
"""How the files of fonts with many scripts begin. Reading every font on a computer could take a minute."""
LAST_PLAIN = 0xFFFF
"""reportlab can draw a letter beyond this, but a reader would copy it as another."""


def font_for(letter: str, *, bold: bool = False) -> TTFont | None:
    if ord(letter) > LAST_PLAIN:
        return None
    return next((one for one in (shipped(bold), shipped(False)) if _has(one, letter)), None) or _installed(letter)


@cache
def shipped(bold: bool) -> TTFont:
    name = f"DejaVuSansCondensed-{'Bold' if bold else 'Regular'}"
    with (files("eupnea.resources") / "fonts" / f"{name}.ttf").open("rb") as file:
        font = TTFont(name, file)
    registerFont(font)
    return font


def font_folders() -> tuple[Path, ...]:
    windows = Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts"
    own = (Path.home() / name for name in (".fonts", ".local/share/fonts", "Library/Fonts"))
    shared = ("/usr/share/fonts", "/usr/local/share/fonts", "/Library/Fonts", "/System/Library/Fonts")
    return (*own, *map(Path, shared), windows)


def _has(font: TTFont, letter: str) -> bool:
    return bool(font.face.charToGlyph.get(ord(letter)))


def _installed(letter: str) -> TTFont | None:
    script = unicodedata.name(letter, "").partition(" ")[0].lower()
    fonts = map(_opened, _candidates(script, font_folders()))
    return next((font for font in fonts if font and _has(font, letter)), None)


@cache
def _candidates(script: str, folders: tuple[Path, ...]) -> list[Path]:
    """Those that are named for the script come first, and of them the plainest."""
    named = [path for path in _files(folders) if len(script) > 2 and script in path.name.lower()]
    named.sort(key=lambda path: ("regular" not in path.name.lower(), len(path.name)))
    return [*named[:3], *(path for start in BROAD for path in _files(folders) if path.name.lower().startswith(start))]


@cache
def _files(folders: tuple[Path, ...]) -> list[Path]:
    return sorted(path for folder in folders for path in folder.rglob("*.[tT][tT][fFcC]"))


@cache
def _opened(path: Path) -> TTFont | None:
    """None for one that is damaged, has PostScript outlines, or may not be embedded."""
    try:
        font = TTFont(f"installed-{path.stem}", str(path))
    except (TTFError, OSError, struct.error, ValueError, LookupError):
        return None
    registerFont(font)
    return font
