"""One column of a file in its form: its trace as the file has it, and what it is, its unit and its sign."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from ...core import recording
from ...core.channels import ROLES, Channel, Samples
from ...core.display import Units
from ...core.units import recognise_unit, units_of
from ...station.preview import RISES_IN_INSPIRATION
from ...storage.formats import Column, FileChannel, InputOptions
from ..controls import Chooser, column, label, row, say, set_kind
from ..look import Look
from ..plots.scale import Scale
from ..plots.stretch import Stretch
from ..plots.trace_lane import TraceLane
from ..words import tr, without_flags

WIDTHS_PX = {"name": 140, "role": 180, "unit": 120, "sign": 165}
_NO_ROLE = "shutter"
"""It has no unit, colour or usual range to lend to a trace."""


class RawLane(TraceLane):
    """Its numbers are the file's own, so the window's units must not convert them."""

    def __init__(self, look: Look) -> None:
        super().__init__(replace(look, units=Units()), recording.Signal(Channel(_NO_ROLE, 1.0), np.empty(0)))
        self.setMinimumHeight(58)

    def set_look(self, look: Look) -> None:
        super().set_look(replace(look, units=Units()))

    def show_part(self, values: Samples, rate_hz: float, start_s: float, span_s: float, role: str | None) -> None:
        self.signal, self.role = recording.Signal(Channel(_NO_ROLE, rate_hz), values), role or _NO_ROLE
        self.scale = Scale(_NO_ROLE)
        self.scale.fit(self.signal.between(start_s, start_s + span_s))
        self.show_stretches([Stretch.whole(start_s, span_s)])


class ColumnRow(QFrame):
    changed = Signal()

    def __init__(self, found: Column, channel: FileChannel | None, look: Look) -> None:
        super().__init__()
        self.name, self.channel, self._found = found.name, channel, found
        self.sign_was_given = False
        self._options = InputOptions()
        choices = [(tr("Leave out"), None), *((tr(role.label), name) for name, role in ROLES.items())]
        self.roles = Chooser(found.name, choices)
        self.units, self.signs = (Chooser(one.format(found.name)) for one in (tr("Unit of {}"), tr("Sign of {}")))
        self.lane, self._facts = RawLane(look), label(kind="muted", wrap=True)
        self.lane.setAccessibleName(tr("Trace of {}").format(found.name))
        self.remark = label(kind="small", wrap=True)
        name = label(found.name, wrap=True)
        for widget, width in zip((name, self.roles, self.units, self.signs), WIDTHS_PX.values(), strict=True):
            widget.setFixedWidth(width)
        self._facts.setFixedWidth(WIDTHS_PX["name"])
        parts = row(column(None, name, self._facts, None, gap=0), (self.lane, 1), self.roles, self.units, self.signs)
        self.setLayout(column(parts, self.remark, gap=2, margin=6))
        self.roles.activated.connect(self._offer)
        self.signs.activated.connect(self._take_sign)
        for chooser in (self.roles, self.units, self.signs):
            chooser.activated.connect(lambda: self.changed.emit())

    @property
    def role(self) -> str | None:
        chosen: str | None = self.roles.value()
        return chosen

    @property
    def inverted(self) -> bool:
        if self.role not in RISES_IN_INSPIRATION:
            return self.role in self._options.inverted
        return self.signs.value() not in (None, RISES_IN_INSPIRATION[self.role])

    @property
    def unanswered(self) -> Chooser | None:
        return next((one for one in (self.units, self.signs) if one.count() and one.value() is None), None)

    @property
    def question(self) -> str:
        if self.unanswered is self.units:
            return tr("Choose the unit of {}.").format(self.name)
        return tr("Say which way {} goes in inspiration.").format(self.name) if self.unanswered else ""

    def start_from(self, options: InputOptions) -> None:
        self._options, guess = options, self._found.role
        named = next((role for role, name in options.names.items() if name == self.name), None)
        self.roles.show_value(named or (None if guess in options.names else guess))
        self._offer()

    def show_trace(self, rate_hz: float, start_s: float, span_s: float) -> None:
        """`rate_hz` is for a file that gives none."""
        if channel := self.channel:
            self.lane.show_part(channel.values, channel.rate_hz or rate_hz, start_s, span_s, self.role)
            rate = f"{channel.rate_hz:.5g} Hz" if channel.rate_hz else ""
            say(self._facts, " · ".join(filter(None, (channel.unit, rate))))

    def show_remarks(self, doubt: str, finding: str) -> None:
        """A row that needs the user stands out, and says why."""
        problem = self.channel.problem if self.channel and self.role else ""
        asking = [without_flags(one) for one in (problem, self.question, doubt) if one]
        say(self.remark, " ".join((*asking, finding)).strip())
        set_kind(self, "advice" if asking else "card")

    def _offer(self) -> None:
        role, options = self.role, self._options
        allowed = units_of(role) if role else ()
        as_given = role is not None and options.names.get(role, self.name) == self.name
        written = recognise_unit(role, self.channel.unit) if role and self.channel and self.channel.unit else None
        given = recognise_unit(role, options.units[role]) if role and as_given and role in options.units else None
        self.units.setPlaceholderText(tr("Choose") if allowed else "–")
        self.units.offer((unit, unit) for unit in allowed)
        self.units.show_value(given or (self._found.unit if role == self._found.role else written))
        signed = role in RISES_IN_INSPIRATION
        self.signs.setPlaceholderText(tr("Choose") if signed else "–")
        self.signs.offer([(tr("Inspiration up"), True), (tr("Inspiration down"), False)] if signed else [])
        if role is not None and signed:
            self.signs.show_value(RISES_IN_INSPIRATION[role] != (as_given and role in options.inverted))
        self.sign_was_given = as_given and (role in options.names or role in options.inverted)
        for chooser in (self.units, self.signs):
            chooser.setEnabled(bool(chooser.count()))

    def _take_sign(self) -> None:
        self.sign_was_given = True
