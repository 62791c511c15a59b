"""Several figures together, and the panel that shows them large."""

from collections.abc import Sequence
from math import ceil, sqrt

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QWidget

from ...core.result import Figure
from ..controls import Chooser, button, column, row, scrolled, table
from ..look import Look
from ..words import tr
from .figure_view import FigureView

MOST_ACROSS = 3


class FigureGrid(QWidget):
    """It keeps its views from one result to the next, so that a tangent in hand keeps the pointer and the focus."""

    enlarged = Signal(object)
    turned = Signal(str, float)

    def __init__(self, look: Look, *, large: bool = False) -> None:
        super().__init__()
        self._look, self._large = look, large
        self.views: list[FigureView] = []
        self._grid, self._columns = table(16, 10), 0
        self.setLayout(self._grid)

    def set_look(self, look: Look) -> None:
        self._look = look

    def show_figures(self, figures: Sequence[Figure], *, columns: int = 1, turnable: bool = False) -> None:
        if (len(figures), columns) != (len(self.views), self._columns):
            self._arrange(len(figures), columns)
        for view, figure in zip(self.views, figures, strict=True):
            if view.figure is not figure or view.turnable != turnable:
                view.turnable = turnable
                view.show_figure(figure)

    def _arrange(self, count: int, columns: int) -> None:
        for view in self.views:
            self._grid.removeWidget(view)
        for spare in self.views[count:]:
            spare.hide()
            spare.deleteLater()
        del self.views[count:]
        while len(self.views) < count:
            view = FigureView(self._look, large=self._large, enlargeable=not self._large)
            view.enlarged.connect(self.enlarged)
            view.turned.connect(self.turned)
            self.views.append(view)
        for number, view in enumerate(self.views):
            self._grid.addWidget(view, number // columns, number % columns)
        for number in range(self._grid.columnCount()):
            self._grid.setColumnStretch(number, number < columns)
        for number in range(self._grid.rowCount()):
            self._grid.setRowStretch(number, number * columns < count)
        self._columns = columns


class Gallery(QFrame):
    """One figure, or all of them. It is a part of its page, so it covers nothing. Many scroll."""

    turned = Signal(str, float)
    toggled = Signal()

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self.grid, self.choice = FigureGrid(look, large=True), Chooser(tr("Figure"))
        self.close_button = button(tr("Close"), self.put_away)
        self.setLayout(column(row((self.choice, 1), self.close_button), (scrolled(self.grid), 1), margin=10))
        self._figures: Sequence[Figure] = ()
        self._titles: list[str] = []
        self._chosen: int | None = None
        self._turnable = self._narrow = False
        self.grid.turned.connect(self.turned)
        self.choice.activated.connect(lambda: self._choose(self.choice.value()))
        self.hide()

    def open(self, figure: Figure | None) -> None:
        """With no figure, all of them."""
        self.show()
        self._choose(next((number for number, one in enumerate(self._figures) if one is figure), None))
        self.choice.setFocus()
        self.toggled.emit()

    def put_away(self) -> None:
        self._chosen = None
        self.hide()
        self.toggled.emit()

    def offer(self, figures: Sequence[Figure], *, turnable: bool, narrow: bool = False) -> None:
        """The figures that there are now. With none it closes. The chosen one is followed to its new place."""
        titles = [one.title for one in figures]
        if self._chosen is not None and titles != self._titles and self._titles[self._chosen] in titles:
            self._chosen = titles.index(self._titles[self._chosen])
        self._figures, self._turnable, self._narrow = figures, turnable, narrow
        if self.isHidden():
            return
        if figures:
            self._choose(self._chosen)
        else:
            self.put_away()

    def _choose(self, number: int | None) -> None:
        self._chosen = number if number is not None and number < len(self._figures) else None
        if (titles := [one.title for one in self._figures]) != self._titles:
            self._titles = titles
            self.choice.offer([(tr("All figures"), None), *((tr(title), place) for place, title in enumerate(titles))])
        if self.choice.value() != self._chosen:
            self.choice.show_value(self._chosen)
        shown = self._figures if self._chosen is None else [self._figures[self._chosen]]
        columns = 1 if self._narrow else min(MOST_ACROSS, max(1, ceil(sqrt(len(shown)))))
        self.grid.show_figures(shown, columns=columns, turnable=self._turnable)
