"""Writes a running session to the store, a second at a time, from a thread of its own."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, insert, update

from .. import __version__
from ..core.channels import ROLES, Channel
from ..core.procedure import Tick, joined
from ..core.recording import Note, Recording
from ..core.result import Result
from ..core.rig import RigSpec
from . import schema
from .database import Database
from .records import State

CHUNK_S = 0.9
"""One chunk may be on its way to the disk while the next gathers, and together they are under two seconds."""
SAMPLE_TYPE = "<f8"
IMPORTED_CHUNK = 2**16
"""Samples."""


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def insert_result(connection: Connection, session_id: int, settings: Mapping[str, Any], result: Result) -> None:
    row = {"session_id": session_id, "created_at": now(), "software_version": __version__, "status": result.status}
    connection.execute(
        insert(schema.results).values(**row, headline=dict(result.values), settings=settings, result=result.to_json())
    )


def insert_recording(
    connection: Connection,
    test: str,
    recording: Recording,
    settings: Mapping[str, Any],
    patient_id: int | None,
    state: State,
) -> int:
    row = {"patient_id": patient_id, "test": test, "duration_s": recording.duration_s, "state": state}
    session_id = _insert_session(connection, recording, **row, source=recording.source, settings=settings)
    owner = {"session_id": session_id}
    connection.execute(insert(schema.origins).values(**owner, began=recording.began))
    for signal in recording.signals.values():
        channel_id = _insert_channel(connection, session_id, signal.channel)
        for first in range(0, len(signal.values), IMPORTED_CHUNK):
            samples = signal.values[first : first + IMPORTED_CHUNK].astype(SAMPLE_TYPE).tobytes()
            connection.execute(insert(schema.chunks), {"channel_id": channel_id, "first": first, "samples": samples})
    for table, lines in ((schema.notes, recording.notes), (schema.actuations, recording.actuations)):
        if lines:
            connection.execute(insert(table), [owner | vars(line) for line in lines])
    return session_id


def _insert_session(connection: Connection, rig: RigSpec | Recording, **row: Any) -> int:
    row |= {"simulated": rig.simulated, "calibration": dict(rig.calibration), "warnings": list(rig.warnings)}
    row |= {"actuators": [asdict(actuator) for actuator in rig.actuators], "started_at": now()}
    return int(connection.execute(insert(schema.sessions).returning(schema.sessions.c.id), row).scalar_one())


def _insert_channel(connection: Connection, session_id: int, channel: Channel) -> int:
    row = {"session_id": session_id, "unit": ROLES[channel.role].unit, **asdict(channel)}
    return int(connection.execute(insert(schema.channels).returning(schema.channels.c.id), row).scalar_one())


class Recorder:
    """While it lives it holds the session's lock. A recording session whose lock is free was interrupted."""

    def __init__(
        self, database: Database, test: str, rig: RigSpec, settings: Mapping[str, Any], patient_id: int | None
    ) -> None:
        self._database, self._settings = database, settings
        with database.transaction(writing=True) as connection:
            row = {"patient_id": patient_id, "test": test, "started_at": now(), "duration_s": 0.0, "state": "recording"}
            facts = {"simulated": rig.simulated, "calibration": dict(rig.calibration), "warnings": list(rig.warnings)}
            facts["actuators"] = [asdict(actuator) for actuator in rig.actuators]
            added = insert(schema.sessions).values(**row, **facts, source=rig.name, settings=settings)
            self.session_id: int = connection.execute(added.returning(schema.sessions.c.id)).scalar_one()
            self._lock = database.lock(f"session-{self.session_id}")
            self._lock.acquire()
            self._channel_ids = {
                role: connection.execute(
                    insert(schema.channels)
                    .values(session_id=self.session_id, unit=ROLES[role].unit, **asdict(channel))
                    .returning(schema.channels.c.id)
                ).scalar_one()
                for role, channel in rig.channels.items()
            }
        self._update = update(schema.sessions).where(schema.sessions.c.id == self.session_id)
        self._writer = ThreadPoolExecutor(1, "recorder")
        self._writing: Future[None] | None = None
        self._ticks: list[Tick] = []
        self._notes: list[Note] = []
        self._sent_s = self._time_s = 0.0

    def add(self, tick: Tick, notes: Sequence[Note]) -> None:
        """Raises `StoreError` if the last chunk could not be written."""
        self._ticks.append(tick)
        self._notes += notes
        self._time_s = tick.time_s
        if self._time_s - self._sent_s >= CHUNK_S:
            self._send()

    def flush(self, notes: Sequence[Note] = ()) -> None:
        self._notes += notes
        self._send()
        self._wait()

    def finish(self, state: State, result: Result) -> None:
        with self._database.transaction(writing=True) as connection:
            insert_result(connection, self.session_id, self._settings, result)
            connection.execute(self._update, {"state": state})

    def close(self) -> None:
        self._writer.shutdown()
        self._lock.release()
        with suppress(OSError):
            Path(self._lock.lock_file).unlink()

    def _wait(self) -> None:
        writing, self._writing = self._writing, None
        if writing is not None:
            writing.result()

    def _send(self) -> None:
        self._wait()
        self._writing = self._writer.submit(self._write, self._ticks, self._notes, self._time_s)
        self._ticks, self._notes, self._sent_s = [], [], self._time_s

    def _write(self, ticks: list[Tick], notes: list[Note], duration_s: float) -> None:
        whole = joined(ticks) if ticks else Tick(duration_s)
        owner = {"session_id": self.session_id}
        rows = {
            schema.chunks: [
                {
                    "channel_id": self._channel_ids[block.role],
                    "first": block.first,
                    "samples": block.values.astype(SAMPLE_TYPE).tobytes(),
                }
                for block in whole.blocks
            ],
            schema.actuations: [owner | asdict(actuation) for actuation in whole.actuations],
            schema.notes: [owner | asdict(note) for note in notes],
        }
        with self._database.transaction(writing=True) as connection:
            for table, new in rows.items():
                if new:
                    connection.execute(insert(table), new)
            connection.execute(self._update, {"duration_s": duration_s})
