"""Writes a running session to the store, a second at a time, from a thread of its own."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from dataclasses import asdict
from functools import partial
from threading import Lock
from typing import Any

from sqlalchemy import Connection, insert, update

from .. import __version__
from ..core.channels import ROLES, Channel
from ..core.procedure import Tick, joined
from ..core.recording import Note, Recording
from ..core.result import Result
from ..core.rig import RigSpec
from . import schema
from .audit.chain import SAMPLES, STARTED, Change
from .background import in_background as in_background
from .database import Database
from .faults import Busy, StoreError, not_answering
from .files import BUSY_S, let_go
from .records import State
from .records import now as now
from .rights import Right

CHUNK_S = 0.9
"""One chunk may be on its way to the disk while the next gathers, and together they are under two seconds."""
UNPACED_CHUNK_S = 10.0
"""That goes by in under a tenth of a second, and a commit costs as much as a second of a virtual patient."""
PATIENCE_S = 1.1
"""From the sending of a chunk. In real time all but 0.2 s of it has passed when the next is due."""
LONGEST_STALL_S = 30.0
RESCUE_EVERY_S, RESCUE_TRIES = 2.0, 1800
SAMPLE_TYPE = "<f8"
IMPORTED_CHUNK = 2**16
"""Samples."""


def insert_result(connection: Connection, session_id: int, settings: Mapping[str, Any], result: Result) -> int:
    row = {"session_id": session_id, "created_at": now(), "software_version": __version__, "status": result.status}
    row |= {"headline": dict(result.values), "settings": settings, "result": result.to_json()}
    return int(connection.execute(insert(schema.results).returning(schema.results.c.id), row).scalar_one())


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
    """While it lives it holds the session's lock. A recording session whose lock is free was interrupted.

    Whatever the disk has not taken stays in memory, and goes with the next chunk.
    """

    def __init__(
        self,
        database: Database,
        test: str,
        rig: RigSpec,
        settings: Mapping[str, Any],
        patient_id: int | None,
        replay_of: int | None = None,
    ) -> None:
        self._database, self._settings = database, settings
        change = Change(STARTED, f"{test}, on {rig.name}")
        needs: Right | None = None if rig.simulated and patient_id is None else "record"
        with ExitStack() as failing:
            with database.change(change, needs) as connection:
                row = {"patient_id": patient_id, "test": test, "duration_s": 0.0, "state": "recording"}
                self.session_id = change.session_id = _insert_session(
                    connection, rig, **row, source=rig.name, settings=settings
                )
                self._lock = database.lock(f"session-{self.session_id}")
                self._lock.acquire(timeout=BUSY_S)
                failing.callback(self.close)
                self._channel_ids = {
                    role: _insert_channel(connection, self.session_id, one) for role, one in rig.channels.items()
                }
                if rig.began or replay_of is not None:
                    connection.execute(
                        insert(schema.origins).values(session_id=self.session_id, began=rig.began, replay_of=replay_of)
                    )
            failing.pop_all()
        self._by = change.by  # The session stays theirs, and goes on, when the window locks.
        self._update = update(schema.sessions).where(schema.sessions.c.id == self.session_id)
        self._writing: Future[None] | None = None
        self._sending = Lock()
        self._ticks: list[Tick] = []
        self._notes: list[Note] = []
        self._sent = (0, 0)
        """How many of the ticks and of the notes are on their way."""
        self._sent_at = self._sent_s = self._stored_s = self._time_s = 0.0
        self.chunk_s = CHUNK_S

    @property
    def behind_s(self) -> float:
        """How much of the signal is in memory alone."""
        return self._time_s - self._stored_s

    def add(self, tick: Tick, notes: Sequence[Note], *, unpaced: bool = False) -> None:
        """Never waits long. Raises `StoreError` if the last chunk could not be written, or the disk is far behind.

        An `unpaced` rig is a virtual one or a file, going as fast as it can.
        """
        self._ticks.append(tick)
        self._notes += notes
        self._time_s = tick.time_s
        self.chunk_s = UNPACED_CHUNK_S if unpaced else CHUNK_S
        if self._time_s - self._sent_s < self.chunk_s:
            return
        if self._writing is not None:
            # Faster than real time, this holds the rig back, so that a kill still loses no more than two chunks.
            if not wait([self._writing], max(0.0, self._sent_at + PATIENCE_S - time.monotonic())).done:
                if time.monotonic() - self._sent_at > LONGEST_STALL_S:
                    raise not_answering(self._database.path)
                return
            try:
                self._settle()
            except Busy:
                if self.behind_s > LONGEST_STALL_S:
                    raise
        self._send()

    def flush(self, notes: Sequence[Note] = ()) -> None:
        """Waits for the disk, however long that takes."""
        with self._sending:
            self._notes += notes
            with suppress(StoreError):  # It is tried again just below.
                self._settle()
            if self._ticks or self._notes:
                self._send()
                self._settle()

    def finish(self, state: State, result: Result) -> None:
        change = Change("session-ended", state, session_id=self.session_id, by=self._by)
        with self._database.change(change, None) as connection:
            change.detail += f", result {insert_result(connection, self.session_id, self._settings, result)}"
            connection.execute(self._update, {"state": state})

    def close(self) -> None:
        let_go(self._lock)

    def rescue(self) -> Future[None]:
        """After a failure: go on trying to store what is in memory, while the store is open."""

        def keep_trying() -> None:
            for _ in range(RESCUE_TRIES):
                if self._database.closed.wait(RESCUE_EVERY_S):
                    return
                with suppress(StoreError):
                    self.flush()
                    return

        return in_background(keep_trying)

    def _settle(self) -> None:
        writing, self._writing = self._writing, None
        if writing is not None:
            writing.result()
            del self._ticks[: self._sent[0]], self._notes[: self._sent[1]]
            self._stored_s = self._sent_s

    def _send(self) -> None:
        self._sent, self._sent_s, self._sent_at = (len(self._ticks), len(self._notes)), self._time_s, time.monotonic()
        self._writing = in_background(partial(self._write, self._ticks[:], self._notes[:], self._time_s))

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
        with self._database.change(Change(SAMPLES, session_id=self.session_id, by=self._by), None) as connection:
            for table, new in rows.items():
                if new:
                    connection.execute(insert(table), new)
            connection.execute(self._update, {"duration_s": duration_s})
