"""What is on the screen: a virtual patient with its faults, a rig or a recording; and how fast it plays."""

from collections.abc import Collection
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ...core.rig import RigSpec
from ...station.messages import SetFault, SetSpeed
from ...station.sources import Emulated, Fault, File, Source, Virtual, Wired, scenario_titles
from ..controls import Chooser, button, row, tip
from ..keys import hint
from ..rig.sources import rig_choices
from ..words import tr
from .fault_menu import FaultMenu

SPEEDS = (1, 2, 5, 10, 30)


class SourceBar(QWidget):
    source_chosen = Signal(object)
    requested = Signal(object)
    open_pressed = Signal()
    import_pressed = Signal()
    channels_pressed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._source: Source = Virtual()
        self._name, self._scenarios = "", scenario_titles()
        self._suited: Collection[str] = ()
        self._testing = self._locked = False
        self.sources = Chooser(tr("Source"))
        self.sources.setMinimumWidth(140)  # It gives way while a file is being opened, or the window would widen.
        self.sources.setMaximumWidth(340)
        self.sources.activated.connect(self._choose)
        self.open = button(tr("Open a recording…"), self.open_pressed.emit)
        self.open.setToolTip(tip(hint("open")))
        self.importing = button(tr("Import…"), self.import_pressed.emit)
        self.importing.setToolTip(tip(tr("Store recordings as sessions, or analyse a folder of them")))
        self.channels = button(tr("Channels…"), self.channels_pressed.emit)
        self.faults = button(tr("Faults"), lambda: self.fault_menu.open_within(self.parentWidget() or self))
        self.fault_menu = FaultMenu(self.faults)
        self.fault_menu.switched.connect(self._switch)
        self.speed = Chooser(tr("Speed"), ((tr("Speed {}×").format(one), one) for one in SPEEDS))
        self.speed.setMinimumWidth(128)
        self.speed.activated.connect(self.send_speed)
        self.setLayout(
            row((self.sources, 1000), self.open, self.importing, self.channels, None, self.faults, self.speed)
        )
        self.show_source(self._source, None)

    @property
    def source(self) -> Source:
        """A test starts its source afresh, so the faults that are on go with it."""
        if isinstance(self._source, Virtual):
            return replace(self._source, faults=tuple(map(Fault, self.fault_menu.on)))
        return self._source

    def show_source(self, source: Source, rig: RigSpec | None) -> None:
        on = {fault.name for fault in source.faults} if isinstance(source, Virtual) else set()
        if isinstance(source, Emulated) and source == self._source:
            on = set(self.fault_menu.on)  # An emulated rig stays connected from test to test, faults and all.
        self._source, self._name = source, rig.name if rig else ""
        self.offer_sources()
        self.channels.setVisible(isinstance(source, File))
        self.speed.setVisible(not isinstance(source, Wired))
        self.fault_menu.offer(rig.faults if rig else {}, on)
        self.faults.setVisible(bool(self.fault_menu.actions()))
        self._count_faults()

    def suit(self, scenarios: Collection[str]) -> None:
        """These virtual patients, which were made for the chosen test, are listed ahead of the others."""
        self._suited = scenarios
        self.offer_sources()

    def offer_sources(self) -> None:
        suited: list[tuple[str, Source, str]] = []
        others: list[tuple[str, Source, str]] = []
        for name, (title, description) in sorted(self._scenarios.items(), key=lambda one: tr(one[1][0])):
            choice = tr("Virtual: {}").format(tr(title)), Virtual(name), tr(description)
            (suited if name in self._suited else others).append(choice)
        rigs, opened = rig_choices(), []
        if not isinstance(self._source, Virtual) and all(source != self._source for _, source, _ in rigs):
            hidden = self._locked and isinstance(self._source, File)  # A file's name may be a patient's.
            opened.append((tr("A recording") if hidden else self._name, self._source, ""))
        own = [one for one in rigs if isinstance(one[1], Wired)]
        self.sources.offer_groups(
            {
                tr("YOUR RIGS"): own,
                tr("MADE FOR THIS TEST"): suited,
                tr("OTHER VIRTUAL PATIENTS"): others,
                tr("EMULATED RIGS"): [one for one in rigs if one not in own],
                tr("OPEN NOW"): opened,
            }
        )
        self.show_current()

    def show_current(self) -> None:
        self.sources.show_value(Virtual(self._source.scenario) if isinstance(self._source, Virtual) else self._source)

    def set_testing(self, testing: bool) -> None:
        self._testing = testing
        self.sources.setEnabled(not testing)
        for widget in (self.open, self.importing, self.channels):
            widget.setEnabled(not testing and not self._locked)

    def set_locked(self, locked: bool) -> None:
        self._locked = locked
        self.set_testing(self._testing)
        self.offer_sources()

    def send_speed(self) -> None:
        self.requested.emit(SetSpeed(self.speed.value()))

    def _choose(self) -> None:
        self.source_chosen.emit(self.sources.value())

    def _switch(self, name: str, on: bool) -> None:
        self.requested.emit(SetFault(name, on))
        self._count_faults()

    def _count_faults(self) -> None:
        count = len(self.fault_menu.on)
        self.faults.setText(tr("Faults: {} on").format(count) if count else tr("Faults"))
