"""The forms that join a broker: to watch its beds, and to be one of them."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings, Signal
from PySide6.QtWidgets import QFrame, QLineEdit

from ...station.messages import Publish, Publishing
from ...station.network.address import Address
from ...storage.home import data_folder
from ..controls import button, column, entry, label, row, say, table
from ..words import tr


class _Form(QFrame):
    """What was last used is offered again. Passwords stay in their file, and are never typed here."""

    def __init__(self, name: str, submit: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self._name, self._submit, self._grid = name, submit, table(8, 6)
        self._fields: dict[str, QLineEdit] = {}
        self.broker = self._field("broker", tr("Broker"), "mqtts://HOST:PORT", str(Address()))
        self.file = self._field("credentials", tr("Credentials file"), tr("None needed for this computer's own broker"))
        self.problem = label(kind="problem", wrap=True)
        self.problem.hide()

    @property
    def credentials(self) -> Path | None:
        return Path(text) if (text := self.file.text().strip()) else None

    def remember(self) -> None:
        kept = _kept()
        for key, field in self._fields.items():
            kept.setValue(f"{self._name}/{key}", field.text())

    def _field(self, key: str, title: str, placeholder: str, default: str = "") -> QLineEdit:
        self._fields[key] = field = entry(title, placeholder)
        field.setMaxLength(1024)
        field.setText(str(_kept().value(f"{self._name}/{key}", default)))
        field.returnPressed.connect(self._submit)
        self._grid.addWidget(label(title), len(self._fields), 0)
        self._grid.addWidget(field, len(self._fields), 1)
        return field

    def _lock(self, locked: bool) -> None:
        for field in self._fields.values():
            field.setEnabled(not locked)


class WatchForm(_Form):
    watch_pressed = Signal()
    virtual_pressed = Signal()
    stop_pressed = Signal()

    def __init__(self) -> None:
        super().__init__("watch", lambda: self.watch_pressed.emit())
        self.watch = button(tr("Watch beds"), self.watch_pressed.emit, "primary")
        self.virtual = button(tr("Try virtual beds"), self.virtual_pressed.emit)
        self.stop = button(tr("Stop watching"), self.stop_pressed.emit)
        about = label(tr("The command “eupnea broker” starts a broker. Virtual beds need none."), "muted", wrap=True)
        buttons = row(self.watch, self.virtual, self.stop, None)
        title = label(tr("Watch other beds"), "strong")
        self.setLayout(column(title, about, self._grid, self.problem, None, buttons, margin=12))
        self.show_watching(False)

    def show_watching(self, watching: bool) -> None:
        self._lock(watching)
        self.watch.setVisible(not watching)
        self.virtual.setVisible(not watching)
        self.stop.setVisible(watching)


class PublishForm(_Form):
    requested = Signal(object)

    def __init__(self) -> None:
        super().__init__("publish", self._throw)
        self.state = Publishing()
        self.bed = self._field("bed", tr("This bed's label"), tr("Such as icu-3. Never the patient's name"))
        self.switch, self.words = button("", self._throw), label(wrap=True)
        about = tr("Sends waveforms, numbers, prompts and alarms. Nothing can be controlled from elsewhere.")
        title = label(tr("Publish this workstation"), "strong")
        parts = title, label(about, "muted", wrap=True), self._grid, self.problem, None
        self.setLayout(column(*parts, row(self.switch, (self.words, 1), gap=12), margin=12))
        self.show_state(self.state)

    def show_state(self, state: Publishing) -> None:
        self.state, off = state, state.state == "off"
        self._lock(not off)
        self.switch.setText(tr("Start publishing") if off else tr("Stop publishing"))
        words = {
            "off": tr("Off. Nothing leaves this workstation."),
            "connecting": tr("Connecting…"),
            "on": tr("On, as {}.").format(state.bed),
            "failing": tr("Not reaching the broker. It keeps trying."),
        }
        self.words.setText(words[state.state])
        say(self.problem, tr(state.refusal or state.problem))
        if state.state == "connecting":
            self.remember()

    def _throw(self) -> None:
        if self.state.state != "off":
            self.requested.emit(Publish())
        else:
            self.requested.emit(Publish(self.broker.text(), self.bed.text().strip(), self.credentials))


def _kept() -> QSettings:
    return QSettings(str(data_folder() / "beds.ini"), QSettings.Format.IniFormat)
