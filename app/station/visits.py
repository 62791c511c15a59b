"""Visits: the stored sessions that belong together, their panel, and the report that a clinician writes on it."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

from .. import __version__
from ..analysis.panel import TESTS, Tested, gather
from ..core.errors import EupneaError
from ..core.panel import Panel
from ..core.result import Result
from ..core.settings import Subject
from ..storage.audit.chain import storable
from ..storage.records import LONGEST_TEXT, SessionEntry
from ..storage.reports import Report
from ..storage.store import Store

PANEL_TESTS = TESTS
LONGEST_REPORT = 20_000
NO_RESULT_YET = {
    "recording": "It is still being recorded.",
    "interrupted": "It was interrupted. Analyse it in Review, and keep the result.",
}


@dataclass(frozen=True)
class Visit:
    sessions: tuple[SessionEntry, ...]
    """In the order in which they were stored, and never none."""

    @property
    def day(self) -> date:
        return _day(self.sessions[0].recorded_at)

    @property
    def patient_id(self) -> int | None:
        return self.sessions[0].patient_id

    @property
    def simulated(self) -> bool:
        return self.sessions[0].simulated

    @property
    def ids(self) -> list[int]:
        return [entry.id for entry in self.sessions]


def visits(entries: Iterable[SessionEntry]) -> list[Visit]:
    """One patient's lung function tests that were recorded on one day. The newest visit comes last."""
    grouped: dict[Hashable, list[SessionEntry]] = {}
    for entry in entries:
        if entry.test in TESTS:
            grouped.setdefault((entry.patient_id, _day(entry.recorded_at), _whose(entry)), []).append(entry)
    return sorted((Visit(tuple(own)) for own in grouped.values()), key=_age)


def _age(visit: Visit) -> tuple[date, int]:
    """A recorder whose clock ran ahead must not keep its visit the newest for good."""
    return min(visit.day, _day(visit.sessions[-1].started_at)), visit.ids[-1]


def _day(moment: datetime) -> date:
    return moment.astimezone().date()


def _whose(entry: SessionEntry) -> Hashable:
    """Virtual patients are told apart by their bodies. Real sessions filed under nobody may be anybody's."""
    if entry.simulated:
        return tuple(entry.settings.get(name) for name in Subject.model_fields)
    return entry.id if entry.patient_id is None else None


@dataclass(frozen=True)
class OpenVisit:
    """A visit as the store held it at one moment."""

    visit: Visit
    patient: str
    entries: tuple[SessionEntry, ...]
    """The visit's own sessions, and any that were added to it."""
    left_out: tuple[int, ...]
    panel: Panel
    reports: tuple[Report, ...]

    @classmethod
    def load(cls, store: Store, visit: Visit, use: Collection[int] = (), leave: Collection[int] = ()) -> "OpenVisit":
        """With the sessions that its newest report used, and with these to be used, or left out, besides."""
        entries = store.sessions(visit.patient_id)
        visit = next(one for one in visits(entries) if visit.ids[0] in one.ids)
        reports = store.reports.of(visit.ids)
        used, unused = (reports[-1].sessions, reports[-1].left_out) if reports else ((), ())
        ids = sorted({*visit.ids, *used, *unused, *use})
        if strangers := set(leave) - set(ids):
            raise EupneaError(f"Session {min(strangers)} is no part of this visit.")
        own = tuple(_admitted(store.session(number), visit) for number in ids)
        left_out = tuple(sorted(set(unused) - set(use) | set(leave)))
        panel = gather([_tested(store, entry) for entry in _as_recorded(own) if entry.id not in left_out])
        patient = store.patient(visit.patient_id)
        named = f"{patient.name} ({patient.record_number})".removesuffix(" ()") if patient else ""
        return cls(
            visit, named, own, left_out, replace(panel, simulated=panel.simulated or visit.simulated), (*reports,)
        )

    @property
    def used(self) -> tuple[int, ...]:
        return tuple(entry.id for entry in self.entries if entry.id not in self.left_out)

    @property
    def report(self) -> Report | None:
        return self.reports[-1] if self.reports else None

    @property
    def suggested(self) -> str:
        return f"Suggests: {self.panel.suggestion}." if self.panel.pattern else ""

    @property
    def text(self) -> str:
        """What was last written, or else the suggestion."""
        return self.report.text if self.report else self.suggested

    @property
    def changed(self) -> bool:
        """Whether the panel is no longer the one on which the newest report was written."""
        return self.report is not None and self.report.panel != self.panel

    def reloaded(self, store: Store) -> "OpenVisit":
        return OpenVisit.load(store, self.visit, self.used, self.left_out)

    def write(self, store: Store, text: str, signed_by: str | None = None, reason: str = "") -> "OpenVisit":
        """Keep a draft, or with a name sign it. To sign it again is to amend it, for a reason."""
        text, signed_by = (
            checked_text(text, "report", LONGEST_REPORT),
            signed_by and checked_text(signed_by, "name", LONGEST_TEXT),
        )
        if signed_by is not None:
            self._check_signing(store, text, signed_by)
        report = Report(
            self.visit.ids[0],
            datetime.now(UTC),
            __version__,
            self.patient,
            self.used,
            self.left_out,
            self.panel,
            text,
            signed_by,
            reason=reason,
        )
        return replace(self, reports=(*self.reports, store.reports.add(report)))

    def _check_signing(self, store: Store, text: str, name: str) -> None:
        if not name:
            raise EupneaError("A report is signed with a name.")
        if not self.panel.lines and not self.panel.obstruction_site:
            raise EupneaError("This visit has no results to sign.")
        if not text:
            raise EupneaError("Write an interpretation before signing.")
        now = self.reloaded(store)
        if running := [entry.id for entry in now.entries if entry.state == "recording" and entry.id in now.used]:
            raise EupneaError(f"Session {running[0]} is still being recorded. Sign when it has ended.")
        if now.panel != self.panel:
            raise EupneaError("The results have changed since the panel was opened. Look at them again, and then sign.")


def checked_text(text: str, what: str, longest: int) -> str:
    text = storable(text).strip()
    if len(text) > longest:
        raise EupneaError(f"A {what} can have at most {longest} characters, and this one has {len(text)}.")
    return text


def _as_recorded(entries: Collection[SessionEntry]) -> list[SessionEntry]:
    """The panel takes the later of two values, and files can be imported in any order."""
    return sorted(entries, key=lambda entry: entry.recorded_at) if any(one.began for one in entries) else [*entries]


def _admitted(entry: SessionEntry, visit: Visit) -> SessionEntry:
    if entry.test not in TESTS:
        raise EupneaError(f"Session {entry.id} is a {entry.test} test. The panel gathers {', '.join(TESTS)}.")
    if entry.patient_id not in (None, visit.patient_id):
        raise EupneaError(f"Session {entry.id} is filed under another patient.")
    return entry


def _tested(store: Store, entry: SessionEntry) -> Tested:
    if results := store.results(entry.id):
        return Tested(entry.id, results[-1].result, results[-1].settings, store.reports.constants(entry.id))
    why = NO_RESULT_YET.get(entry.state, "None was stored.")
    return Tested(entry.id, Result(entry.test, "aborted", why, simulated=entry.simulated))
