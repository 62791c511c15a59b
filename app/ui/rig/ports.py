"""The computer's serial ports, and what is on each."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QListWidget

from ...station.rigs import Found, PortEntry, identify, list_ports
from ..background import Background
from ..controls import button, column, entry, label, row, say
from ..words import tr

WIDTH_PX = 270


class Ports(QFrame):
    found = Signal(str, str)
    """A driver's name, and the port."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self._ports: list[PortEntry] = []
        self.list = QListWidget()
        self.list.setAccessibleName(tr("Ports"))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.list.itemSelectionChanged.connect(self._take)  # Tab alone makes a line current, and chooses nothing.
        self.port = entry(tr("Port"), tr("A port's name"))
        self.port.returnPressed.connect(self._identify)
        self.identify = button(tr("Identify"), self._identify, "primary")
        self.outcome, self.background = label(kind="small", wrap=True), Background()
        self.background.failed.connect(lambda why: say(self.outcome, why))
        buttons = row((self.identify, 1), button(tr("Refresh"), self.refresh))
        parts = (label(tr("PORTS"), "heading"), (self.list, 1), self.port, buttons, self.background, self.outcome)
        self.setLayout(column(*parts, margin=10))
        self.setFixedWidth(WIDTH_PX)

    def refresh(self) -> None:
        self.list.clear()
        self._ports = list_ports()
        self.list.addItems([f"{one.name}\n{one.description or tr('No description')}" for one in self._ports])
        none = tr("No serial port was found. Plug an instrument in, and press Refresh.")
        say(
            self.outcome,
            tr("Choose a port. Identify asks who is on it, and puts them in the rig.") if self._ports else none,
        )

    def _take(self) -> None:
        for line in self.list.selectedIndexes():
            self.port.setText(self._ports[line.row()].name)

    def _identify(self) -> None:
        if not (port := self.port.text().strip()):
            say(self.outcome, tr("Choose a port, or type its name."))
        elif not self.background.busy:
            say(self.outcome, "")
            self.background.run(tr("Asking"), lambda: identify(port), lambda found: self._show(port, found))

    def _show(self, port: str, found: Found | None) -> None:
        if found is None:
            say(self.outcome, tr("Nothing known answers there. Check its power, or add it by hand."))
            return
        serial = tr(", serial {}").format(found.identity.serial) * bool(found.identity.serial)
        say(self.outcome, tr("Found: {}{}.").format(found.identity.model, serial))
        self.found.emit(found.driver, port)
