"""A result: its headline, its other values, its warnings and its figures."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QLayout, QWidget

from ..core.display import SIMULATED, ShownValue
from ..core.result import Result
from ..station.catalogue import catalogue
from ..station.findings import finding_in_words
from .controls import button, column, empty, label, row
from .look import Look
from .plots.gallery import FigureGrid
from .words import as_line, tr, with_labels

FEW_FINDINGS = 8
"""More, such as each change of a night's therapy, would push the values out of sight, and so follow them."""


class ResultView(QWidget):
    enlarged = Signal(object)
    """The user wants this figure large; None is all of them."""

    def __init__(self, look: Look, *, turnable: bool = False) -> None:
        super().__init__()
        self._look, self._turnable = look, turnable
        self.result: Result | None = None
        self._covered = ""
        """What the last interval allows for. The same is not spelled out twice running."""
        self._column, self.figures = column(gap=5), FigureGrid(look)
        self.figures.enlarged.connect(self.enlarged)
        whole = column(self._column, self.figures, None, gap=11)
        whole.setContentsMargins(3, 0, 4, 0)
        self.setLayout(whole)

    def set_look(self, look: Look) -> None:
        self._look = look
        self.show_result(self.result)

    @property
    def headline(self) -> str:
        if self.result is None or self.result.status != "ok":
            return tr("No result")
        shown = self._look.units.headline(self.result.values, catalogue().quantities(self.result.test))
        return as_line(shown) if shown else ""

    def text(self) -> str:
        labels = sorted(self.findChildren(QLabel), key=self.figures.isAncestorOf)
        return " ".join(one.text() for one in labels if one.isVisibleTo(self))

    def show_result(self, result: Result | None) -> None:
        self.result, self._covered = result, ""
        empty(self._column)
        self.figures.show_figures(result.figures if result else (), turnable=self._turnable)
        if result is None:
            return
        values = list(self._look.units.values(result, catalogue().quantities(result.test)))
        if result.status != "ok":
            title = tr("Test aborted") if result.status == "aborted" else tr("No result")
            self._column.addLayout(self._heading(title, result))
            self._column.addWidget(label(with_labels(result.reason or "", result.test), "problem", wrap=True))
        elif values:
            headline = values.pop(0)
            self._column.addLayout(self._heading(tr(headline.label), result))
            unit = label(headline.unit, "strong")
            unit.setAlignment(Qt.AlignmentFlag.AlignBottom)
            unit.setContentsMargins(0, 0, 0, 9)
            self._column.addLayout(row(label(headline.number, "headline"), unit, None))
            self._add_interval(headline)
        else:
            self._column.addLayout(self._heading(tr("Result"), result))
        if result.figures:
            self._column.addWidget(button(tr("Show the figures large"), lambda: self.enlarged.emit(None)))
        for warning in result.warnings:
            self._column.addWidget(label(with_labels(warning, result.test), "warning", wrap=True))
        few = len(result.findings) <= FEW_FINDINGS
        if few:
            self._add_findings(result)
        for value in values:
            number = label(f"{value.number} {value.unit}".strip(), "strong")
            self._column.addLayout(row((label(tr(value.label), wrap=True), 1), number))
            self._add_interval(value)
        if not few:
            self._add_findings(result)

    def _add_findings(self, result: Result) -> None:
        for name, finding in result.findings.items():
            self._column.addWidget(label(": ".join(map(tr, finding_in_words(name, finding))), "small", wrap=True))

    def _heading(self, title: str, result: Result) -> QLayout:
        marks = [label(tr(SIMULATED), "simulated")] if result.simulated else []
        return row((label(title, "strong", wrap=True), 1), *marks)

    def _add_interval(self, value: ShownValue) -> None:
        if value.interval:
            text = tr("95% interval {}").format(value.interval)
            if value.interval_of:
                text += f" ({tr('likewise') if value.interval_of == self._covered else tr(value.interval_of)})"
            self._covered = value.interval_of
            self._column.addWidget(label(text, "muted", wrap=True))
