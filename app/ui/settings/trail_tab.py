"""The audit trail, newest first: everyone's, or one patient's."""

from collections.abc import Mapping

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QHeaderView, QPlainTextEdit, QWidget

from ...station.search import PatientIndex
from ...storage.audit.trail import AuditEntry
from ...storage.records import Patient
from ...storage.store import Store
from ..controls import Chooser, Listing, button, column, entry, label, panel, row, say
from ..exchange.work import FileWork
from ..operators.access import Access
from ..words import tr

PAGE, MOST_LINES = 200, 5000
MOST_OFFERED = 200
LONGEST_CELL = 30


class TrailTab(QWidget):
    def __init__(self, store: Store, access: Access) -> None:
        super().__init__()
        self._store, self._access, self._wanted = store, access, PAGE
        self._index, self._names = PatientIndex(()), dict[int | None, str]()
        self._entries: list[AuditEntry] = []
        self.search, self.patients = entry(tr("Find a patient"), tr("Find a patient")), Chooser(tr("Patient"))
        self.search.setFixedWidth(220)
        self.patients.setFixedWidth(320)
        self.search.textEdited.connect(self._find)
        self.patients.activated.connect(lambda: self._read(PAGE))
        self.count, self.background = label(kind="muted", wrap=True), FileWork()
        self.older = button(tr("Show older"), lambda: self._read(min(2 * self._wanted, MOST_LINES)))
        heads = (tr("NO."), tr("WHEN"), tr("WHO"), tr("WHAT"), tr("PATIENT"), tr("SESSION"), tr("WHY, AND DETAIL"))
        self.listing = Listing(tr("Audit trail"), heads)
        self.listing.verticalHeader().setDefaultSectionSize(32)
        self.listing.itemSelectionChanged.connect(self._show_chosen)
        self.detail = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.detail.setAccessibleName(tr("The chosen entry"))
        self.detail.setFixedHeight(86)
        head = row(self.search, self.patients, (self.count, 1), self.background, self.older)
        self._card = panel(column(head, (self.listing, 1), self.detail, margin=10), "card")
        self.problem = label(kind="strong", wrap=True)
        self.setLayout(column(self.problem, (self._card, 1000), None))
        self.setContentsMargins(0, 10, 0, 0)
        self.background.failed.connect(lambda why: say(self.problem, why))
        access.changed.connect(self._begin)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._begin()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._forget()

    def _forget(self) -> None:
        self.background.drop()
        self._index, self._names = PatientIndex(()), {}
        self.search.clear()
        self.patients.offer(())
        self._show([])

    def _begin(self) -> None:
        self._forget()
        say(self.problem, refusal := self._access.why_not("audit"))
        self._card.setVisible(not refusal)
        if self.isVisible() and not refusal:
            self.background.run(tr("Reading"), self._store.patients, self._take_patients)

    def _take_patients(self, patients: list[Patient]) -> None:
        self._index, self._names = PatientIndex(patients), {one.id: " ".join(one.name.split()) for one in patients}
        self._find()

    def _find(self) -> None:
        found, typed = self._index.find(self.search.text())[:MOST_OFFERED], bool(self.search.text().strip())
        named = ((f"{self._names[one.id]} ({one.record_number})".removesuffix(" ()"), one.id) for one in found)
        self.patients.offer([(tr("No match: all entries") if typed and not found else tr("All entries"), None), *named])
        self.patients.setCurrentIndex(1 if typed and found else 0)
        self._read(PAGE)

    def _read(self, wanted: int) -> None:
        self._wanted, patient_id = wanted, self.patients.value()
        self._show([])  # One patient's entries never stand under another's name.
        self.background.run(tr("Reading"), lambda: self._store.audit.entries(patient_id, newest=wanted), self._show)

    def _show(self, entries: list[AuditEntry]) -> None:
        self._entries, more = entries[::-1], len(entries) == self._wanted
        self.listing.fill(_cells(one, self._names) for one in self._entries)
        last = self.listing.columnCount() - 1  # It takes the room that is left, and is cut only there.
        self.listing.horizontalHeader().setSectionResizeMode(last, QHeaderView.ResizeMode.Stretch)
        self.listing.selectRow(0)
        self.older.setEnabled(more and self._wanted < MOST_LINES)
        words = (tr("The newest {}.") if more else tr("Entries: {}.")).format(len(entries))
        self.count.setText(f"{words} {tr('Those of stored samples are left out.')}" if entries else "")
        self._show_chosen()

    def _show_chosen(self) -> None:
        if not 0 <= (line := self.listing.currentRow()) < len(self._entries):
            self.detail.clear()
            return
        one = self._entries[line]
        who = " · ".join(filter(None, (one.operator, _action(one), _patient(one, self._names))))
        self.detail.setPlainText("\n".join(filter(None, (who, _words(one), tr("Hash {}").format(one.hash)))))


def _cells(one: AuditEntry, names: Mapping[int | None, str]) -> tuple[str, ...]:
    def short(text: str, most: int = LONGEST_CELL) -> str:
        return text if len(text) <= most else f"{text[: most - 1]}…"

    time, words = f"{one.at.astimezone():%Y-%m-%d %H:%M:%S}", " ".join(_words(one).split())
    whose = short(_patient(one, names))
    return str(one.id), time, short(one.operator), _action(one), whose, str(one.session_id or ""), short(words, 200)


def _action(one: AuditEntry) -> str:
    return tr(one.action.replace("-", " ").capitalize())


def _patient(one: AuditEntry, names: Mapping[int | None, str]) -> str:
    return "" if one.patient_id is None else names.get(one.patient_id, tr("Erased, id {}").format(one.patient_id))


def _words(one: AuditEntry) -> str:
    return tr("Its words were erased.") if one.erased else " · ".join(filter(None, (one.reason, one.detail)))
