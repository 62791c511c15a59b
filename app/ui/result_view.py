"""A result: its headline, its other values, its warnings and its figures."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QLayout, QWidget

from ..core.display import SIMULATED, ShownValue
from ..core.result import Result
from ..station.catalogue import catalogue
from .controls import column, empty, label, row
from .look import Look
from .plots.figure_view import FigureView
from .words import as_words, tr, without_flags


class ResultView(QWidget):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self.result: Result | None = None
        self._column = column(gap=5)
        self._column.setContentsMargins(0, 0, 4, 0)
        self.setLayout(self._column)

    def set_look(self, look: Look) -> None:
        self._look = look
        self.show_result(self.result)

    def text(self) -> str:
        return " ".join(one.text() for one in self.findChildren(QLabel) if one.isVisibleTo(self))

    def show_result(self, result: Result | None) -> None:
        self.result = result
        empty(self._column)
        if result is None:
            return
        values = list(self._look.units.values(result, catalogue().quantities(result.test)))
        if result.status != "ok":
            title = tr("Test aborted") if result.status == "aborted" else tr("No result")
            self._column.addLayout(self._heading(title, result))
            self._column.addWidget(label(without_flags(tr(result.reason or "")), "problem", wrap=True))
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
        for warning in result.warnings:
            self._column.addWidget(label(without_flags(tr(warning)), "warning", wrap=True))
        for name, finding in result.findings.items():
            self._column.addWidget(label(f"{as_words(name)}: {tr(finding)}", "small", wrap=True))
        for value in values:
            number = label(f"{value.number} {value.unit}".strip(), "strong")
            self._column.addLayout(row((label(tr(value.label), wrap=True), 1), number))
            self._add_interval(value)
        for figure in result.figures:
            view = FigureView(self._look)
            view.show_figure(figure)
            self._column.addSpacing(6)
            self._column.addWidget(view)
        self._column.addStretch(1)

    def _heading(self, title: str, result: Result) -> QLayout:
        marks = [label(tr(SIMULATED), "simulated")] if result.simulated else []
        return row((label(title, "strong", wrap=True), 1), *marks)

    def _add_interval(self, value: ShownValue) -> None:
        if value.interval:
            text = tr("95% interval {}").format(value.interval)
            text += f" ({tr(value.interval_of)})" if value.interval_of else ""
            self._column.addWidget(label(text, "muted", wrap=True))
