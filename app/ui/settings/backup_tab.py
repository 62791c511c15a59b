"""Checking the store, backing it up, and how to bring a backup back."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from ...storage.audit.verify import Verdict, verify
from ...storage.backups import Backup
from ...storage.files import beside
from ...storage.store import Store
from ..controls import button, column, label, panel, row, say, scrolled, set_kind
from ..exchange.choosers import ask_for_folder, close_choosers
from ..exchange.work import FileWork
from ..operators.access import Access
from ..words import tr

ABOUT_VERIFY = "Checks the file, every sample and row, and the audit trail. It changes nothing."
ABOUT_BACKUP = (
    "A backup is one file, checked as it is made, also during a recording. It is not encrypted. Back up now puts it "
    "in {}, which is no help if that disk fails: keep one on another drive."
)
ABOUT_RESTORE = (
    "Close this window, and run the command below in a terminal. Where there are operators it asks for an "
    "administrator. The store that it replaces is kept among the backups."
)


class BackupTab(QWidget):
    def __init__(self, store: Store, access: Access) -> None:
        super().__init__()
        self._store, self._access, self._testing = store, access, False
        self.verify = button(tr("Verify"), self._verify)
        self.back_up = button(tr("Back up now"), partial(self._back_up, None), "primary")
        title = tr("Back up to a folder")
        self.back_up_to = button(f"{title}…", lambda: ask_for_folder(self, title, self._back_up))
        self._refusal, self.background = label(kind="strong", wrap=True), FileWork(cancellable=False)
        self.outcome, self.detail = label(kind="title", wrap=True), _text(tr("Outcome"))
        command = _text(tr("The command that restores"))
        command.setPlainText(f'eupnea restore BACKUP --db "{store.path}"')
        command.setFixedHeight(58)
        about = label(tr(ABOUT_BACKUP).format(beside(store.path, "backups")), wrap=True)
        cards = (
            (tr("VERIFY"), label(tr(ABOUT_VERIFY), wrap=True), row(self.verify, None)),
            (tr("BACK UP"), about, self._refusal, row(self.back_up, self.back_up_to, None)),
            (tr("RESTORE"), label(tr(ABOUT_RESTORE), wrap=True), command, None),
        )
        left = column(*(panel(column(label(head, "heading"), *rest, margin=10), "card") for head, *rest in cards))
        right = column(self.outcome, row(self.background, None), (self.detail, 1000), None, margin=12)
        self.setLayout(row((scrolled(panel(left)), 1), (panel(right, "card"), 1), gap=10))
        self.setContentsMargins(0, 10, 0, 0)
        self._failure = ""
        self.background.failed.connect(lambda why: self._end(self._failure, why, good=False))
        access.changed.connect(self._show_state)
        self._end(tr("Nothing has been checked or copied yet."), "", good=True)

    def set_testing(self, testing: bool) -> None:
        """No chooser covers the waveforms of a test."""
        self._testing = testing
        if testing:
            close_choosers(self)
        self._show_state()

    def _verify(self) -> None:
        self._begin(tr("The store could not be checked."))
        self.background.run(tr("Verifying"), partial(verify, self._store.path), self._verified)
        self._show_state()

    def _back_up(self, folder: Path | None) -> None:
        self._begin(tr("No backup was made."))
        self.background.run(tr("Backing up"), partial(self._store.back_up, folder), self._backed_up)
        self._show_state()

    def _verified(self, verdict: Verdict) -> None:
        words = tr("Verified: no fault.") if verdict.ok else tr("FAILED. Faults found: {}.").format(verdict.fault_count)
        self._end(words, _findings(verdict), good=verdict.ok)

    def _backed_up(self, backup: Backup) -> None:
        words = tr("Backed up and verified.") if backup.verdict.ok else tr("Backed up, but the copy FAILED its check.")
        unentered = "" if backup.in_trail else tr("The store could not be written, so its trail lacks this backup.")
        detail = "\n\n".join(filter(None, (str(backup.path), unentered, _findings(backup.verdict))))
        self._end(words, detail, good=backup.verdict.ok)

    def _begin(self, failure: str) -> None:
        self._failure = failure
        self._end("", "", good=True)

    def _end(self, words: str, detail: str, *, good: bool) -> None:
        say(self.outcome, words)
        set_kind(self.outcome, "problem" if not good else "title" if detail else "muted")
        self.detail.setPlainText(detail)
        self._show_state()

    def _show_state(self) -> None:
        refusal, busy = self._access.why_not("backup"), self.background.busy
        say(self._refusal, refusal)
        self.detail.setVisible(not self.detail.document().isEmpty())
        self.verify.setEnabled(not busy)
        self.back_up.setEnabled(not busy and not refusal)
        self.back_up_to.setEnabled(not busy and not refusal and not self._testing)


def _text(name: str) -> QPlainTextEdit:
    made = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
    made.setAccessibleName(name)
    return made


def _findings(verdict: Verdict) -> str:
    if not verdict.ok:
        advice = tr("Keep the store as it is, and restore a backup that verifies.")
        return "\n".join((*(one.text for one in verdict.faults), "", advice))
    counts = tr("Audit entries: {}. Rows: {}.").format(verdict.entries, sum(verdict.rows.values()))
    head = tr("Keep this head somewhere else. It shows later that the trail was not cut short or written anew:")
    return f"{counts}\n\n{head}\n{verdict.head}"
