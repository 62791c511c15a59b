"""Small fields that write straight into a table of a rig's draft. What is typed is checked when the rig is saved."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from PySide6.QtWidgets import QLayout, QLineEdit, QWidget

from ...station.rig_draft import Fields
from ..controls import Chooser, entry, label, table
from ..words import tr, typed_number

NUMBER_PX = 66


def put(fields: Fields, key: str, value: Any) -> None:
    """Nothing leaves the field to its default."""
    if value is None or value == "":
        fields.pop(key, None)
    else:
        fields[key] = value


def text(name: str, fields: Fields, key: str, placeholder: str = "") -> QLineEdit:
    made = entry(name, placeholder)
    made.setText(str(fields.get(key, "")))
    made.textEdited.connect(lambda typed: put(fields, key, typed.strip()))
    return made


def number(name: str, fields: Fields, key: str, default: str = "") -> QLineEdit:
    made, value = entry(name, default), fields.get(key, "")
    made.setText(f"{value:.10g}" if isinstance(value, float) else str(value))
    made.setCursorPosition(0)
    made.setFixedWidth(NUMBER_PX)
    made.textEdited.connect(lambda typed: put(fields, key, typed_number(typed)))
    return made


def choice(name: str, choices: Iterable[tuple[str, Any]], value: Any, take: Callable[[Any], object]) -> Chooser:
    made = Chooser(name, choices)
    made.setPlaceholderText(tr("Choose…"))
    made.show_value(value)
    made.activated.connect(lambda: take(made.value()))
    return made


def switch(name: str, value: bool, take: Callable[[bool], object]) -> Chooser:
    made = choice(name, ((tr("No"), False), (tr("Yes"), True)), value, take)
    made.setFixedWidth(76)
    return made


def grid(headings: Sequence[str], lines: Sequence[Sequence[QWidget | None]], stretches: Sequence[int]) -> QLayout:
    made = table(6, 6)
    for place, heading in enumerate(headings if lines else ()):
        made.addWidget(label(heading, "muted"), 0, place)
    for line, widgets in enumerate(lines, 1):
        for place, widget in enumerate(widgets):
            if widget is not None:
                made.addWidget(widget, line, place)
    for place, stretch in enumerate(stretches):
        made.setColumnStretch(place, stretch)
    return made
