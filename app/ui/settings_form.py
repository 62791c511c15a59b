"""A form made from a plugin's declared settings."""

from collections.abc import Collection, Mapping
from inspect import get_annotations
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLayout, QLineEdit, QWidget

from ..core.channels import ROLES
from ..core.display import Units
from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.settings import SettingSpec
from ..station.presets import Presets, resolve_settings
from .controls import Chooser, column, entry, label, panel, row, say, scrolled, table
from .words import as_words, tr, typed_number, without_flags

FIELD_PX = 172


class SettingsForm(QWidget):
    """It shows the values that would be used, and keeps apart the `changes` that the user has made to them."""

    edited = Signal()

    def __init__(self, plugin: Plugin[Any], columns: int, leave_out: Collection[str] = ()) -> None:
        super().__init__()
        self.plugin = plugin
        self.changes: dict[str, Any] = {}
        self.values: Mapping[str, Any] = {}
        """As of the last time that they were valid."""
        self.problem = ""
        self._base: Mapping[str, Any] = {}
        self._presets: Presets = {}
        self._problem = label(kind="problem", wrap=True)
        self._specs = {spec.name: spec for spec in plugin.settings.specs() if spec.group not in leave_out}
        self.fields = {name: self._field(spec) for name, spec in self._specs.items()}
        groups: dict[str, list[SettingSpec]] = {title: [] for title in self._group_order()}
        for spec in self._specs.values():
            groups.setdefault(spec.group, []).append(spec)
        self._cards = [(self._card(title, specs, columns), specs) for title, specs in groups.items()]
        self.search = entry(tr("Find a setting"), tr("Find a setting"))
        self.search.textChanged.connect(self._filter)
        cards = scrolled(panel(column(*(card for card, _ in self._cards), None, gap=10)))
        self.setLayout(column(self.search, self._problem, (cards, 1)))

    def start_from(self, base: Mapping[str, Any], presets: Presets, changes: Mapping[str, Any]) -> None:
        self._base, self._presets, self.changes = base, presets, dict(changes)
        chooser = self.fields["preset"]
        assert isinstance(chooser, Chooser)
        chooser.offer((name, name) for name in {**self.plugin.settings.PRESETS, **presets})
        chooser.setPlaceholderText(tr("None"))
        self._refresh()

    def summary(self) -> str:
        """The preset, with what it sets if it is the user's own, and whatever was changed from it."""
        parts = [tr("Preset: {}").format(self.values["preset"])] if self.values.get("preset") else []
        own = self._presets.get(self.values.get("preset") or "", {})
        for name in [name for name in {**own, **self.changes} if name != "preset" and name in self._specs]:
            spec = self._specs[name]
            field, given = self.fields[name], _as_text(self.values.get(name))
            given = field.currentText() if given and isinstance(field, Chooser) else given
            shown = f"{given} {Units().name(spec.unit)}" if given else tr("not given")
            parts.append(f"{tr(spec.label)}: {shown}".strip())
        return " · ".join(parts)

    def enter(self, name: str, value: Any) -> None:
        """A value that the user gave somewhere else, such as by turning a tangent."""
        self._change(name, value)

    def commit(self) -> None:
        """Take what has been typed and not yet entered."""
        for name, field in self.fields.items():
            if isinstance(field, QLineEdit) and field.isModified():
                self._typed(self._specs[name], field)

    def _filter(self, wanted: str) -> None:
        """Show the groups that have it in their title or in a label."""
        for card, specs in self._cards:
            card.setVisible(
                any(wanted.strip().casefold() in f"{tr(one.group)} {tr(one.label)}".casefold() for one in specs)
            )

    def _group_order(self) -> list[str]:
        """The preset first, then the groups that the test itself adds to, and last those that it only inherits."""
        names = [name for cls in self.plugin.settings.__mro__ for name in get_annotations(cls)]
        return [self._specs[name].group for name in ("preset", *names) if name in self._specs]

    def _card(self, title: str, specs: list[SettingSpec], columns: int) -> QWidget:
        grid = table(28, 10)
        for number, spec in enumerate(specs):
            grid.addLayout(self._entry(spec, narrow=columns == 1), number // columns, number % columns)
        for number in range(columns):
            grid.setColumnStretch(number, 1)
        body = column(label(tr(title).upper(), "heading"), grid, margin=14 if columns > 1 else 2)
        return panel(body, "card" if columns > 1 else "")

    def _entry(self, spec: SettingSpec, *, narrow: bool) -> QLayout:
        field = self.fields[spec.name]
        field.setFixedWidth(FIELD_PX - 32 * narrow)
        name = label(tr(spec.label) + (f" ({Units().name(spec.unit)})" if spec.unit else ""), wrap=True)
        bounds = ""
        if spec.low is not None and spec.high is not None:
            bounds = " " + tr("From {:g} to {:g}.").format(spec.low, spec.high)
        remark = label(tr(spec.help) + bounds, "muted", wrap=True)
        if narrow:
            return column(row((name, 1), field), remark, gap=2)
        return row((column(name, remark, None, gap=1), 1), column(field, None), gap=12)

    def _field(self, spec: SettingSpec) -> QLineEdit | Chooser:
        if spec.name == "preset" or spec.form in ("choice", "switch"):
            choices: list[tuple[str, Any]] = [(tr("Not given"), None)] if spec.optional else []
            choices += [(tr("Yes"), True), (tr("No"), False)] if spec.form == "switch" else []
            chooser = Chooser(
                tr(spec.label),
                [*choices, *((tr(ROLES[one].label) if one in ROLES else as_words(one), one) for one in spec.choices)],
            )
            chooser.activated.connect(
                lambda: self._change(spec.name, "" if chooser.value() is None else chooser.value())
            )
            return chooser
        line = entry(tr(spec.label), tr("Not given"))
        line.editingFinished.connect(lambda: self._typed(spec, line))
        return line

    def _typed(self, spec: SettingSpec, line: QLineEdit) -> None:
        if not line.isModified():
            return
        line.setModified(False)
        text = line.text().strip()
        if spec.form == "list":
            self._change(spec.name, text.replace(";", " ").split())
        else:
            self._change(spec.name, text if spec.form == "text" else typed_number(text))

    def _change(self, name: str, value: Any) -> None:
        self.changes[name] = value
        self._refresh()
        self.edited.emit()

    def _refresh(self) -> None:
        try:
            self.values = resolve_settings(self.plugin, self.changes, self._base, self._presets).model_dump(mode="json")
            self.problem = ""
        except EupneaError as error:
            self.problem = without_flags(str(error))
        say(self._problem, self.problem)
        shown = {**self.values, **self.changes} if self.problem else self.values
        for name, field in self.fields.items():
            if isinstance(field, Chooser):
                field.show_value(None if shown.get(name) == "" else shown.get(name))
            elif not field.isModified():
                field.setText(_as_text(shown.get(name)))


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return tr("Yes") if value else tr("No")
    if isinstance(value, list | tuple):
        return "; ".join(map(_as_text, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
