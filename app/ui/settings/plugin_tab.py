"""One test's settings for the next run, and its presets."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ...core.errors import EupneaError
from ...core.plugin import Plugin
from ...station.presets import REVIEW_GROUP, preset_values
from ...storage.store import Store
from ..controls import button, column, entry, label, row
from ..settings_form import SettingsForm
from ..words import tr


class PluginTab(QWidget):
    changed = Signal()

    def __init__(self, plugin: Plugin[Any], store: Store) -> None:
        super().__init__()
        self._store, self._test = store, plugin.name
        self._base: Mapping[str, Any] = {}
        self._plugin = plugin
        self._form: SettingsForm | None = None
        self._remark = label(kind="muted", wrap=True)
        self.name = entry(tr("Name of a preset"), tr("Name of a preset"))
        self.name.setMaxLength(60)
        self.name.setFixedWidth(180)
        self.save = button(tr("Save as preset"), self._save)
        self.remove = button(tr("Delete preset"), self._remove)
        self.reset = button(tr("Undo changes"), lambda: self._restart({}))
        self._column = column(row((self._remark, 1), self.reset, self.name, self.save, self.remove))
        self.setLayout(self._column)

    @property
    def form(self) -> SettingsForm:
        """Made when it is first wanted: all the tests' forms would take half of the window's time to open."""
        if self._form is None:
            self._form = SettingsForm(self._plugin, columns=2, leave_out=[REVIEW_GROUP])
            self._form.edited.connect(self._after_change)
            self._column.addWidget(self._form, 1)
            self._restart({})
        return self._form

    def showEvent(self, event: QShowEvent) -> None:
        self.form.show()

    def start_from(self, base: Mapping[str, Any], *, keep_changes: bool) -> None:
        self._base = base
        if self._form is not None:
            self._restart(self._form.changes if keep_changes else {})

    def _restart(self, changes: Mapping[str, Any]) -> None:
        self.form.start_from(self._base, self._store.presets(self._test), changes)
        self._after_change()

    def _after_change(self) -> None:
        self._remark.setText(tr("Changes hold until another patient is chosen. Save a preset to keep them."))
        self.reset.setEnabled(bool(self.form.changes))
        self.remove.setEnabled(self.form.values.get("preset") in self._store.presets(self._test))
        self.changed.emit()

    def _save(self) -> None:
        self.form.commit()
        name = self.name.text().strip()
        if self.form.problem or not name:
            self._remark.setText(tr("Mend the settings first.") if name else tr("Give the preset a name first."))
            self.name.setFocus()
            return
        defaults = self.form.plugin.settings.model_construct().model_dump(mode="json")
        kept = {key: value for key, value in preset_values(self.form.values).items() if value != defaults[key]}
        personal = {key: value for key, value in self.form.changes.items() if not preset_values({key: value})}
        if not self._keep(name, kept):
            return
        self.name.clear()
        self._restart({**personal, "preset": name})
        self._remark.setText(tr("Saved as the preset “{}”.").format(name))

    def _remove(self) -> None:
        if self._keep(self.form.values["preset"], None):
            self._restart({key: value for key, value in self.form.changes.items() if key != "preset"})

    def _keep(self, name: str, settings: Mapping[str, Any] | None) -> bool:
        try:
            self._store.save_preset(self._test, name, settings)
        except EupneaError as error:
            self._remark.setText(str(error))
            return False
        return True
