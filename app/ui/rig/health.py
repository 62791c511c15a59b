"""How each instrument of the connected rig stands, with what it reads just now."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QWidget

from ...core.procedure import Zero
from ...core.rig import Health, RigSpec
from ...station.messages import Update
from ..controls import button, column, empty, label, panel, row, say, scrolled, set_kind
from ..look import Look
from ..words import tr
from .readings import REFRESH_S as REFRESH_S
from .readings import Readings
from .readings import readings_in_words as readings_in_words

READINGS_PX, BUTTONS_PX = 250, 190


class InstrumentCard(QFrame):
    zero_confirmed = Signal(object)

    def __init__(self, health: Health) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self._health, self._asking = health, False
        self.state, self.readings, self.trouble = label(kind="chip"), label(wrap=True), label(kind="warning", wrap=True)
        self.state.setFixedSize(112, 30)
        self.state.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.readings.setFixedWidth(READINGS_PX)
        self._particulars = label(kind="muted", wrap=True)
        self.zero = button(tr("Zero…"), self._press_zero)
        self._cancel = button(tr("Cancel"), lambda: self._ask(False))
        self.zero.setVisible(bool(health.zero_on and health.roles))
        self._cancel.hide()
        words = column(label(f"{health.name}: {tr(health.title)}", "strong", wrap=True), self._particulars, gap=2)
        buttons = panel(row(None, self.zero, self._cancel))  # Cancel comes under the finger: a double tap is safe.
        buttons.setFixedWidth(BUTTONS_PX)  # With or without them, every card's readings stand in one column.
        top = row(self.state, (words, 1), self.readings, buttons, gap=14)
        self.setLayout(column(top, self.trouble, margin=10))
        self.setMinimumHeight(64)

    def show_health(self, health: Health, readings: str, *, testing: bool) -> None:
        self._health = health
        blind = any(condition.blinding for condition in health.conditions)
        text, kind = {
            "connecting": (tr("CONNECTING"), "chip"),
            "lost": (tr("LOST"), "lost"),
            "ready": (tr("NO READING"), "trouble") if blind else (tr("READY"), "recording"),
        }[health.state]
        self.state.setText(text)
        set_kind(self.state, kind)
        identity = health.identity
        parts = [identity and identity.model, identity and identity.serial and tr("serial {}").format(identity.serial)]
        parts += [health.port, tr("gaps: {}").format(health.gaps)]
        parts += [tr("clock {:+.0f} ppm").format(health.drift_ppm)] if health.drift_ppm is not None else []
        self._particulars.setText(" · ".join(part for part in parts if part))
        self.readings.setText(readings)
        self.zero.setEnabled(health.state == "ready" and not testing)
        self._ask(self._asking and self.zero.isEnabled())

    def _ask(self, asking: bool) -> None:
        """A zero on the patient's breath would spoil every later reading, so it takes two presses."""
        self._asking, health = asking, self._health
        self.zero.setText(tr("Zero now") if asking else tr("Zero…"))
        self.zero.setAccessibleName(f"{health.name}: {self.zero.text()}")
        self._cancel.setVisible(asking)
        lines = [health.detail, *(f"{tr(one.text)}. {tr(one.detail)}" for one in health.conditions), health.zeroing]
        say(self.trouble, tr(health.zero_on or "") if asking else "\n".join(line for line in lines if line))

    def _press_zero(self) -> None:
        if self._asking:
            self.zero_confirmed.emit(Zero(self._health.roles[0]))
        self._ask(not self._asking)


class HealthTab(QWidget):
    requested = Signal(object)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look, self._testing = look, False
        self._title, self._note = label(kind="title", wrap=True), label(wrap=True)
        self._list = column()
        self.cards: dict[str, InstrumentCard] = {}
        self._readings = Readings()
        self.setLayout(column(self._title, self._note, (scrolled(panel(column(self._list, None))), 1)))

    def set_look(self, look: Look) -> None:
        self._look = look

    def set_testing(self, testing: bool) -> None:
        self._testing = testing

    def connect_to(self, rig: RigSpec | None) -> None:
        empty(self._list)
        self.cards, self._readings = {}, Readings()
        self._title.setText(rig.name if rig else tr("No station"))
        none = tr("This source has no instruments. Choose a rig above, or make one under Set up.")
        say(self._note, none if rig and not rig.sensors else "")

    def feed(self, update: Update) -> None:
        if not (self._readings.feed(update) and self.isVisible()):
            return
        for health in update.health:
            if health.name not in self.cards:
                self.cards[health.name] = card = InstrumentCard(health)
                card.zero_confirmed.connect(self.requested)
                self._list.addWidget(card)
            readings = self._readings.in_words(health.roles, self._look)
            self.cards[health.name].show_health(health, readings, testing=self._testing)
