"""The Alarms tab of Settings: the limits, every alarm that stands, the sound test and the log."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QListWidget, QWidget

from ...core.alarms import Priority
from ...core.display import SIMULATED, Units
from ...core.errors import EupneaError
from ...storage.alarms import AlarmEntry
from ...storage.store import Store
from ..controls import button, column, label, panel, row, say, scrolled
from ..look import Look
from ..words import as_words, tr
from .annunciator import Annunciator
from .limits_form import LimitsForm
from .signs import headline, particulars

LISTED_LINES = 200
WRITTEN_MS = 500
"""The log is written in the background, so it is read a little after each event."""


class AlarmsTab(QWidget):
    def __init__(self, look: Look, store: Store, annunciator: Annunciator) -> None:
        super().__init__()
        self._units, self._store, self._annunciator = look.units, store, annunciator
        self._locked = False
        self.limits = LimitsForm(look, annunciator)
        self.standing, self.problem = label(wrap=True), label(kind="problem", wrap=True)
        self.standing.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.tries = {one: button(as_words(one.word), partial(self._try_out, one)) for one in reversed(Priority)}
        self.log = QListWidget()
        self.log.setAccessibleName(tr("Alarm log"))
        self.log.setWordWrap(True)
        self.log.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        now = column(label(tr("ALARMS NOW"), "heading"), (scrolled(self.standing), 1), margin=10)
        sound = column(row(label(tr("SOUND TEST"), "heading"), None, *self.tries.values()), self.problem, margin=10)
        log = column(label(tr("LOG, NEWEST FIRST"), "heading"), (self.log, 1), margin=10)
        right = column((panel(now, "card"), 1), panel(sound, "card"), (panel(log, "card"), 2))
        self.setLayout(row((self.limits, 1), (right, 1), gap=10))
        self.setContentsMargins(0, 10, 0, 0)
        self._soon = QTimer(self, interval=WRITTEN_MS, singleShot=True)
        self._soon.timeout.connect(self._list)
        annunciator.logged.connect(self._list_soon)
        annunciator.turned.connect(self._draw)

    def set_look(self, look: Look) -> None:
        self._units = look.units

    def set_locked(self, locked: bool) -> None:
        self._locked = locked
        self.limits.set_locked(locked)
        self._list()

    def hideEvent(self, event: QHideEvent) -> None:
        self.log.clear()  # A patient in it may be erased meanwhile.

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()
        self._list()

    def _try_out(self, priority: Priority) -> None:
        self._annunciator.speaker.try_out(self._annunciator.clock(), priority)

    def _draw(self) -> None:
        if not self.isVisible():
            return
        state = self._annunciator.state
        lines = [f"{headline(one)}   {particulars(one, self._units)}" for one in state.alarms] or [tr("None.")]
        if not state.hears_breaths:
            lines.append(tr("No signal here shows breaths, so there is no alarm for their loss or their rate."))
        self.standing.setText("\n".join(lines))
        say(self.problem, "\n".join(filter(None, (self._annunciator.speaker.problem, state.store_problem))))
        for one in self.tries.values():
            one.setEnabled(self._annunciator.sounding is None)

    def _list_soon(self) -> None:
        self._soon.start()

    def _list(self) -> None:
        if not self.isVisible():
            return
        if self._locked:
            self.log.clear()
            self.log.addItem(tr("Sign in to see the log."))
            return
        try:
            names = {patient.id: " ".join(patient.name.split()) for patient in self._store.patients()}
            lines = [_line(one, names, self._units) for one in reversed(self._store.alarms.log(newest=LISTED_LINES))]
        except EupneaError as error:
            lines = [str(error)]
        self.log.clear()
        self.log.addItems(lines)


def _line(entry: AlarmEntry, names: Mapping[int | None, str], units: Units) -> str:
    scene = entry.scene
    about = (
        f"{entry.at.astimezone():%Y-%m-%d %H:%M:%S}",
        names.get(scene.patient_id, tr("No patient")),
        tr("session {}").format(scene.session_id) if scene.session_id else "",
        tr(SIMULATED) * scene.simulated,
        tr("REPLAYED") * scene.replayed,
    )
    return f"{entry.event.words(units)}\n{' · '.join(filter(None, about))}"
