"""What is on the screen: a virtual patient with its faults, or a recording; and how fast it plays."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QWidget

from ...core.rig import RigSpec
from ...station.messages import SetFault, SetSpeed
from ...station.sources import Fault, File, Source, Virtual, scenario_titles
from ..controls import Chooser, button, row, tip
from ..keys import hint
from ..words import tr

SPEEDS = (1, 2, 5, 10, 30)


class SourceBar(QWidget):
    source_chosen = Signal(object)
    requested = Signal(object)
    open_pressed = Signal()
    channels_pressed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._source: Source = Virtual()
        self._scenarios = scenario_titles()
        self.sources = Chooser(tr("Source"))
        self.sources.setMinimumWidth(280)
        self.sources.activated.connect(self._choose)
        self.open = button(tr("Open a recording…"), self.open_pressed.emit)
        self.open.setToolTip(tip(hint("open")))
        self.channels = button(tr("Channels…"), self.channels_pressed.emit)
        self.faults = button(tr("Faults"), lambda: None)
        self.fault_menu = QMenu(self.faults)
        self.faults.setMenu(self.fault_menu)
        self.speed = Chooser(tr("Speed"), ((tr("Speed {}×").format(one), one) for one in SPEEDS))
        self.speed.setMinimumWidth(128)
        self.speed.activated.connect(self.send_speed)
        self.setLayout(row(self.sources, self.open, self.channels, None, self.faults, self.speed))
        self.show_source(self._source, None)

    @property
    def source(self) -> Source:
        """A test starts its source afresh, so the faults that are on go with it."""
        if isinstance(self._source, Virtual):
            return replace(self._source, faults=tuple(map(Fault, self._faults_on())))
        return self._source

    def show_source(self, source: Source, rig: RigSpec | None) -> None:
        self._source = source
        choices: list[tuple[str, Source]] = [
            (tr("Virtual: {}").format(tr(title)), Virtual(name)) for name, (title, _) in self._scenarios.items()
        ]
        self.sources.offer(choices if isinstance(source, Virtual) or rig is None else [*choices, (rig.name, source)])
        for number, (_, description) in enumerate(self._scenarios.values()):
            self.sources.setItemData(number, tip(tr(description)), Qt.ItemDataRole.ToolTipRole)
        self.show_current()
        self.channels.setVisible(isinstance(source, File))
        on = {fault.name for fault in source.faults} if isinstance(source, Virtual) else set()
        self.fault_menu.clear()
        for name, description in rig.faults.items() if rig else ():
            action = self.fault_menu.addAction(tr(description))
            action.setData(name)
            action.setCheckable(True)
            action.setChecked(name in on)
            action.toggled.connect(lambda checked, name=name: self._switch(name, checked))
        self.faults.setVisible(not self.fault_menu.isEmpty())
        self._count_faults()

    def show_current(self) -> None:
        self.sources.show_value(Virtual(self._source.scenario) if isinstance(self._source, Virtual) else self._source)

    def set_testing(self, testing: bool) -> None:
        for widget in (self.sources, self.open, self.channels):
            widget.setEnabled(not testing)

    def send_speed(self) -> None:
        self.requested.emit(SetSpeed(self.speed.value()))

    def _choose(self) -> None:
        self.source_chosen.emit(self.sources.value())

    def _faults_on(self) -> list[str]:
        return [action.data() for action in self.fault_menu.actions() if action.isChecked()]

    def _switch(self, name: str, on: bool) -> None:
        self.requested.emit(SetFault(name, on))
        self._count_faults()

    def _count_faults(self) -> None:
        count = len(self._faults_on())
        self.faults.setText(tr("Faults: {} on").format(count) if count else tr("Faults"))
