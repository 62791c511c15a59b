"""Who the patient is, how the rig stands, and Stop."""

from datetime import date

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame

from ..core.display import SIMULATED
from ..storage.records import Patient
from .controls import button, label, row, say, set_kind, tip
from .keys import hint
from .patients.describe import describe
from .words import tr

NAME_PX = 300


class TopBar(QFrame):
    stop_pressed = Signal()
    patient_pressed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("kind", "top")
        self.patient = button("", self.patient_pressed.emit, "patient")
        self._details = label(kind="muted", wrap=True)
        self.simulated = label(tr("{} RIG").format(tr(SIMULATED)), "simulated")
        self.state = label(kind="chip")
        self.stop = button(tr("Stop (Esc)"), self.stop_pressed.emit, "stop")
        self.stop.setMinimumWidth(150)
        self.stop.setToolTip(tip(hint("stop")))
        for chip in (self.simulated, self.state):
            chip.setFixedHeight(30)
        self.simulated.hide()
        brand = label("Eupnea", "brand")
        layout = row(brand, self.patient, (self._details, 1), self.simulated, self.state, self.stop, gap=10)
        layout.setContentsMargins(12, 6, 10, 6)
        self.setLayout(layout)
        self.setFixedHeight(57)
        self.show_patient(None)

    def show_patient(self, patient: Patient | None) -> None:
        name = " ".join(patient.name.split()) if patient else tr("No patient chosen")
        self.patient.ensurePolished()
        shown = self.patient.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, NAME_PX)
        self.patient.setText(shown.replace("&", "&&"))
        self.patient.setToolTip(tip(name))
        self._details.setText(describe(patient, date.today()) if patient else tr("Press to choose or add one"))

    def show_state(self, text: str, kind: str = "chip") -> None:
        say(self.state, text)
        set_kind(self.state, kind)
