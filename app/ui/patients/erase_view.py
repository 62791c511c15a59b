"""Erasing a patient: what goes, what stays, why, and a confirmation that cannot be given by a slip."""

from datetime import date

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from ...core.errors import EupneaError
from ...storage.erasure import Erasure, check_reason
from ...storage.records import Patient
from ...storage.store import Store
from ..controls import Chooser, button, column, entry, label, panel, row, say, scrolled
from ..exchange.work import FileWork
from ..words import tr, without_flags
from .describe import particulars

GOES = (
    "This erases the patient and their sessions ({}), with every sample, result, signed report and alarm. It cannot "
    "be undone. The audit trail keeps that it was done, when, by whom and why."
)
STAYS = "It does not reach exports, printed reports, or the files that were imported."
BACKUPS = {
    False: "Earlier backups will still hold this patient. They are listed afterwards.",
    True: "A new backup is made. Earlier ones that hold this patient and are within reach are then deleted for good.",
}
WIDTH_PX = 820


class EraseView(QFrame):
    began = Signal(object)
    ended = Signal(object, object)
    """The patient, and the ids of the sessions that went, or None if the patient is still there."""
    closed = Signal()

    def __init__(self, store: Store, patient: Patient) -> None:
        super().__init__()
        self._store, self._patient, self._sessions = store, patient, store.to_erase(patient.id)
        self._key = " ".join(patient.record_number.split()) or tr("ERASE")
        self.setProperty("kind", "card")
        self.title = label(tr("Erase {}?").format(patient.name), "title", wrap=True)
        self.reason = entry(tr("Reason"), tr("Why. It stays in the trail, so do not name the patient"))
        self.backups = Chooser(tr("Backups"), ((tr("Keep the backups"), False), (tr("Replace the backups"), True)))
        self.backups.setFixedWidth(220)
        about_backups = label(tr(BACKUPS[False]), wrap=True)
        self.backups.activated.connect(lambda: about_backups.setText(tr(BACKUPS[self.backups.value()])))
        self.confirmation = entry(tr("Confirmation"))
        ask = tr("To confirm, type the record number: {}") if patient.record_number else tr("To confirm, type {}")
        self._form = panel(
            column(
                label(particulars(patient, date.today()), wrap=True),
                label(tr(GOES).format(len(self._sessions)), "warning", wrap=True),
                label(tr(STAYS), wrap=True),
                row(self.backups, (about_backups, 1), gap=12),
                self.reason,
                label(ask.format(self._key), "strong", wrap=True),
                self.confirmation,
                gap=12,
            )
        )
        self.outcome, self.problem = label(wrap=True), label(kind="problem", wrap=True)
        self.back, self.background = button(tr("Cancel"), self.leave), FileWork(cancellable=False)
        self.erase = button(tr("Erase for good"), self._erase, "danger")
        buttons = row(self.back, None, self.background, self.erase)
        sheet = panel(column(self.title, self._form, self.outcome, self.problem, buttons, None, gap=12))
        sheet.setMaximumWidth(WIDTH_PX)
        self.setLayout(column(scrolled(panel(row((sheet, 1000), None))), margin=20))
        self.setFocusProxy(self.reason)
        for field in (self.reason, self.confirmation):
            field.textChanged.connect(self._show_state)
        self.background.failed.connect(self._fail)
        self.outcome.hide()
        self.problem.hide()
        self._show_state()

    def leave(self) -> None:
        if not self.background.busy:
            self.closed.emit()

    def withdraw(self) -> None:
        """The question goes. What an erasure has left behind stays until it has been read."""
        if not self.erase.isHidden():
            self.leave()

    def _erase(self) -> None:
        store, patient, reason, backups = self._store, self._patient, self.reason.text(), self.backups.value()
        try:
            store.operators.require("erase")
            check_reason(reason, patient)
        except EupneaError as error:
            say(self.problem, without_flags(str(error)))
            return

        def work() -> tuple[Erasure | None, str]:
            try:
                return store.erase(patient.id, reason, backups=backups), ""
            except EupneaError as error:
                if any(one.id == patient.id for one in store.patients()):
                    raise
                return None, str(error)  # The rows went, and a later step failed.

        say(self.problem, "")
        self.began.emit(patient)
        self.background.run(tr("Erasing"), work, lambda outcome: self._end(*outcome))
        self._show_state()

    def _fail(self, why: str) -> None:
        say(self.problem, without_flags(why))
        self._show_state()
        self.ended.emit(self._patient, None)

    def _end(self, erasure: Erasure | None, problem: str) -> None:
        self.title.setText(tr("The patient was erased.") if erasure else tr("The erasure is not finished."))
        say(self.outcome, _told(erasure) if erasure else tr("The records are gone, but backups may still hold them."))
        say(self.problem, problem)
        self.setFocusProxy(self.back)
        self._form.hide()
        self._form.deleteLater()
        self.erase.hide()
        self.back.setText(tr("Close"))
        self.back.setEnabled(True)
        self.ended.emit(self._patient, erasure.sessions if erasure else self._sessions)

    def _show_state(self) -> None:
        busy = self.background.busy
        self._form.setEnabled(not busy)
        self.back.setEnabled(not busy)
        confirmed = " ".join(self.confirmation.text().split()) == self._key
        self.erase.setEnabled(not busy and confirmed and bool(self.reason.text().strip()))


def _told(erasure: Erasure) -> str:
    lists = {
        tr("A new backup was made:"): [erasure.new_backup] if erasure.new_backup else [],
        tr("These backups were deleted:"): erasure.deleted_backups,
        tr("These backups still hold the patient, or may:"): erasure.backups,
        tr("These records are not theirs, and still name them:"): erasure.mentions,
    }
    parts = ("\n".join((title, *map(str, items))) for title, items in lists.items() if items)
    none = [] if erasure.backups else [tr("No backup that this store knows of holds them.")]
    return "\n\n".join((tr("Sessions erased: {}.").format(len(erasure.sessions)), *parts, *none, tr(STAYS)))
