"""The alarm log and the stored limits. Lines are only ever added."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from itertools import groupby
from threading import Event, Lock, Thread
from typing import Any

from sqlalchemy import Row, delete, insert, select

from ..core.alarm_limits import Group
from ..core.alarms import Alarm, AlarmEvent, Priority
from . import schema
from .audit.chain import Change
from .database import Database
from .records import as_stored

RETRY_S = 1.0
CLOSING_S = 3.0
MOST_WAITING = 10_000
_ALARM_COLUMNS = ("key", "text", "priority", "value", "limit", "unit", "detail")


@dataclass(frozen=True)
class Scene:
    """Who was being watched, and on what."""

    source: str = ""
    simulated: bool = False
    replayed: bool = False
    patient_group: Group = "adult"
    patient_id: int | None = None
    session_id: int | None = None


@dataclass(frozen=True)
class AlarmEntry:
    at: datetime
    scene: Scene
    event: AlarmEvent


class AlarmStore:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._limits_by: str | None = None

    def log(self, session_id: int | None = None, newest: int | None = None) -> list[AlarmEntry]:
        """Oldest first: all of it or one session's, and of that all or the newest lines."""
        table = schema.alarm_log
        query = select(table).order_by(table.c.id.desc()).limit(newest)
        with self._database.transaction() as connection:
            rows = connection.execute(query if session_id is None else query.where(table.c.session_id == session_id))
            return [_entry(row) for row in reversed(rows.all())]

    def add(self, entries: Sequence[AlarmEntry]) -> None:
        """Whoever is signed in, or nobody."""
        for scene, own in groupby(entries, lambda entry: entry.scene):
            with self._database.change(change := Change("alarm-logged"), None) as connection:
                # An owner whom the store does not know must not keep the line out, and all that wait behind it.
                change.patient_id, change.session_id = (
                    connection.scalar(select(table.c.id).where(table.c.id == number))
                    for table, number in ((schema.patients, scene.patient_id), (schema.sessions, scene.session_id))
                )
                owners = {"patient_id": change.patient_id, "session_id": change.session_id}
                words = []
                for entry in own:
                    event, at = entry.event, as_stored(entry.at)
                    row = asdict(scene) | owners | {"at": at, "time_s": event.time_s, "kind": event.kind}
                    row |= {name: getattr(event.alarm, name) for name in _ALARM_COLUMNS if event.alarm}
                    connection.execute(insert(schema.alarm_log).values(**row, remark=event.remark))
                    words.append(f"{event.kind}: {event.alarm.text if event.alarm else event.remark}")
                change.detail = "; ".join(words)

    def limit_changes(self) -> dict[str, Any]:
        """By group, as they were stored: unchecked."""
        with self._database.transaction() as connection:
            return {row.patient_group: row.changes for row in connection.execute(select(schema.alarm_limits))}

    def allow_limits(self, by: str) -> None:
        """Limits hold at once and are stored later. This names who was found to have the right when they were set."""
        self._limits_by = by

    def save_limit_changes(self, group: Group, changes: Mapping[str, float]) -> None:
        table, words = schema.alarm_limits, ", ".join(f"{name}={value}" for name, value in changes.items())
        change = Change("limits-set", f"{group}: {words or 'the defaults'}", by=self._limits_by)
        with self._database.change(change, None if change.by else "settings") as connection:
            connection.execute(delete(table).where(table.c.patient_group == group))
            if changes:
                connection.execute(insert(table).values(patient_group=group, changes=dict(changes)))


class Scribe:
    """Does the writing in order, on a thread of its own. What fails waits and is tried again; no caller ever waits."""

    def __init__(self) -> None:
        self._waiting: deque[Callable[[], None]] = deque()
        self._lock, self._closing = Lock(), Event()
        self._thread: Thread | None = None
        self.problem = ""

    def put(self, write: Callable[[], None]) -> None:
        with self._lock:
            if len(self._waiting) < MOST_WAITING:
                self._waiting.append(write)
            if self._thread is None:
                self._closing.clear()
                self._thread = Thread(target=self._run, name="alarm-log", daemon=True)
                self._thread.start()

    def close(self) -> bool:
        """One last try, of bounded length. False if something was left unwritten."""
        self._closing.set()
        if thread := self._thread:
            thread.join(CLOSING_S)
        return not self._waiting

    def _run(self) -> None:
        given_up = False
        while True:
            with self._lock:
                if given_up or not self._waiting:
                    self._thread = None
                    return
            last_try = self._closing.is_set()
            try:
                self._waiting[0]()
            except Exception as error:
                self.problem, given_up = str(error), last_try
                self._closing.wait(RETRY_S)
            else:
                self._waiting.popleft()
                self.problem = ""


def _entry(row: Row[Any]) -> AlarmEntry:
    alarm = None
    if row.key is not None:
        alarm = Alarm(row.key, row.text, Priority(row.priority), row.value, row.limit, row.unit, row.detail)
    scene = Scene(row.source, row.simulated, row.replayed, row.patient_group, row.patient_id, row.session_id)
    return AlarmEntry(row.at.replace(tzinfo=UTC), scene, AlarmEvent(row.time_s, row.kind, alarm, row.remark))
