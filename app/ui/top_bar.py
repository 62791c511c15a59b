"""Who the patient is, the alarms, how the rig stands, and Stop."""

from datetime import date

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QWidget

from ..core.display import SIMULATED
from ..storage.operators import Operator
from ..storage.records import Patient
from .controls import button, column, label, row, say, set_kind, tip
from .keys import KEYS, hint
from .patients.describe import describe
from .words import tr

NAME_PX, OPERATOR_PX = 264, 104
NAME_BESIDE_OPERATOR_PX = 210
"""So that the window still fits a screen 1280 wide."""


class TopBar(QFrame):
    stop_pressed = Signal()
    patient_pressed = Signal()
    operator_pressed = Signal()

    def __init__(self, alarms: QWidget | None = None) -> None:
        super().__init__()
        self.setProperty("kind", "top")
        self.patient = button("", self.patient_pressed.emit, "patient")
        self._details = label(kind="muted")
        self.patient.setLayout(column(None, self._details))
        self.patient.setContentsMargins(6, 0, 6, 4)
        self.simulated = label(tr("{} RIG").format(tr(SIMULATED)), "simulated")
        self.state = label(kind="chip")
        self.stop = button(tr("Stop (Esc)"), self.stop_pressed.emit, "stop")
        self.stop.setMinimumWidth(150)
        self.stop.setToolTip(tip(hint("stop")))
        for chip in (self.simulated, self.state):
            chip.setFixedHeight(21)
            chip.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.simulated.hide()
        self.operator = button("", self.operator_pressed.emit, "alarm")
        self.operator.setFixedWidth(OPERATOR_PX)
        self.operator.hide()
        chips = column(self.simulated, self.state, gap=2)
        layout = row(self.patient, (alarms, 1) if alarms else None, chips, self.operator, self.stop, gap=10)
        layout.setContentsMargins(6, 6, 10, 6)
        self.setLayout(layout)
        self.setFixedHeight(57)
        self.show_patient(None)

    def show_operator(self, operator: Operator | None, *, locked: bool) -> None:
        self.operator.setVisible(locked or operator is not None)
        self._fit_name()
        if operator is None:
            self.operator.setText(f"{tr('Locked')}\n{tr('Sign in')}")
            self.operator.setToolTip("")
            return
        self.operator.ensurePolished()
        name = self.operator.fontMetrics().elidedText(operator.name, Qt.TextElideMode.ElideRight, OPERATOR_PX - 10)
        self.operator.setText(f"{name.replace('&', '&&')}\n{tr('Lock')} {KEYS['lock'][0]}")
        self.operator.setToolTip(tip(f"{operator.name}, {tr(operator.role)}\n{hint('lock')}"))

    def show_patient(self, patient: Patient | None, *, hidden: bool = False) -> None:
        name = " ".join(patient.name.split()) if patient else tr("No patient chosen")
        details = describe(patient, date.today()) if patient else tr("Press to choose or add one")
        if patient and hidden:
            name, details = tr("A patient is chosen"), tr("Sign in to see who")
        self._who = name, details
        self._fit_name()

    def _fit_name(self) -> None:
        (name, details), width = self._who, NAME_PX if self.operator.isHidden() else NAME_BESIDE_OPERATOR_PX
        self.patient.setFixedWidth(width + 16)
        self.patient.ensurePolished()
        shown = self.patient.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, width)
        self.patient.setText(shown.replace("&", "&&"))
        self.patient.setToolTip(tip(f"{name}\n{details}"))
        self._details.ensurePolished()
        self._details.setText(self._details.fontMetrics().elidedText(details, Qt.TextElideMode.ElideMiddle, width))

    def show_state(self, text: str, kind: str = "chip") -> None:
        say(self.state, text)
        set_kind(self.state, kind)
