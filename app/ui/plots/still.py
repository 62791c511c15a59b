"""A pyqtgraph plot that is only looked at, in the window's colours."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from ..look import Look
from ..theme import font
from .library import pg

HEADROOM_PX = 5
"""Or a number at the very top of the scale would be cut in half."""


def still_plot(**options: Any) -> "pg.PlotWidget":
    """It takes neither the pointer nor the focus."""
    canvas = pg.PlotWidget(background=None, enableMenu=False, **options)
    canvas.setFrameShape(QFrame.Shape.NoFrame)
    canvas.setStyleSheet("background: transparent")
    canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    canvas.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    canvas.getPlotItem().hideButtons()
    canvas.getPlotItem().layout.setContentsMargins(0, HEADROOM_PX, 0, 0)
    return canvas


def dress_axes(canvas: "pg.PlotWidget", look: Look, text_px: int = 10) -> None:
    for side in ("left", "bottom"):
        axis = canvas.getPlotItem().getAxis(side)
        axis.setPen(look.theme.colour("line"))
        axis.setTextPen(look.theme.colour("muted"))
        axis.setStyle(tickFont=font(text_px))
