"""Colours, the style sheet and the icons, from `resources/`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer

THEMES = ("dark", "light")
FONTS = ["Inter", "Segoe UI", "Helvetica Neue", "Noto Sans", "DejaVu Sans"]
_RESOURCES = Path(str(files("eupnea.resources")))
_ICON_PX = 72


@dataclass(frozen=True, eq=False)
class Theme:
    colours: Mapping[str, str]
    traces: Mapping[str, str]

    def colour(self, name: str, alpha: float = 1.0) -> QColor:
        colour = QColor(self.colours[name])
        colour.setAlphaF(alpha)
        return colour

    def trace(self, role: str) -> QColor:
        return QColor(self.traces.get(role) or self.colours.get(role, self.colours["text"]))

    def icon(self, name: str, colour: str) -> QPixmap:
        return _icon(name, self.colours[colour])

    def style_sheet(self) -> str:
        sheet = Template((_RESOURCES / "themes" / "window.qss").read_text("utf-8"))
        return sheet.safe_substitute(self.colours, icons=(_RESOURCES / "icons").as_posix())

    def palette(self) -> QPalette:
        """For what the style sheet leaves out, such as the file chooser."""
        palette = QPalette(self.colour("raised"), self.colour("ground"))
        palette.setColor(QPalette.ColorRole.Highlight, self.colour("selected"))
        palette.setColor(QPalette.ColorRole.HighlightedText, self.colour("text"))
        return palette


@cache
def load_theme(name: str) -> Theme:
    return Theme(**tomllib.loads((_RESOURCES / "themes" / f"{name}.toml").read_text("utf-8")))


def font(pixels: int, weight: QFont.Weight = QFont.Weight.Normal) -> QFont:
    """With figures of equal width, so that a changing number stands still."""
    made = QFont(FONTS)
    made.setPixelSize(pixels)
    made.setWeight(weight)
    made.setFeature(QFont.Tag("tnum"), 1)
    return made


@cache
def _icon(name: str, colour: str) -> QPixmap:
    drawing = (_RESOURCES / "icons" / f"{name}.svg").read_text("utf-8").replace("currentColor", colour)
    pixmap = QPixmap(_ICON_PX, _ICON_PX)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(drawing.encode()).render(painter)
    return pixmap
