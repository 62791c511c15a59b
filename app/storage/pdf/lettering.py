"""Plain text on a page: measured, wrapped and drawn, in whatever fonts its letters need."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from reportlab.lib.colors import Color, HexColor
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from .direction import as_seen
from .fonts import font_for, shipped

INK, MUTED, RULE, TINT = HexColor("#141d27"), HexColor("#4f5e6f"), HexColor("#c5cfda"), HexColor("#eef2f6")
ACCENT, CAUTION, CAUTION_TINT = HexColor("#123f73"), HexColor("#8a3b00"), HexColor("#fff4dc")


def legible(text: str) -> str:
    """A letter that no font has is given by its number. Marks that only steer the text are left out."""
    return "".join(map(_legible, unicodedata.normalize("NFC", text)))


def lacks_letters(text: str) -> bool:
    return any(len(_legible(letter)) > 1 for letter in set(unicodedata.normalize("NFC", text)))


def _legible(letter: str) -> str:
    kind = unicodedata.category(letter)
    if letter.isspace() or kind == "Cc":
        return " "
    if kind == "Cf":
        return ""
    return letter if font_for(letter) else f"[U+{ord(letter):04X}]"


@dataclass(frozen=True)
class Pen:
    size: float = 8.5
    bold: bool = False
    colour: Color = INK

    @property
    def leading(self) -> float:
        return 1.3 * self.size

    def width(self, text: str) -> float:
        return sum(font.stringWidth(run, self.size) for font, run in self._runs(text))

    def write(self, canvas: Canvas, x: float, y: float, text: str, anchor: float = 0.0) -> None:
        """`anchor` is the share of the text that lies to the left of x."""
        line = canvas.beginText(x - (anchor and anchor * self.width(text)), y)
        line.setFillColor(self.colour)
        for font, run in self._runs(text):
            line.setFont(font.fontName, self.size)
            line.textOut(run)
        canvas.drawText(line)

    def wrapped(self, text: str, width: float) -> list[str]:
        return [line for paragraph in text.splitlines() or [""] for line in self._lines(paragraph, width)]

    def _lines(self, paragraph: str, width: float) -> Iterator[str]:
        line, used = "", 0.0
        for word in re.findall(r"\S+\s*", paragraph):
            for piece in word if self.width(word.rstrip()) > width else (word,):
                if line and used + self.width(piece.rstrip()) > width + 0.01:
                    yield line.rstrip()
                    line, used = "", 0.0
                line, used = line + piece, used + self.width(piece)
        yield line.rstrip()

    def _runs(self, text: str) -> Iterator[tuple[TTFont, str]]:
        if text.isascii() and text.isprintable():
            yield shipped(self.bold), text
            return
        for font, run in groupby(legible(as_seen(text)), lambda letter: font_for(letter, bold=self.bold)):
            yield font or shipped(self.bold), "".join(run)


class Words(Flowable):
    """Text that wraps, and goes on over the page. With a `ground` it lies on that colour, beside a bar."""

    def __init__(self, text: str, pen: Pen, *, anchor: float = 0.0, ground: Color | None = None) -> None:
        super().__init__()
        self._text, self._pen, self._anchor, self._ground = text, pen, anchor, ground
        self._side, self._above = (8.0, 3.0) if ground else (0.0, 0.0)
        self._lines: Sequence[str] = ()

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        if width != self.width or not self._lines:
            self._lines = self._pen.wrapped(self._text, width - 2 * self._side)
        self.width, self.height = width, len(self._lines) * self._pen.leading + 2 * self._above
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        fit = min(int((height - 2 * self._above) / self._pen.leading), len(self._lines) - 2)
        parts = (self._lines[:fit], self._lines[fit:]) if fit >= 2 else ()
        return [Words("\n".join(part), self._pen, anchor=self._anchor, ground=self._ground) for part in parts]

    def draw(self) -> None:
        if self._ground:
            for colour, width in ((self._ground, self.width), (self._pen.colour, 2.0)):
                self.canv.setFillColor(colour)
                self.canv.rect(0, 0, width, self.height, stroke=0, fill=1)
        x, y = self._side + self._anchor * self.width, self.height - self._above - self._pen.size
        for number, line in enumerate(self._lines):
            self._pen.write(self.canv, x, y - number * self._pen.leading, line, self._anchor)
