"""A visit's lung function panel, and the report that the clinician edits and signs."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QWidget

from ...core.display import SIMULATED
from ...core.errors import EupneaError
from ...station.catalogue import catalogue
from ...station.printing import save_visit, visit_pdf
from ...station.visits import OpenVisit, Visit
from ...storage.pdf.document import Paper
from ...storage.records import when
from ...storage.reports import Report
from ...storage.store import Store
from ..controls import Chooser, button, column, empty, entry, label, panel, row, say, scrolled
from ..look import Look
from ..words import tr, without_flags
from .describe import outcome, started
from .panel_table import PanelTable
from .saving import PdfSaver

CHANGED = "The results have changed since this was written."


class PanelView(QWidget):
    closed = Signal()

    def __init__(self, look: Look, store: Store) -> None:
        super().__init__()
        self._look, self._store = look, store
        self.visit: OpenVisit | None = None
        self._earlier: Report | None = None
        """A signed report that is being looked at, in place of the panel as it stands."""
        self._amending = False
        self.back = button(tr("Back"), self.leave)
        self.who, self.simulated = label(kind="title", wrap=True), label(tr(SIMULATED), "simulated")
        self.visits, self.versions = Chooser(tr("Visit")), Chooser(tr("Version"))
        self.visits.setFixedWidth(310)
        self.versions.setFixedWidth(240)
        self.visits.activated.connect(lambda: self._load(self.visits.value()))
        self.versions.activated.connect(self._look_back)
        self.tests, self.menu = button("", lambda: None), QMenu(self)
        self.tests.setMenu(self.menu)
        self.menu.triggered.connect(lambda action: self._use(action.data(), used=action.isChecked()))
        self.save, self.saver = button(tr("Save PDF"), self._save), PdfSaver()
        top = row(self.back, (self.who, 1), self.simulated, self.visits, self.versions, self.tests, self.save)

        self.table, self.notes = PanelTable(), QWidget()
        self._notes = column(gap=5)
        self.notes.setLayout(column(self._notes, None))
        self.text = QPlainTextEdit(placeholderText=tr("Your interpretation"), tabChangesFocus=True)
        self.text.setAccessibleName(tr("Interpretation"))
        self.text.setFixedHeight(120)
        self.state, self.problem = label(kind="strong", wrap=True), label(kind="problem", wrap=True)
        self.name = entry(tr("Signed by"), tr("Your name"))
        self.reason = entry(tr("Reason for the amendment"), tr("Why it is amended"))
        self.visits.activated.connect(lambda: self.reason.clear())
        self.sign, self.amend = button(tr("Sign"), self._sign, "primary"), button(tr("Amend"), self._amend)
        signing = row((self.name, 1), self.amend, self.sign)
        report = column((scrolled(self.notes), 1), self.state, self.text, self.problem, self.reason, signing, margin=14)
        side = panel(report, "card")
        side.setFixedWidth(390)
        self.setLayout(column(top, self.saver, (row((panel(column(self.table, margin=6), "card"), 1), side), 1)))
        self.setFocusProxy(self.back)

    def set_look(self, look: Look) -> None:
        self._look = look
        if self.visit is not None:
            self._draw(self.visit)

    def open(self, visits: Sequence[Visit], visit: Visit) -> None:
        self.visits.offer((_title(one), one) for one in reversed(visits))
        self.visits.show_value(visit)
        self.name.clear()
        self.reason.clear()
        self._load(visit)

    def refresh(self) -> None:
        """A test may have ended, or been analysed again, since the panel was drawn."""
        if self.visit is not None:
            self._load(self.visit.visit)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.saver.stop_asking()
            self._keep_draft()

    def leave(self) -> None:
        if self.saver.background.busy:  # Or a failure would be told to nobody.
            self.saver.tell(tr("Wait for the PDF, or cancel it."), "problem")
        elif self._keep_draft():
            self.closed.emit()

    def _load(self, visit: Visit, use: Sequence[int] = (), leave: Sequence[int] = ()) -> None:
        if not self._keep_draft():
            return
        self.visit = OpenVisit.load(self._store, visit, use, leave)
        self._amending = bool(use or leave)
        self._show(self.visit)

    def _keep_draft(self, *, always: bool = False) -> bool:
        """Nothing that was typed is lost by leaving. False if it could not be stored."""
        if self.visit is None or not (always or self.text.document().isModified()):
            return True
        return self._write(self.visit, None)

    def _write(self, visit: OpenVisit, name: str | None) -> bool:
        try:
            self.visit = visit.write(self._store, self.text.toPlainText(), name, self.reason.text() if name else "")
        except EupneaError as error:
            say(self.problem, without_flags(str(error)))
            return False
        self.text.document().setModified(False)
        return True

    def _sign(self) -> None:
        if self.visit is None:
            return
        if self.name.text().strip() and not self.reason.isHidden() and not self.reason.text().strip():
            say(self.problem, tr("Say why the report is amended."))
            self.reason.setFocus()
        elif self._write(self.visit, self.name.text()):
            self.reason.clear()
            self._amending = False
            self._show(self.visit)
            self.setFocus()
        elif self.visit.reloaded(self._store).panel != self.visit.panel:
            why = self.problem.text()
            self.refresh()
            self._amend()
            say(self.problem, why)

    def _save(self) -> None:
        """Of what is on the screen, with whatever has been typed."""
        if not self._keep_draft() or self.visit is None:
            return
        store, units, visit = self._store, self._look.units, self.visit.visit
        report_id = self._earlier.id if self._earlier else None

        def save(path: Path, paper: Paper, cancelled: Callable[[], bool]) -> None:
            make = partial(visit_pdf, store, visit.ids[0], units=units, paper=paper, report_id=report_id)
            save_visit(store, visit.ids[0], path, make, cancelled)

        self.saver.ask(f"{visit.day} {self.visit.patient}", save)

    def _amend(self) -> None:
        if self.visit is not None:
            self._amending = True
            self._show(self.visit)
            self.text.setFocus()

    def _look_back(self) -> None:
        chosen = self.versions.value()
        if self._keep_draft() and self.visit is not None:
            self._show(self.visit, chosen)

    def _use(self, session_id: int, *, used: bool) -> None:
        """The choice is kept in a draft, and so is the text, unless it was only the suggestion."""
        if self.visit is None or not self._keep_draft():
            return
        before = self.visit
        self._load(before.visit, [session_id] * used, [session_id] * (not used))
        if before.text == before.suggested:
            self.text.setPlainText(self.visit.suggested)
        self._keep_draft(always=True)
        self._show(self.visit)

    def _show(self, visit: OpenVisit, earlier: Report | None = None) -> None:
        self._earlier = earlier
        signed = [one for one in reversed(visit.reports) if one.signed_by]
        self.versions.offer(
            [(tr("As it stands"), None), *((tr("Signed {}").format(when(one.at)), one) for one in signed)]
        )
        self.versions.show_value(earlier)
        self.versions.setVisible(len(signed) > 1 or (bool(signed) and (visit.changed or signed[0] != visit.report)))
        report = earlier or visit.report
        locked = bool(earlier) or (bool(report and report.signed_by) and not self._amending)
        self.text.setPlainText(earlier.text if earlier else visit.text)
        self.text.setReadOnly(locked)
        self.name.setVisible(not locked)
        operator = self._store.operators.signed_in
        if operator or self.name.isReadOnly():  # Each signs in their own name alone.
            self.name.setText(operator or "")
        self.name.setReadOnly(bool(operator))
        self.reason.setVisible(not locked and bool(signed))
        self.sign.setVisible(not locked)
        self.amend.setVisible(locked and not earlier)
        self.tests.setEnabled(not locked)
        if report and report.signed_by and locked:
            why = "\n" + tr("Amended: {}").format(report.reason) if report.reason else ""
            self.state.setText(tr("Signed by {}, {}").format(report.signed_by, when(report.at)) + why)
        else:
            self.state.setText(tr("Amendment, not signed") if signed else tr("Interpretation, not signed"))
        say(self.problem, tr(CHANGED) if visit.changed and not earlier else "")
        self._draw(visit)

    def _draw(self, visit: OpenVisit) -> None:
        shown, units = self._earlier.panel if self._earlier else visit.panel, self._look.units
        self.who.setText((self._earlier or visit).patient or tr("No patient"))
        self.simulated.setVisible(shown.simulated)
        self.table.show_panel(shown, self._look)
        used = self._earlier.sessions if self._earlier else visit.used
        self.tests.setText(tr("Tests: {} of {}").format(len(used), len(visit.entries)))
        for old in self.menu.actions():  # One of them may be the cause of this call, and must outlive it.
            self.menu.removeAction(old)
            old.deleteLater()
        for one in visit.entries:
            words = f"{one.id} · {started(one)[-5:]} · {tr(catalogue().title(one.test))} · {outcome(one, units)}"
            action = self.menu.addAction(words.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(one.id in used)
            action.setData(one.id)
        empty(self._notes)
        for words, kind in (
            (tr("SUGGESTS") if shown.pattern else tr("NO SUGGESTION"), "heading"),
            (tr(shown.suggestion), "title" if shown.pattern else "strong"),
            *((tr(reason), "") for reason in shown.reasons(units)),
            *((without_flags(tr(warning)), "warning") for warning in shown.warnings),
            *[(tr("LIMITS FROM"), "heading")] * bool(shown.references),
            *((tr(source), "muted") for source in shown.references),
        ):
            self._notes.addWidget(label(words, kind, wrap=True))


def _title(visit: Visit) -> str:
    first = visit.sessions[0]
    return f"{started(first)} · {first.source}" if visit.simulated or visit.patient_id is None else started(first)
