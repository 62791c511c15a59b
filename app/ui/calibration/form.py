"""What is asked before a calibration: who, with which reference, in what room."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from ...core.calibration import ROOM
from ...core.display import Units
from ...core.errors import EupneaError
from ...core.settings import SettingSpec
from ...station.calibrations import Standing
from ...station.catalogue import catalogue
from ..controls import Chooser, button, column, empty, entry, label, row, set_kind, table, tip
from ..keys import hint
from ..words import tr, typed_number, without_flags
from .keypad import Keypad

COLUMNS = 4


class CalibrationForm(QWidget):
    start_pressed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, QLineEdit | Chooser] = {}
        self._specs: dict[str, SettingSpec] = {}
        self._standing: Standing | None = None
        self._today: dict[str, str] = {}
        """Who is here and how the room is: typed once for all of a sitting, and never taken from the history."""
        self._kit, self.remark = label(kind="strong", wrap=True), label(kind="muted", wrap=True)
        self._grid, self.keypad = table(12, 8), Keypad()
        for number in range(COLUMNS):
            self._grid.setColumnStretch(number, 1)
        self.start = button(tr("Start calibration"), self.start_pressed.emit, "primary")
        self.start.setToolTip(tip(hint("start")))
        self.start.setFixedSize(220, 48)
        self.setLayout(column(self._kit, self._grid, row((self.remark, 1), self.start), None, self.keypad, gap=10))

    def show_standing(self, standing: Standing, room: Mapping[str, Any]) -> None:
        """The reference starts as it was last time, since a bottle or a syringe serves for months."""
        self._today |= {name: self._text(name) for name in self.fields if self._is_of_today(name)}
        self._standing, self.fields, self.keypad.field = standing, {}, None
        empty(self._grid)
        usable = standing.target is not None and standing.test is not None and not standing.obstacle
        for part in (self.start, self.keypad):
            part.setVisible(usable)
        self._say("")
        self._kit.setText(tr(standing.obstacle))
        if not (usable and standing.target and standing.test):
            return
        target, specs = standing.target, {one.name: one for one in catalogue().plugin(standing.test).settings.specs()}
        of_the_room = [name for name, spec in specs.items() if spec.group == ROOM]
        self._specs = {name: specs[name] for name in ("operator", *target.asks, *of_the_room, "days_valid")}
        last = standing.history[-1].conditions if standing.history else {}
        kept = {name: last[name] for name in target.asks if name in last and name not in target.asks_afresh}
        values = {**room, **target.settings, **kept}
        self._kit.setText(tr(target.kit))
        for number, (name, spec) in enumerate(self._specs.items()):
            field = self.fields[name] = self._field(spec, self._today.get(name) or values.get(name, spec.default))
            if isinstance(field, QLineEdit):
                field.setPlaceholderText(tr(target.blanks.get(name, "")))
            unit = Units().name(target.asks.get(name, spec.unit))
            title = label(tr(spec.label) + f" ({unit})" * bool(unit), "small")
            self._grid.addLayout(column(title, field, gap=2), number // COLUMNS, number % COLUMNS)
        lines = (one for one in self.fields.values() if isinstance(one, QLineEdit))
        self.keypad.field = next((one for one in lines if not one.text()), None)

    def set_operator(self, name: str) -> None:
        """Whoever has signed in, so that nobody's work goes under the name of the one before."""
        self._today["operator"] = name
        if isinstance(field := self.fields.get("operator"), QLineEdit):
            field.setText(name)

    def settings(self) -> dict[str, Any] | None:
        """None if something is wrong with them, which is then shown."""
        if self._standing is None or self._standing.target is None or self._standing.test is None or not self.fields:
            return None
        given = {**self._standing.target.settings, **{name: self._value(name) for name in self.fields}}
        try:
            catalogue().plugin(self._standing.test).settings.parse(given).check()
        except EupneaError as error:
            if wrong := next((field for name, field in self.fields.items() if f"({name})" in str(error)), None):
                wrong.setFocus()
            self._say(without_flags(str(error)), "problem")
            return None
        self._say("")
        return given

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        name = next((name for name, field in self.fields.items() if field is watched), None)
        if name is not None and event.type() == QEvent.Type.FocusIn:
            self._say(tr(self._specs[name].help))
        return False

    def _is_of_today(self, name: str) -> bool:
        return name == "operator" or self._specs[name].group == ROOM

    def _field(self, spec: SettingSpec, value: Any) -> QLineEdit | Chooser:
        field: QLineEdit | Chooser
        if spec.form in ("switch", "choice"):
            choices: list[tuple[str, Any]] = [(one, one) for one in spec.choices]
            field = Chooser(tr(spec.label), choices or [(tr("No"), False), (tr("Yes"), True)])
            field.show_value(value)
        else:
            field = entry(tr(spec.label))
            parts = value if isinstance(value, list | tuple) else [] if value is None else [value]
            field.setText(" ".join(f"{one:.10g}" if isinstance(one, float) else str(one) for one in parts))
        field.installEventFilter(self)
        self.keypad.serve(field)
        return field

    def _text(self, name: str) -> str:
        field = self.fields[name]
        return field.text().strip() if isinstance(field, QLineEdit) else ""

    def _value(self, name: str) -> Any:
        field, text = self.fields[name], self._text(name)
        if isinstance(field, Chooser):
            return field.value()
        if self._specs[name].form == "list":
            return [typed_number(one.rstrip(",")) for one in text.replace(";", " ").split()]
        return text if self._specs[name].form == "text" else typed_number(text)

    def _say(self, text: str, kind: str = "muted") -> None:
        set_kind(self.remark, kind)
        self.remark.setText(text)
