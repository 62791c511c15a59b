"""The session store: patients, sessions, results and presets. Raw signals are only ever added."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Self

import numpy as np
from filelock import FileLock, Timeout
from sqlalchemy import ColumnElement, Connection, Row, delete, func, insert, select, update

from ..core.channels import Channel
from ..core.errors import EupneaError
from ..core.recording import Actuation, Note, Recording, Signal
from ..core.result import Result
from ..core.rig import Actuator, RigSpec
from . import erasure, schema
from .alarms import AlarmStore
from .audit.chain import Change, checked_reason
from .audit.trail import Trail
from .backups import Backup, back_up
from .boxes import BoxStore
from .calibrations import CalibrationStore
from .database import Database
from .faults import Busy
from .home import default_database
from .operators import Operators
from .recorder import SAMPLE_TYPE, Recorder, insert_recording, insert_result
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
            rows = connection.execute(select(schema.patients)).mappings()
            found = [Patient(**{**row, "record_number": row["record_number"] or ""}) for row in rows]
        return sorted(found, key=lambda patient: patient.name.casefold())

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

    def sessions(self, patient_id: int | None = None) -> list[SessionEntry]:
        """Oldest first: everyone's, or one patient's."""
        return self._sessions(*([] if patient_id is None else [schema.sessions.c.patient_id == patient_id]))

    def session(self, session_id: int) -> SessionEntry:
        found = self._sessions(schema.sessions.c.id == session_id) if 0 < session_id <= LARGEST_ID else []
        if not found:
            raise EupneaError(f"There is no session {session_id} in {self.path}. `eupnea sessions` lists them.")
        return found[0]

    def recorded_at(self, entries: Sequence[SessionEntry]) -> dict[int, datetime]:
        """By session: the time that its file gave, taken as local unless it named a zone; or else its own start."""
        own, found = schema.origins.c, {entry.id: entry.started_at for entry in entries}
        query = select(own.session_id, own.began).where(own.session_id.in_(found), own.began != "")
        with self._database.transaction() as connection:
            for session_id, began in connection.execute(query):
                with suppress(ValueError, OverflowError, OSError):  # A recorder's clock can say anything.
                    found[session_id] = datetime.fromisoformat(began).astimezone()
        return found

    def recording(self, session_id: int) -> Recording:
        def own(connection: Connection, table: Any) -> list[Row[Any]]:
            order = (table.c.time_s, table.c.id) if "time_s" in table.c else (table.c.id,)
            return list(connection.execute(select(table).where(table.c.session_id == session_id).order_by(*order)))

        self.session(session_id)
        with self._database.transaction() as connection:
            session = connection.execute(select(schema.sessions).where(schema.sessions.c.id == session_id)).one()
            origin = select(schema.origins.c.began).where(schema.origins.c.session_id == session_id)
            return Recording(
                signals={row.role: _signal(connection, row) for row in own(connection, schema.channels)},
                source=session.source,
                actuations=tuple(
                    Actuation(row.time_s, row.name, row.value, row.safe) for row in own(connection, schema.actuations)
                ),
                notes=tuple(Note(row.time_s, row.kind, row.key, row.text) for row in own(connection, schema.notes)),
                calibration=session.calibration,
                simulated=session.simulated,
                warnings=tuple(session.warnings),
                actuators=tuple(map(_actuator, session.actuators)),
                began=connection.scalar(origin) or "",
            )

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

    def _sessions(self, *conditions: ColumnElement[bool]) -> list[SessionEntry]:
        sessions, results = schema.sessions, schema.results
        own = results.alias()
        newest = select(func.max(own.c.id)).where(own.c.session_id == sessions.c.id).scalar_subquery()
        joined = sessions.outerjoin(results, results.c.id == newest.correlate(sessions))
        query = select(sessions, results.c.status, results.c.headline).select_from(joined)
        with self._database.transaction() as connection:
            rows = connection.execute(query.where(*conditions).order_by(sessions.c.id)).all()
        return [
            SessionEntry(
                id=row.id,
                test=row.test,
                patient_id=row.patient_id,
                started_at=row.started_at.replace(tzinfo=UTC),
                duration_s=row.duration_s,
                state=self._state(row.id) if row.state == "recording" else row.state,
                source=row.source,
                simulated=row.simulated,
                settings=row.settings,
                status=row.status,
                values=row.headline or {},
            )
            for row in rows
        ]

    def _state(self, session_id: int) -> State:
        """Of a session that was last seen recording."""
        try:
            with self._database.lock(f"session-{session_id}").acquire(blocking=False):
                pass
        except Timeout:
            return "recording"
        with self._database.transaction() as connection:  # It may have ended well in the meantime.
            query = select(schema.sessions.c.state).where(schema.sessions.c.id == session_id)
            state: State = connection.execute(query).scalar_one()
        return "interrupted" if state == "recording" else state


def _actuator(kept: Mapping[str, Any]) -> Actuator:
    return Actuator(**{**kept, "positions": tuple(kept["positions"]) if kept["positions"] else None})


def _signal(connection: Connection, row: Row[Any]) -> Signal:
    table = schema.chunks
    query = select(table.c.first, table.c.samples).where(table.c.channel_id == row.id).order_by(table.c.first)
    chunks = [(first, np.frombuffer(samples, SAMPLE_TYPE)) for first, samples in connection.execute(query)]
    # Placed by their counters, so that a chunk that never reached the disk is a gap, and shifts nothing.
    values = np.full(max((first + len(samples) for first, samples in chunks), default=0), np.nan)
    for first, samples in chunks:
        values[first : first + len(samples)] = samples
    return Signal(Channel(row.role, row.rate_hz, row.start_s), values)
