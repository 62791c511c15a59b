"""One patient group's limits, in the units that the user reads."""

from math import isfinite

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QFrame

from ...core.alarm_limits import DEFAULT_LIMITS, GROUPS, Group, Limits, changes_in
from ...core.errors import EupneaError
from ...core.settings import SettingSpec
from ..controls import Chooser, button, column, entry, label, panel, row, scrolled, set_kind, table
from ..look import Look
from ..words import tr, typed_number
from .annunciator import Annunciator


class LimitsForm(QFrame):
    def __init__(self, look: Look, annunciator: Annunciator) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self._units, self._annunciator = look.units, annunciator
        self._in_force: Group | None = None
        self._locked = False
        self._shown: Limits | None = None
        self.group = Chooser(tr("Patient group"), ((tr(title), name) for name, title in GROUPS.items()))
        self.group.setFixedWidth(170)
        self.group.activated.connect(self._fill)
        self._whose, self.remark = label(kind="strong"), label(kind="muted", wrap=True)
        self._specs = Limits.specs()
        self.fields = {spec.name: entry(tr(spec.label)) for spec in self._specs}
        self._hints = {spec.name: label(kind="muted", wrap=True) for spec in self._specs}
        grid = table(10, 2)
        grid.setColumnStretch(2, 1)
        for line, spec in enumerate(self._specs):
            field = self.fields[spec.name]
            field.setFixedWidth(70)
            field.setProperty("kind", "limit")
            field.returnPressed.connect(self._apply)
            field.textEdited.connect(lambda: self._remark(tr("Not in force until it is applied."), "problem"))
            for place, widget in enumerate((label(tr(spec.label)), field, self._hints[spec.name])):
                grid.addWidget(widget, line, place)
        self.apply = button(tr("Apply"), self._apply, "primary")
        self.reset = button(tr("Reset to defaults"), self._reset)
        top, bottom = row(self.group, (self._whose, 1), gap=12), row((self.remark, 1), self.reset, self.apply)
        self.setLayout(column(top, (scrolled(panel(column(grid, None))), 1), bottom, gap=6, margin=10))
        annunciator.turned.connect(self._follow)
        self._follow()

    def set_look(self, look: Look) -> None:
        self._units = look.units
        self._fill()

    def set_locked(self, locked: bool) -> None:
        self._locked = locked
        for field in self.fields.values():
            field.setReadOnly(locked)
        self.apply.setEnabled(not locked)
        self._fill()

    def hideEvent(self, event: QHideEvent) -> None:
        """What was typed and not applied goes, so that it is never taken for a limit."""
        self._in_force = None

    def _follow(self) -> None:
        state = self._annunciator.state
        if state.group != self._in_force:
            self._in_force = state.group
            self.group.show_value(state.group)
            self._fill()
        elif state.limits[self.group.value()] != self._shown:
            self._fill()
        self.setEnabled(not self._annunciator.station_lost)

    def _fill(self) -> None:
        group, state = self.group.value(), self._annunciator.state
        self._shown = limits = state.limits[group]
        other = tr("Not in force: this patient's are “{}”").format(tr(GROUPS[state.group]))
        self._whose.setText(tr("In force now") if group == state.group else other)
        for spec in self._specs:
            self.fields[spec.name].setText(self._written(spec, getattr(limits, spec.name)))
            usual = self._written(spec, getattr(DEFAULT_LIMITS[group], spec.name))
            self._hints[spec.name].setText(tr("{}; default {}. {}").format(self._bounds(spec), usual, tr(spec.help)))
        self.reset.setEnabled(bool(changes_in(group, limits)) and not self._locked)
        kept = tr("Changes are kept for every later patient of this group. The defaults are unconfirmed.")
        self._remark(tr("Sign in to change the alarm limits.") if self._locked else kept)

    def _apply(self) -> None:
        if self._locked:
            return
        group = self.group.value()
        try:
            self._annunciator.set_limits(group, {spec.name: self._read(spec) for spec in self._specs})
        except EupneaError as error:
            self._remark(tr("Nothing was changed. {}").format(error), "problem")
        else:
            self._fill()

    def _reset(self) -> None:
        self._annunciator.set_limits(self.group.value(), {})
        self._fill()

    def _read(self, spec: SettingSpec) -> float:
        typed, standing = typed_number(self.fields[spec.name].text()), float(getattr(self._shown, spec.name))
        if typed == self._written(spec, standing):
            return standing  # To kPa and back would move it.
        try:
            value = float(typed) / self._units.factor(spec.unit)
        except ValueError:
            value = float("nan")
        if not isfinite(value) or not (spec.low or 0) <= round(value) <= (spec.high or 0):
            self.fields[spec.name].setFocus()
            raise EupneaError(tr("{} must be {}.").format(tr(spec.label), self._bounds(spec)))
        return round(value)

    def _bounds(self, spec: SettingSpec) -> str:
        low, high = (self._written(spec, bound or 0) for bound in (spec.low, spec.high))
        return tr("{} to {} {}").format(low, high, self._units.name(spec.unit))

    def _written(self, spec: SettingSpec, value: float) -> str:
        return self._units.number(value, spec.unit, 0)

    def _remark(self, text: str, kind: str = "muted") -> None:
        self.remark.setText(text)
        set_kind(self.remark, kind)
