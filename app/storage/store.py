"""The session store: patients, sessions, results and presets. Raw signals are only ever added."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout
from sqlalchemy import bindparam, delete, insert, select, update

from ..core.errors import EupneaError
from ..core.recording import Recording
from ..core.result import Result
from ..core.rig import RigSpec
from . import erasure, listing, schema
from .alarms import AlarmStore
from .audit.chain import Change, checked_reason
from .audit.trail import Trail
from .backups import Backup, back_up
from .boxes import BoxStore
from .calibrations import CalibrationStore
from .database import Database
from .faults import Busy
from .home import default_database
from .loading import load_recording
from .operators import Operators
from .recorder import Recorder, insert_recording, insert_result
from .records import Patient, ResultEntry, SessionEntry, State
from .reports import ReportStore
from .signatures import SignatureStore, amends, unless_virtual

LARGEST_ID = 2**63 - 1


class Store:
    def __init__(self, path: Path | None = None) -> None:
        self._database = Database(path or default_database())
        self.path = self._database.path
        self.alarms = AlarmStore(self._database)
        self.calibrations = CalibrationStore(self._database)
        self.boxes = BoxStore(self._database)
        self.reports = ReportStore(self._database)
        self.signatures = SignatureStore(self._database)
        self.audit = Trail(self._database)
        self.operators = Operators(self._database)
        self._window: FileLock | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()
        if self._window is not None:
            self._window.release()

    def claim_window(self) -> None:
        """One window to a store: two would each hold their own alarm limits. Commands may run beside it."""
        lock = self._window or self._database.lock("window")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise Busy(f"Eupnea is already open on {self.path}. Use that window, or another store with --db.") from None
        self._window = lock

    def back_up(self, target: Path | None = None, reason: str = "") -> Backup:
        return back_up(self._database, target, reason)

    def to_erase(self, patient_id: int | None, sessions: Collection[int] = ()) -> list[int]:
        """The sessions that `erase` would take."""
        return erasure.extent(self._database, patient_id, sessions)

    def erase(
        self, patient_id: int | None, reason: str, sessions: Collection[int] = (), *, backups: bool = False
    ) -> erasure.Erasure:
        """A patient, or sessions that are filed under nobody, or both. It cannot be undone."""
        return erasure.erase(self._database, patient_id, sessions, reason, backups=backups)

    def patients(self) -> list[Patient]:
        with self._database.transaction() as connection:
            found = list(map(Patient.from_row, connection.execute(select(schema.patients)).mappings()))
        return sorted(found, key=lambda patient: patient.name.casefold())

    def patient(self, patient_id: int | None) -> Patient | None:
        if patient_id is None or not 0 < patient_id <= LARGEST_ID:
            return None
        with self._database.transaction() as connection:
            query = select(schema.patients).where(schema.patients.c.id == patient_id)
            row = connection.execute(query).mappings().first()
        return None if row is None else Patient.from_row(row)

    def save_patient(self, patient: Patient, reason: str = "") -> Patient:
        """Add one, or change the one with this id."""
        patient = replace(patient, name=patient.name.strip(), record_number=patient.record_number.strip())
        patient.check(date.today())
        table = schema.patients
        row = asdict(patient) | {"record_number": patient.record_number or None}
        change = Change("patient-added" if patient.id is None else "patient-changed", reason=reason)
        with self._database.change(change, "patients") as connection:
            same_number = table.c.record_number == patient.record_number
            other = connection.scalar(select(table.c.name).where(same_number, table.c.id.is_distinct_from(patient.id)))
            if other is not None:
                raise EupneaError(f"The record number {patient.record_number} already belongs to {other}.")
            others = connection.execute(select(table).where(table.c.id.is_distinct_from(patient.id)))
            if not patient.record_number and any(
                (one.name.casefold(), one.born, one.record_number) == (patient.name.casefold(), patient.born, None)
                for one in others.all()
            ):
                raise EupneaError(f"There is already a {patient.name}. Give a record number, to tell the two apart.")
            if patient.id is not None:
                if (
                    was := connection.execute(select(table).where(table.c.id == patient.id)).mappings().first()
                ) is None:
                    raise EupneaError("This patient is no longer in the store.")
                change.detail = "; ".join(f"{key}: {was[key]} to {row[key]}" for key in row if was[key] != row[key])
            saving = insert(table) if patient.id is None else update(table).where(table.c.id == patient.id)
            change.patient_id = connection.execute(saving.values(row).returning(table.c.id)).scalar_one()
            return replace(patient, id=change.patient_id)

    def record(
        self, test: str, rig: RigSpec, settings: Mapping[str, Any], patient_id: int | None, replay_of: int | None = None
    ) -> Recorder:
        return Recorder(self._database, test, rig, settings, patient_id, replay_of)

    def add_recording(
        self, test: str, recording: Recording, settings: Mapping[str, Any], patient_id: int | None, result: Result
    ) -> int:
        """A whole recording and its result as a new session, or nothing at all. Returns the session's id."""
        state: State = "aborted" if result.status == "aborted" else "complete"
        change = Change("session-imported", f"{test}, from {recording.source}")
        with self._database.change(change, "record") as connection:
            session_id = change.session_id = insert_recording(connection, test, recording, settings, patient_id, state)
            insert_result(connection, session_id, settings, result)
        return session_id

    def sessions(
        self, patient_id: int | None = None, *, unfiled: bool = False, newest: int | None = None
    ) -> list[SessionEntry]:
        """Oldest first: everyone's, or one patient's; all, or so many of the newest.

        With `unfiled`, no patient means those that are filed under nobody.
        """
        whose = [schema.sessions.c.patient_id == patient_id] if patient_id is not None or unfiled else []
        return listing.entries(self._database, *whose, newest=newest)

    def sessions_numbered(self, session_ids: Collection[int]) -> list[SessionEntry]:
        """Those that are there, oldest first."""
        # Written into the query, since SQLite binds only so many values.
        possible = [one for one in session_ids if 0 < one <= LARGEST_ID]
        wanted = schema.sessions.c.id.in_(bindparam("ids", possible, literal_execute=True))
        return listing.entries(self._database, wanted)

    def session(self, session_id: int) -> SessionEntry:
        if not (found := self.sessions_numbered([session_id])):
            raise EupneaError(f"There is no session {session_id} in {self.path}. `eupnea sessions` lists them.")
        return found[0]

    def headings(self) -> list[listing.Heading]:
        return listing.headings(self._database)

    def recorded_at(self, entries: Sequence[SessionEntry]) -> dict[int, datetime]:
        return {entry.id: entry.recorded_at for entry in entries}

    def recording(self, session_id: int) -> Recording:
        self.session(session_id)
        with self._database.transaction() as connection:
            return load_recording(connection, session_id)

    def results(self, session_id: int) -> list[ResultEntry]:
        """Oldest first. A re-analysis is a new result, and replaces none."""
        table, why = schema.results, schema.amendments
        query = select(table, why.c.amended_by, why.c.reason).outerjoin(why, why.c.result_id == table.c.id)
        with self._database.transaction() as connection:
            rows = connection.execute(query.where(table.c.session_id == session_id).order_by(table.c.id))
            return [
                ResultEntry(
                    row.created_at.replace(tzinfo=UTC),
                    row.software_version,
                    row.settings,
                    Result.from_json(row.result),
                    row.id,
                    row.amended_by or "",
                    row.reason or "",
                )
                for row in rows
            ]

    def add_result(self, session_id: int, settings: Mapping[str, Any], result: Result, reason: str = "") -> None:
        """To a session that is signed it is an amendment: `NeedsReason`, if it is given none."""
        change = Change("result-added", reason=checked_reason(reason), session_id=session_id)
        with self._database.change(change, None) as connection:
            self._database.require(unless_virtual(connection, [session_id], "analyse"), connection)
            why = amends(self._database, connection, session_id, change.reason)
            result_id = insert_result(connection, session_id, settings, result)
            change.detail = f"result {result_id}"
            if why is not None:
                change.action, change.reason = "result-amended", why
                row = {"session_id": session_id, "result_id": result_id, "amended_by": change.by, "reason": why}
                connection.execute(insert(schema.amendments), row)

    def presets(self, test: str) -> dict[str, dict[str, Any]]:
        table = schema.presets
        with self._database.transaction() as connection:
            rows = connection.execute(select(table).where(table.c.test == test).order_by(table.c.name))
            return {row.name: row.settings for row in rows}

    def save_preset(self, test: str, name: str, settings: Mapping[str, Any] | None) -> None:
        """None removes it."""
        table = schema.presets
        change = Change("preset-removed" if settings is None else "preset-saved", f"{test}: {name}")
        change.detail += "".join(f", {key}={value}" for key, value in (settings or {}).items())
        with self._database.change(change, "settings") as connection:
            connection.execute(delete(table).where(table.c.test == test, table.c.name == name))
            if settings is not None:
                connection.execute(insert(table).values(test=test, name=name, settings=dict(settings)))
