"""How a calibration ended, with its values and its figures."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QWidget

from ...core.calibration import FAILED, PASSED, VERDICT
from ...core.display import SIMULATED
from ...core.result import Result
from ...station.catalogue import catalogue
from ..controls import button, column, empty, label, panel, row, scrolled
from ..look import Look
from ..plots.figure_view import FigureView
from ..words import tr, without_flags

WORDS_PX, UNBOUNDED_PX = 420, 10_000
HELD_BACK = "Tests that rely on it are held back until it passes."


def tall_figure(look: Look) -> FigureView:
    view = FigureView(look, large=True)
    view.setMinimumHeight(150)
    view.setMaximumHeight(UNBOUNDED_PX)
    return view


class Verdict(QWidget):
    done_pressed = Signal()

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look, self._title, self._validity, self._unusual = look, "", "", ""
        self.result: Result | None = None
        self.word, self._sign = label(kind="headline"), QLabel(scaledContents=True)
        self._sign.setFixedSize(48, 48)
        self._details, self._figures = column(gap=6), column()
        self._details.setContentsMargins(0, 0, 6, 0)  # Clear of the scroll bar.
        self.done = button(tr("Done"), self.done_pressed.emit, "primary")
        self.done.setFixedHeight(48)
        details, self._simulated = scrolled(panel(self._details)), label(tr(SIMULATED), "simulated")
        self._simulated.setFixedHeight(22)
        head = row(self._sign, self.word, None, self._simulated, gap=6)
        words = panel(column(head, (details, 1), self.done))
        words.setFixedWidth(WORDS_PX)
        self.setLayout(row(words, (self._figures, 1), gap=20))

    def set_look(self, look: Look) -> None:
        self._look = look
        if self.result is not None:
            self.show_result(self.result, self._title, self._validity, self._unusual)

    def text(self) -> str:
        return " ".join(one.text() for one in self.findChildren(QLabel) if one.isVisibleTo(self))

    def show_result(self, result: Result, title: str, validity: str, unusual: str = "") -> None:
        """`unusual` is how it differs from those before it."""
        self.result, self._title, self._validity, self._unusual = result, title, validity, unusual
        word, icon, colour = {
            PASSED: (tr("PASSED"), "accepted", "good"),
            FAILED: (tr("FAILED"), "rejected", "rejected"),
        }.get(result.findings.get(VERDICT, ""), (tr("No verdict"), "warning", "caution"))
        self.word.setText(word)
        self.word.setStyleSheet(f"color: {self._look.theme.colours[colour]}")
        self._sign.setPixmap(self._look.theme.icon(icon, colour))
        for layout in (self._details, self._figures):
            empty(layout)
        self._simulated.setVisible(result.simulated)
        self._details.addWidget(label(f"{title}: {validity}", "strong", wrap=True))
        if result.reason:
            self._details.addWidget(label(without_flags(tr(result.reason)), "problem", wrap=True))
        if VERDICT not in result.findings:
            self._details.addWidget(
                label(tr("Nothing was added to the history. Put the rig back as it was."), wrap=True)
            )
        if result.findings.get(VERDICT) == FAILED:
            self._details.addWidget(label(tr(HELD_BACK), "warning", wrap=True))
        for warning in dict.fromkeys(filter(None, (unusual, *result.warnings))):
            self._details.addWidget(label(tr(warning), "warning", wrap=True))
        for finding in result.findings.values():
            if finding not in (PASSED, FAILED):
                self._details.addWidget(label(tr(finding), wrap=True))
        for state, words in ((FAILED, tr("Failed: {}.")), (PASSED, tr("Passed: {}."))):
            steps = [name for name, finding in result.findings.items() if finding == state and name != VERDICT]
            if steps:
                listed = ", ".join(tr(name.replace("_", " ")) for name in steps)
                self._details.addWidget(label(words.format(listed), "muted", wrap=True))
        for value in self._look.units.values(result, catalogue().quantities(result.test)):
            number = label(f"{value.number} {value.unit}".strip(), "strong")
            number.setAlignment(Qt.AlignmentFlag.AlignRight)
            self._details.addLayout(row((label(tr(value.label), "muted", wrap=True), 1), number))
        self._details.addStretch(1)
        for figure in result.figures:
            view = tall_figure(self._look)
            view.show_figure(figure)
            self._figures.addWidget(view, 1)
            if figure.shades:
                self._figures.addWidget(label(tr("Only the shaded stretches were read."), "muted"))
