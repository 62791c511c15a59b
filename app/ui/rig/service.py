"""Moves each valve by hand. The supervisor holds its limits here as in a test."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QLineEdit, QPushButton, QWidget

from ...core.display import Units
from ...core.procedure import Set
from ...core.rig import Actuator
from ...station.messages import Connected, Update
from ..controls import button, column, empty, entry, label, panel, row, say, scrolled, set_kind, table
from ..look import Look
from ..words import tr, typed_number
from .readings import Readings

BUTTON_PX = 130


class ServiceTab(QWidget):
    begin_pressed = Signal()
    end_pressed = Signal()
    requested = Signal(object)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self._serving = self._testing = False
        self._actuators: dict[str, Actuator] = {}
        self._roles: list[str] = []
        self._newest = Readings()
        self._values: dict[str, float] = {}
        self._words, self.problem = label(wrap=True), label(kind="problem", wrap=True)
        self.begin = button(tr("No patient is connected: begin"), self.begin_pressed.emit, "primary")
        self.end = button(tr("End, and make the rig safe"), self.end_pressed.emit)
        self._grid = table(12, 8)
        self._grid.setColumnStretch(4, 1)
        self._controls = panel(column(self._grid, None))
        self.buttons: dict[str, list[QPushButton]] = {}
        self.levels: dict[str, QLineEdit] = {}
        self.states: dict[str, QLabel] = {}
        self._readings = label(wrap=True)
        side = panel(column(label(tr("READINGS"), "heading"), self._readings, None, margin=12), "card")
        side.setFixedWidth(280)
        body = row((panel(column(scrolled(self._controls), margin=12), "card"), 1), side)
        self.setLayout(column(row((self._words, 1), self.begin, self.end, gap=16), self.problem, (body, 1)))
        self.connect_to(None)

    def set_look(self, look: Look) -> None:
        self._look = look

    def set_testing(self, testing: bool) -> None:
        self._testing = testing
        self._show_state()

    def connect_to(self, report: Connected | None) -> None:
        self._serving = report is not None and report.service
        self._actuators = {one.name: one for one in report.rig.actuators} if report else {}
        self._roles, self._newest = list(report.rig.channels if report else ()), Readings()
        empty(self._grid)
        self.buttons, self.levels, self.states, self._values = {}, {}, {}, {}
        for place, heading in enumerate((tr("NOW"), tr("MOVE TO")) if self._actuators else (), 1):
            self._grid.addWidget(label(heading, "heading"), 0, place)
        for line, actuator in enumerate(self._actuators.values(), 1):
            self._add(line, actuator)
        self._readings.setText("")
        say(self.problem, tr("The service has ended. {}").format(report.why) if report and report.why else "")
        self._show_state()
        if self._serving and self.isVisible():
            self.end.setFocus()

    def feed(self, update: Update) -> None:
        """Each actuator is shown as the rig reports it, not as it was asked to be."""
        self._values |= {move.name: move.value for move in update.actuations}
        for name, actuator in self._actuators.items():
            value = None if name in update.unheard else self._values.get(name)
            if value is None:
                where = tr("Unknown")
            else:
                where = tr(actuator.positions[bool(value)]) if actuator.positions else f"{value:g} {_unit(actuator)}"
            self.states[name].setText(where)
            set_kind(self.states[name], "chip" if value == actuator.safe else "trouble")
        if self._newest.feed(update) and self.isVisible():
            self._readings.setText(self._newest.in_words(self._roles, self._look))

    def _show_state(self) -> None:
        self.begin.setVisible(not self._serving)
        self.begin.setEnabled(bool(self._actuators) and not self._testing)
        self.end.setVisible(self._serving)
        for control in (*self.levels.values(), *(one for pair in self.buttons.values() for one in pair)):
            control.setEnabled(self._serving)
        if self._serving:
            text = tr("The patient's alarms are off. A command past a limit or against an interlock ends the service.")
        elif self._actuators:
            text = tr("Take the patient off the rig first: its valves will move, and the patient's alarms will be off.")
        else:
            text = tr("This source has nothing to move.")
        self._words.setText(text)

    def _add(self, line: int, actuator: Actuator) -> None:
        name = actuator.name
        self.states[name] = label(kind="chip")
        self.states[name].setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.states[name].setFixedSize(BUTTON_PX, 36)
        controls: list[QWidget]
        if actuator.positions:
            self.buttons[name] = [
                button(tr(position), partial(self.requested.emit, Set(name, value)))
                for value, position in enumerate(actuator.positions)
            ]
            controls, limits = list(self.buttons[name]), tr("Safe: {}.").format(tr(actuator.positions[0]))
        else:
            self.levels[name] = entry(tr(actuator.label), _unit(actuator))
            self.levels[name].returnPressed.connect(partial(self._set_level, name))
            self.buttons[name] = [button(tr("Set"), partial(self._set_level, name))]
            controls = [self.levels[name], *self.buttons[name]]
            limits = tr("From {:g} to {:g}. Safe: {:g}.").format(actuator.low, actuator.high, actuator.safe)
        if actuator.longest_s is not None:
            limits += " " + tr("At most {:g} s away from it.").format(actuator.longest_s)
        for one in self.buttons[name]:
            one.setAccessibleName(f"{tr(actuator.label)}: {one.text()}")
        for control in controls:
            control.setFixedWidth(BUTTON_PX)
        title = label(tr(actuator.label), "strong", wrap=True)
        title.setFixedWidth(170)
        for place, widget in enumerate((title, self.states[name], *controls, label(limits, "muted", wrap=True))):
            self._grid.addWidget(widget, line, place)

    def _set_level(self, name: str) -> None:
        try:
            value = float(typed_number(self.levels[name].text()))
        except ValueError:
            say(self.problem, tr("Type a number for {}.").format(tr(self._actuators[name].label)))
        else:
            say(self.problem, "")
            self.requested.emit(Set(name, value))


def _unit(actuator: Actuator) -> str:
    """A level is typed in the rig's own unit, whatever the window shows elsewhere."""
    return Units().name(actuator.unit)
