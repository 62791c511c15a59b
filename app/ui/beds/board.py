"""The tiles, in the order of their labels and as large as the room allows."""

from collections.abc import Sequence
from math import ceil

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from ...station.network.bed import BedView
from ..look import Look
from .tile import Tile

LEAST_WIDTH_PX, LEAST_HEIGHT_PX, MOST_HEIGHT_PX, GAP_PX = 170, 82, 340, 4
REFIT_FRAMES = 30
SHAPE = 2.1
"""A tile's width over its height, where there is a choice."""


class Board(QWidget):
    """It belongs in a scroll area, for a screen too small for all of them."""

    opened = Signal(str)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self._frame = 0
        self.tiles: dict[str, Tile] = {}

    def set_look(self, look: Look) -> None:
        self._look = look

    def show_beds(self, beds: Sequence[BedView], now_s: float) -> None:
        if [bed.label for bed in beds] != list(self.tiles):
            before, self.tiles = self.tiles, {}
            for bed in beds:
                self.tiles[bed.label] = before.pop(bed.label) if bed.label in before else self._tile(bed.label)
            for tile in before.values():
                tile.hide()
                tile.deleteLater()
            self._arrange()
        for bed in beds:
            self.tiles[bed.label].show_bed(bed, now_s)

    def sweep(self, beds: Sequence[BedView], now_s: float) -> None:
        """Scales are fitted to one bed in a frame, so that no frame bears them all."""
        self._frame += 1
        for number, bed in enumerate(beds):
            if tile := self.tiles.get(bed.label):
                tile.sweep(bed, now_s, refit=number == self._frame % max(REFIT_FRAMES, len(beds)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _tile(self, label: str) -> Tile:
        tile = Tile(self._look, label, self)
        tile.clicked.connect(lambda: self.opened.emit(label))
        tile.show()
        return tile

    def _arrange(self) -> None:
        count, width, height = max(1, len(self.tiles)), self.width() + GAP_PX, self.height() + GAP_PX
        most = max(1, width // (LEAST_WIDTH_PX + GAP_PX))
        self.setMinimumHeight(ceil(count / most) * (LEAST_HEIGHT_PX + GAP_PX) - GAP_PX)
        fitting = [one for one in range(1, most + 1) if height // ceil(count / one) >= LEAST_HEIGHT_PX + GAP_PX]
        columns = max(fitting or [most], key=lambda one: min(width / one / SHAPE, height / ceil(count / one)))
        across = width // columns
        down = max(LEAST_HEIGHT_PX + GAP_PX, min(MOST_HEIGHT_PX, height // ceil(count / columns)))
        for number, tile in enumerate(self.tiles.values()):
            tile.setGeometry(number % columns * across, number // columns * down, across - GAP_PX, down - GAP_PX)
