"""The list of patients, and the one who is looked at. Looking at a patient neither chooses nor changes them."""

from collections.abc import Collection
from datetime import date

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QWidget

from ...core.errors import EupneaError
from ...station.search import PatientIndex
from ...station.trends import measures
from ...station.visits import Visit, visits
from ...storage.records import Patient
from ...storage.store import Store
from ..controls import button, column, entry, label, panel, row, say, tip
from ..keys import hint
from ..look import Look
from ..words import tr, without_flags
from .describe import describe, particulars
from .erase_view import EraseView
from .finder import Finder
from .form import PatientForm
from .panel_view import PanelView
from .trend_view import TrendView
from .visits import Visits

MOST_LISTED = 200


class PatientsPage(QWidget):
    chosen = Signal(object)
    """A `Patient`, or None for nobody."""
    saved = Signal(object)
    erasing = Signal(object)
    erased = Signal(object, object)
    """The patient, and the ids of the sessions that went, or None if it failed and nothing did."""

    def __init__(self, look: Look, store: Store) -> None:
        super().__init__()
        self._look, self._store = look, store
        self._listed: list[Patient | None] = []
        self._index = PatientIndex(())
        self._shown: Patient | None = None
        self._chosen_id: int | None = None
        self._testing = self._editing = self._unmatched = False
        self.search = entry(tr("Search"), tr("Search by name or number"))
        self.search.textEdited.connect(lambda: self._find(None))
        self.count = label(kind="muted", wrap=True)
        self.list = QListWidget()
        self.list.setAccessibleName(tr("Patients"))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(lambda line: self._show(self._listed[line]) if line >= 0 else None)
        self.list.activated.connect(self._choose)
        self.new = button(tr("Add a patient"), self._add)
        self.open_finder = button(tr("Find a session"), self.find_session)
        self.open_finder.setToolTip(tip(hint("find")))
        self._left = panel(
            column(self.new, self.search, self.count, (self.list, 1), self.open_finder, margin=10), "card"
        )
        self._left.setFixedWidth(310)

        self._title, self._particulars = label(kind="title", wrap=True), label(wrap=True)
        self.form, self.visits = PatientForm(), Visits()
        self.form.entered.connect(lambda: self._save() if self._testing else self._choose())
        self.form.name.textEdited.connect(lambda: self._left.setEnabled(False))
        self.problem = label(kind="problem", wrap=True)
        self.edit = button(tr("Edit"), lambda: self._show(self._shown, editing=True))
        self.cancel = button(tr("Cancel"), lambda: self._list(self._shown))
        self.save = button(tr("Save"), self._save)
        self.choose = button("", self._choose, "primary")
        self.open = button(tr("Open in Review"), self.visits.open_current)
        self.open_panel = button(tr("Lung function panel"), self._open_panel)
        self.open_trends = button(tr("Trends"), self._open_trends)
        self.erase, self._erase_refusal = button(tr("Erase…"), self._open_eraser), ""
        self.eraser: EraseView | None = None
        self.panel: PanelView | None = None
        self.trends: TrendView | None = None
        self.finder: Finder | None = None
        self._older = label(tr("Older ones are under Find a session."), "muted")
        self._visits: list[Visit] = []
        buttons = row(self.erase, None, self.edit, self.cancel, self.save, self.choose)
        self.is_chosen = label(tr("✓ CHOSEN FOR TESTING"), "recording")
        title = row((self._title, 1), self.is_chosen)
        details = column(title, self._particulars, self.form, self.problem, buttons, gap=12, margin=16)
        heading = row(label(tr("Visits"), "title"), self._older, None, self.open_trends, self.open_panel, self.open)
        sessions = panel(column(heading, (self.visits, 1), margin=16), "card")
        self._patients = panel(row(self._left, (column(panel(details, "card"), (sessions, 1)), 1)))
        self._whole = row(self._patients)
        self.setLayout(self._whole)

    def set_look(self, look: Look) -> None:
        self._look = look

    def follow(self, chosen: Patient | None) -> None:
        self._chosen_id = chosen.id if chosen else None
        self._mark_chosen()

    def _mark_chosen(self) -> None:
        self.is_chosen.setVisible(self._chosen_id is not None and self._chosen_id == (self._shown and self._shown.id))

    def allow_erasing(self, refusal: str) -> None:
        """`refusal` is why this operator may not, if they may not."""
        self._erase_refusal = refusal
        say(self.problem, "")
        if refusal and self.eraser is not None:
            self.eraser.withdraw()

    def set_testing(self, testing: bool) -> None:
        """The patient cannot change in the middle of a test."""
        self._testing = testing
        if testing and self.eraser is not None:
            self.eraser.withdraw()
        self.choose.setEnabled(not testing and not self._unmatched)
        if self.isVisible():
            self._show_visits()
            if self._reading is not None and not testing:
                self._reading.refresh()

    @property
    def _reading(self) -> PanelView | TrendView | Finder | None:
        """What covers the list with results, which may have changed since it was drawn."""
        return self.panel or self.trends or self.finder

    def find_session(self) -> None:
        """Not in the middle of something else on this page."""
        if not (self._reading or self.eraser) and self._left.isEnabled():
            self.finder = Finder(self._look, self._store)
            self.finder.opened.connect(self.visits.opened)
            self._cover(self.finder)

    def showEvent(self, event: QShowEvent) -> None:
        if self.eraser is not None:
            return
        if (view := self._reading) is not None:
            if not event.spontaneous():
                view.refresh()
        elif self._editing:
            self._show_visits()
        elif not event.spontaneous():
            self._list(self._shown)
            if not self._index:
                self._add()

    def _list(self, keep: Patient | None) -> None:
        self._index = PatientIndex(self._store.patients())
        self._find(keep)

    def _find(self, keep: Patient | None) -> None:
        matches = self._index.find(self.search.text())
        found = [one for n, one in enumerate(matches) if n < MOST_LISTED or (keep and one.id == keep.id)]
        more = tr("{} of {} are listed. Type more to narrow them.").format(len(found), len(matches))
        say(self.count, more if len(found) < len(matches) else "")
        self._listed = [*found, None]
        self.list.blockSignals(True)
        self.list.clear()
        self.list.addItems([f"{one.name}\n{describe(one, date.today()) or tr('No details')}" for one in found])
        self.list.addItem(f"{tr('No patient')}\n{tr('Sessions filed under nobody')}")
        self.list.blockSignals(False)
        if found or not self.search.text().strip():
            self.list.setCurrentRow(next((n for n, one in enumerate(found) if keep and one.id == keep.id), 0))
        else:  # Or a slip in typing would offer to choose nobody.
            self._show(None, unmatched=True)

    def _add(self) -> None:
        self.list.setCurrentRow(-1)
        self._show(Patient(""), editing=True)

    def _show(self, patient: Patient | None, *, editing: bool = False, unmatched: bool = False) -> None:
        """While the form holds a name the list is locked, so that nothing typed is lost by a stray touch."""
        self._shown, self._editing, self._unmatched = patient, editing, unmatched
        nobody = tr("No patient matches") if unmatched else tr("No patient")
        self._title.setText((patient.name or tr("New patient")) if patient else nobody)
        self._mark_chosen()
        self.choose.setEnabled(not self._testing and not unmatched)
        say(self._particulars, particulars(patient, date.today()) if patient and not editing else "")
        choose = tr("Choose for testing") if patient else tr("Choose nobody")
        self.choose.setText(tr("Save and choose") if editing else choose)
        self._left.setEnabled(not (editing and patient and patient.name))
        for one in (self.edit, self.erase):
            one.setVisible(patient is not None and not editing)
        for widget in (self.form, self.cancel, self.save):
            widget.setVisible(editing)
        self.form.show_patient(patient or Patient(""))
        say(self.problem, "")
        self._show_visits()
        self.setFocusProxy(self.form.name if editing else self.search)
        if editing:
            self.setFocus()

    def _show_visits(self) -> None:
        if self._shown is None:
            entries = [] if self._unmatched else self._store.sessions(unfiled=True, newest=MOST_LISTED)
        else:
            entries = [] if self._shown.id is None else self._store.sessions(self._shown.id)
        self.visits.show_sessions(entries, self._look.units)
        self._older.setVisible(self._shown is None and len(entries) == MOST_LISTED)
        self.open.setEnabled(bool(entries))
        self._visits = visits(entries)
        self.open_panel.setEnabled(bool(self._visits) and not self._editing)
        self.open_trends.setEnabled(self._shown is not None and not self._editing and bool(measures(entries)))

    def _open_trends(self) -> None:
        """Beginning with the test of the chosen session."""
        if self._shown is None or self.visits.current_id is None:
            return
        chosen = self._store.session(self.visits.current_id)
        self.trends = TrendView(self._look, self._store, self._shown)
        self.trends.opened.connect(self.visits.opened)
        self._cover(self.trends)
        self.trends.refresh((chosen.test, chosen.simulated))

    def _open_eraser(self) -> None:
        if refusal := self._erase_refusal or tr("Erase when the test has ended.") * self._testing:
            say(self.problem, refusal)
        elif self._shown is not None:
            try:
                self.eraser = EraseView(self._store, self._shown)
            except EupneaError as error:
                say(self.problem, str(error))
                return
            self.eraser.began.connect(self.erasing)
            self.eraser.ended.connect(self._after_erasing)
            self._cover(self.eraser)

    def _after_erasing(self, patient: Patient, sessions: Collection[int] | None) -> None:
        if sessions is not None:
            self.search.clear()
            self._list(None)
            self.setFocusProxy(self.eraser or self.search)
        self.erased.emit(patient, sessions)

    def _cover(self, view: PanelView | TrendView | Finder | EraseView) -> None:
        view.closed.connect(self._uncover)
        self._whole.addWidget(view)
        self._patients.hide()
        view.show()
        self.setFocusProxy(view)
        self.setFocus()

    def _open_panel(self) -> None:
        """Of the visit that the chosen session belongs to, or else of the newest."""
        self.panel = PanelView(self._look, self._store)
        self._cover(self.panel)
        self.panel.open(
            self._visits, next((one for one in self._visits if self.visits.current_id in one.ids), self._visits[-1])
        )

    def close_panel(self) -> None:
        if (view := self.panel or self.eraser) is not None:
            view.leave()
        else:
            self._uncover()

    def _uncover(self) -> None:
        if (view := self._reading or self.eraser) is not None:
            view.hide()
            view.deleteLater()
            self.panel = self.trends = self.finder = self.eraser = None
            self._patients.show()
            self._list(self._shown)
            if self.isVisible():
                self.setFocus()

    def _save(self) -> bool:
        try:
            patient = self._store.save_patient(self.form.patient())
        except EupneaError as error:
            say(self.problem, without_flags(str(error)))
            return False
        self.search.clear()
        self._list(patient)
        self.saved.emit(patient)
        return True

    def _choose(self) -> None:
        if not self._testing and not self._unmatched and (not self._editing or self._save()):
            self.chosen.emit(self._shown)
