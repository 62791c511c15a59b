"""A tab for each test, one for the display, and one for the alarms."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget

from ...station.catalogue import catalogue
from ...storage.store import Store
from ..alarms.annunciator import Annunciator
from ..alarms.tab import AlarmsTab
from ..look import Look
from ..words import tr
from .display_tab import DisplayTab
from .plugin_tab import PluginTab


class SettingsPage(QTabWidget):
    changed = Signal()

    def __init__(self, look: Look, store: Store, annunciator: Annunciator | None = None) -> None:
        super().__init__()
        self.display = DisplayTab(look, str(store.path))
        self.addTab(self.display, tr("Display and keys"))
        if annunciator is not None:
            self.alarms = AlarmsTab(look, store, annunciator)
            self.addTab(self.alarms, tr("Alarms"))
        self.tests = {plugin.name: PluginTab(plugin, store) for plugin in catalogue().tests}
        for name, tab in self.tests.items():
            self.addTab(tab, tr(catalogue().title(name)).replace("&", "&&"))
            tab.changed.connect(self.changed)

    def start_from(self, base: Mapping[str, Any], *, keep_changes: bool) -> None:
        for tab in self.tests.values():
            tab.start_from(base, keep_changes=keep_changes)

    def set_testing(self, testing: bool) -> None:
        """A change would not reach the running test, so none is taken."""
        for tab in self.tests.values():
            tab.setEnabled(not testing)
