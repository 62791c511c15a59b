"""The pages and the bars around them: where each stands, the ways between them, and what the lock hides."""

from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QStackedWidget, QToolTip, QWidget

from ..core.display import DISCLAIMER
from ..storage.store import Store
from .alarms.annunciator import Annunciator
from .alarms.bar import AlarmBar
from .beds.page import BedsPage
from .calibration.page import CalibrationPage
from .controls import column, label, panel, row
from .exchange.choosers import close_dialog
from .exchange.drops import Drops
from .exchange.page import ImportPage
from .keys import bind
from .link import StationLink
from .live.page import LivePage
from .look import Look, Painted, load_look, save_look
from .navigation import Navigation
from .operators.access import Access
from .operators.idle import IdleLock
from .operators.sign_in import SignInBar
from .patients.page import PatientsPage
from .prompt_bar import PromptBar
from .review.page import ReviewPage
from .rig.page import RigPage
from .settings.page import SettingsPage
from .tab_order import move_focus
from .top_bar import TopBar
from .words import tr

RECORDS = ("patients", "review", "imports")
"""The pages that need a sign-in. The others hide their own names and records in `set_locked`."""
OF_THE_STATION = "station"
"""The topic of notices that the lock leaves in sight."""


class Frame(QMainWindow):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self.setWindowTitle("Eupnea")
        self.access, look = Access(store.operators, self), load_look()
        self.link = StationLink(store.path, self, self.access.name)
        self._style(look)  # Before there are widgets, so that those out of sight are styled only when shown.
        self.alarms = Annunciator(self.link, store)
        self.alarm_bar = AlarmBar(look, self.alarms)
        self.top, self.prompt_bar, self.sign_in = TopBar(self.alarm_bar), PromptBar(look), SignInBar(self.access)
        self.live, self.patients = LivePage(look), PatientsPage(look, store)
        self.review, self.settings = ReviewPage(look, store), SettingsPage(look, store, self.alarms, self.access)
        self.calibration, self.rig, self.imports = CalibrationPage(look, store), RigPage(look), ImportPage(look, store)
        self.beds = BedsPage(look, self.link)
        self.alarms.elsewhere = self.beds.sounding
        self.pages: dict[str, QWidget] = {
            "live": self.live,
            "patients": self.patients,
            "review": self.review,
            "calibration": self.calibration,
            "rig": self.rig,
            "beds": self.beds,
            "settings": self.settings,
        }
        self.navigation, self._stack = Navigation(self.pages), QStackedWidget()
        bind(self, {name: partial(self.go, name) for name in self.pages})
        self._stacked = {**self.pages, "imports": self.imports}
        for page in self._stacked.values():
            self._stack.addWidget(page)
        disclaimer = label(tr(DISCLAIMER), "muted")
        disclaimer.setAlignment(Qt.AlignmentFlag.AlignRight)
        body = column(self.sign_in, self.beds.strip, (self._stack, 1), self.prompt_bar, disclaimer, gap=6)
        body.setContentsMargins(10, 10, 10, 4)
        self.setCentralWidget(panel(column(self.top, (row(self.navigation, (body, 1), gap=0), 1), gap=0)))

        self.page, self._locked = "live", False
        self._awaited: tuple[str, str | None] | None = None
        """The page to show after a sign-in, and to whom; None is to anyone."""
        self._untold: list[str] = []
        self.idle = IdleLock(self, self.access)
        self.navigation.chosen.connect(self.go)
        self.beds.wanted.connect(partial(self.go, "beds"))
        self.beds.troubled.connect(lambda words: self.prompt_bar.notify(words, topic=OF_THE_STATION))
        self.settings.display.changed.connect(self._change_look)
        self.top.operator_pressed.connect(self._lock_or_ask)
        self.access.locking.connect(self._put_records_away)
        self.access.changed.connect(self._follow_access)
        bind(self, {"lock": self._lock_or_ask})
        self._join_pages()
        self._apply(look)

    def go(self, page: str) -> None:
        if page in RECORDS and self.access.locked:
            self._awaited = page, None
            self.navigation.show_page(self.page)
            self.sign_in.ask(self.access.why_not("view"))
            return
        self.page, self._awaited = page, None
        self._stack.setCurrentWidget(self._stacked[page])
        self.navigation.show_page(page)
        self._stacked[page].setFocus()

    def tell(self, words: str) -> None:
        """Of records and files. While the window is locked it waits, since it may hold a name."""
        if self.access.locked:
            self._untold.append(words)
        elif words:
            self.prompt_bar.notify(words)

    def focusNextPrevChild(self, next: bool) -> bool:
        return move_focus(self, forward=next)

    def _join_pages(self) -> None:
        self.top.patient_pressed.connect(self.patients.close_panel)
        self.top.patient_pressed.connect(partial(self.go, "patients"))
        self.alarm_bar.banner.clicked.connect(self._open_alarms)
        self.live.panel.settings_pressed.connect(self._open_settings)
        self.live.source_bar.import_pressed.connect(partial(self.go, "imports"))
        self.imports.wanted.connect(partial(self.go, "imports"))
        self.imports.left.connect(partial(self.go, "live"))
        self.rig.editor.saved.connect(self.live.source_bar.offer_sources)
        for opened in (self.patients.visits.opened, self.calibration.history.opened, self.imports.opened):
            opened.connect(self._open_review)
        for told in (self.live.background.failed, self.imports.told, self.review.export.told, self.review.told):
            told.connect(self.tell)
        Drops(self).dropped.connect(self._take_files)
        bind(self, {"open": self._open_file, "find": self._open_finder, "keys": self._open_keys, "quit": self.close})
        bind(self, {"alarms": self._open_alarms, "pause": self.alarms.pause, "acknowledge": self.alarms.acknowledge})

    def _open_settings(self) -> None:
        self.settings.show_test(self.live.panel.tests.value())
        self.go("settings")

    def _open_alarms(self) -> None:
        self.settings.setCurrentWidget(self.settings.alarms)
        self.go("settings")

    def _open_keys(self) -> None:
        self.settings.setCurrentWidget(self.settings.display)
        self.go("settings")

    def _open_file(self) -> None:
        self.go("live")
        if self.access.locked:
            self.sign_in.ask(tr("Sign in to open a recording."))
        self.live.choose_file()

    def _open_finder(self) -> None:
        self.go("patients")
        if self.page == "patients":
            self.patients.find_session()

    def _open_review(self, session_id: int | None) -> None:
        if session_id is not None:
            self.review.open(session_id)
        self.go("review")

    def _take_files(self, paths: list[Path]) -> None:
        if self.access.locked:
            self.sign_in.ask(tr("Sign in, and then drop the files again."))
        else:
            self.imports.take(paths)

    def _lock_or_ask(self) -> None:
        if self.access.locked:
            self.sign_in.ask()
        elif self.access.name is None:
            self.settings.setCurrentWidget(self.settings.operators)
            self.go("settings")
        else:
            self.access.lock()

    def _put_records_away(self) -> None:
        if (menu := QApplication.activePopupWidget()) is not None:
            menu.close()
        QToolTip.hideText()
        for dialog in self.findChildren(QDialog):
            if dialog.isWindow() and dialog.isVisible():
                close_dialog(dialog)
        self.review.side.signing.put_away()
        self.prompt_bar.dismiss_all_but(OF_THE_STATION)
        if (left := self.page) in RECORDS:
            self.go("live")
            self._awaited = left, self.access.name

    def _follow_access(self) -> None:
        access, was, self._locked = self.access, self._locked, self.access.locked
        self.link.act_as(access.name)
        self.top.show_operator(access.operator, locked=access.locked)
        self.patients.allow_erasing(access.why_not("erase"))
        if access.locked == was:
            return
        if access.locked:
            self._put_records_away()  # A command may have added the first operator, with nobody to sign out.
        for part in (self.sign_in, self.live, self.calibration, self.rig, self.beds, self.settings):
            part.set_locked(access.locked)
        if access.locked:
            self.sign_in.ask()  # Or the next operator's name would be typed at the buttons.
        else:
            page, whose = self._awaited or (self.page, None)
            self.go(page if whose in (None, access.name) else self.page)
            untold, self._untold = self._untold, []
            self.tell(" ".join(untold[-3:]))

    def _change_look(self, look: Look) -> None:
        save_look(look)
        self._apply(look)

    def _style(self, look: Look) -> None:
        if (sheet := look.theme.style_sheet()) != self.styleSheet():  # Styling every widget anew is slow.
            self.setPalette(look.theme.palette())
            self.setStyleSheet(sheet)

    def _apply(self, look: Look) -> None:
        self._style(look)
        for widget in self.findChildren(QWidget):
            if hasattr(widget, "set_look"):  # Asking `Painted` itself is far slower.
                cast(Painted, widget).set_look(look)
