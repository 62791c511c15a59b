"""Tabs for the display, the alarms, the tests, the operators, the audit trail and the backups."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QTabWidget

from ...station.catalogue import catalogue
from ...storage.store import Store
from ..alarms.annunciator import Annunciator
from ..alarms.tab import AlarmsTab
from ..controls import column, label, panel, row
from ..look import Look
from ..operators.access import Access
from ..operators.tab import OperatorsTab
from ..words import tr
from .backup_tab import BackupTab
from .display_tab import DisplayTab
from .plugin_tab import PluginTab
from .trail_tab import TrailTab

LIST_PX, LINE_PX = 230, 44


class SettingsPage(QTabWidget):
    changed = Signal()

    def __init__(
        self, look: Look, store: Store, annunciator: Annunciator | None = None, access: Access | None = None
    ) -> None:
        super().__init__()
        self.display = DisplayTab(look, str(store.path))
        self.addTab(self.display, tr("Display and keys"))
        if annunciator is not None:
            self.alarms = AlarmsTab(look, store, annunciator)
            self.addTab(self.alarms, tr("Alarms"))
        self.tests = {plugin.name: PluginTab(plugin, store) for plugin in catalogue().tests}
        self.titles, forms = QListWidget(), QStackedWidget()
        self.titles.setAccessibleName(tr("Tests"))
        self.titles.setFixedWidth(LIST_PX)
        self.titles.setWordWrap(True)
        self.titles.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for name, tab in self.tests.items():
            # Qt measures a title without its padding, and would cut one that only just needs a second line.
            QListWidgetItem(tr(catalogue().title(name)), self.titles).setSizeHint(QSize(0, LINE_PX))
            forms.addWidget(tab)
            tab.changed.connect(self.changed)
        self.titles.setCurrentRow(0)
        self.titles.currentRowChanged.connect(forms.setCurrentIndex)
        self._forms = panel(row(panel(row(self.titles, margin=4), "card"), (forms, 1), gap=10))
        self._withheld = label(tr("Sign in to see the settings: they hold a patient's details."), "strong")
        self._withheld.hide()
        self._of_tests = panel(column(self._withheld, (self._forms, 1000), None, gap=0))
        self._of_tests.setContentsMargins(0, 10, 0, 0)
        self.addTab(self._of_tests, tr("Tests"))
        access = access or Access(store.operators, self)
        self.operators, self.trail = OperatorsTab(access), TrailTab(store, access)
        self.backup = BackupTab(store, access)
        self.addTab(self.operators, tr("Operators"))
        self.addTab(self.trail, tr("Audit trail"))
        self.addTab(self.backup, tr("Verify and back up"))

    def set_locked(self, locked: bool) -> None:
        self.alarms.set_locked(locked)

    def withhold_tests(self, hidden: bool) -> None:
        self._forms.setVisible(not hidden)
        self._withheld.setVisible(hidden)

    def show_test(self, name: str) -> None:
        self.titles.setCurrentRow(list(self.tests).index(name))
        self.setCurrentWidget(self._of_tests)

    def start_from(self, base: Mapping[str, Any], *, keep_changes: bool) -> None:
        for tab in self.tests.values():
            tab.start_from(base, keep_changes=keep_changes)

    def set_testing(self, testing: bool) -> None:
        """A change would not reach the running test, so none is taken."""
        for tab in self.tests.values():
            tab.setEnabled(not testing)
        self.backup.set_testing(testing)
