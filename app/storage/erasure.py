"""Erasing a patient: their rows, what the trail said of them, and the bytes that those leave in the file."""

import json
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import select

from ..core.errors import EupneaError
from . import schema
from .audit.chain import BACKED_UP, BACKUP_DELETED, ERASED, Change, append, checked_reason
from .audit.lineage import Erased, lineage_of
from .backups import (
    back_up,
    backup_labels,
    delete_backup,
    entered_backups,
    is_earlier_state,
    is_named_after,
    known_backups,
    label_without,
)
from .database import BUSY_S, Database, StoreError, plain_of, seals_of
from .faults import Busy, explained
from .files import is_held, reading
from .mentions import names, records_naming
from .records import Patient

_THEIRS = "IN (SELECT value FROM json_each(:sessions))"
_OF_SESSIONS = ("signatures", "amendments", "reports", "results", "notes", "actuations", "channels", "origins")


@dataclass(frozen=True)
class Erasure:
    patient_id: int | None
    sessions: tuple[int, ...]
    mentions: tuple[str, ...]
    """Records that are not theirs and still name them."""
    backups: tuple[Path, ...]
    """Those that still hold them, or may: one that is out of reach, or that a restore replaced, cannot tell."""
    deleted_backups: tuple[Path, ...] = ()
    new_backup: Path | None = None


def erase(
    database: Database, patient_id: int | None, session_ids: Collection[int], reason: str, *, backups: bool = False
) -> Erasure:
    """With `backups`, those within reach that hold them give way to one new backup."""
    database.require("erase")
    if not (reason := checked_reason(reason)):
        raise EupneaError("An erasure needs a reason (--reason TEXT).")
    _check_quiet(database)
    ours = {path: is_earlier_state(database, path) for path in known_backups(database)}
    patient, sessions = remove(database, patient_id, session_ids, reason)
    try:
        scrub(database)
    except StoreError as error:
        left = "The records are deleted, but their bytes may still lie in the file: run `eupnea erase --finish`."
        raise StoreError(f"{left} {error}") from None
    done = _among_backups(database, ours, [(patient_id, tuple(sessions))], delete=backups)
    with database.transaction() as connection:
        mentions = tuple(records_naming(plain_of(connection), patient)) if patient else ()
    return replace(done, patient_id=patient_id, sessions=tuple(sessions), mentions=mentions)


def finish(database: Database, *, backups: bool = False) -> Erasure:
    """Clears the bytes again, and looks in the backups for everyone whom the trail knows to be erased."""
    database.require("erase")
    scrub(database)
    with database.transaction() as connection:
        erasures = lineage_of(plain_of(connection)).erasures
    ours = {path: is_earlier_state(database, path) for path in known_backups(database) if erasures}
    return _among_backups(database, ours, erasures, delete=backups)


def _among_backups(database: Database, ours: dict[Path, bool], erasures: list[Erased], *, delete: bool) -> Erasure:
    """`ours` says of each backup whether the store grew out of it. No other is ever deleted."""
    holding = {path: sure for path, sure in ours.items() if not sure or any(_holds(path, *one) for one in erasures)}
    deleted, fresh = [], None
    if delete and any(holding.values()) and (fresh := back_up(database, reason="After an erasure.")).verdict.ok:
        labels = entered_backups(database)  # A file's own name may be the patient's.
        for path, sure in holding.items():
            if sure and delete_backup(database, path, labels.get(path, "one in the store's own folder")):
                deleted.append(path)
    left_over = tuple(path for path in holding if path not in deleted)
    return Erasure(None, (), (), left_over, tuple(deleted), fresh.path if fresh else None)


def check_reason(reason: str, patient: Patient) -> None:
    if names(reason, patient, loosely=True):
        raise EupneaError("The reason stays in the trail, so it must not name the patient. Nothing was erased.")


def extent(database: Database, patient_id: int | None, session_ids: Collection[int] = ()) -> list[int]:
    """The sessions that an erasure would take."""
    with database.transaction() as connection:
        return _sessions(plain_of(connection), patient_id, session_ids)


def remove(
    database: Database, patient_id: int | None, session_ids: Collection[int], reason: str, by: str | None = None
) -> tuple[Patient | None, list[int]]:
    """The rows, in one transaction. `by` is for a restore, which has checked the right against another store."""
    change = Change(ERASED, reason=reason, patient_id=patient_id, by=by, always=True)
    with database.change(change, None if by else "erase") as connection:
        plain = plain_of(connection)
        everyone = {row["id"]: Patient.from_row(row) for row in connection.execute(select(schema.patients)).mappings()}
        patient = everyone.get(patient_id)
        if patient is None and (patient_id is not None or not session_ids):
            raise EupneaError("There is no such patient. Nothing was erased.")
        if patient:
            check_reason(reason, patient)
        sessions = _sessions(plain, patient_id, session_ids)
        keys = {"patient": patient_id, "sessions": json.dumps(sessions)}
        about = f"(patient_id = :patient OR session_id {_THEIRS})"
        labels = backup_labels(plain)
        with _unguarded(plain):
            plain.execute(
                f"DELETE FROM chunks WHERE channel_id IN (SELECT id FROM channels WHERE session_id {_THEIRS})", keys
            )
            plain.execute(f"DELETE FROM alarm_log WHERE {about}", keys)
            for table in _OF_SESSIONS:
                plain.execute(f"DELETE FROM {table} WHERE session_id {_THEIRS}", keys)
            plain.execute(f"DELETE FROM sessions WHERE id {_THEIRS}", keys)
            plain.execute("DELETE FROM patients WHERE id = :patient", keys)
            own = [n for (n,) in plain.execute(f"SELECT id FROM audit WHERE {about} AND action != '{ERASED}'", keys)]
            worded = sorted({*own, *(_naming(plain, patient, everyone) if patient else ())})
            for columns, numbers in (("seals = NULL", own), ("reason = NULL, detail = NULL, salt = NULL", worded)):
                plain.executemany(f"UPDATE audit SET {columns} WHERE id = ?", [(number,) for number in numbers])
        if patient:  # The next erasure must still find a backup whose entry has lost its words.
            for label in sorted(labels - backup_labels(plain)):
                kept = label_without(Path(label), patient)
                append(plain, Change(BACKED_UP, kept, "Known at an erasure.", by=change.by), {})
        seals_of(connection).clear()  # The digest of a name and a birthday could be found by guessing.
        change.emptied = {"words": worded, "seals": own, "sessions": sessions}
        change.detail = f"sessions: {', '.join(map(str, sessions)) or 'none'}"
    return patient, sessions


def scrub(database: Database) -> None:
    """Write the file anew and empty its log: a deleted row lingers in both."""
    _check_quiet(database)
    with explained(database.path), closing(sqlite3.connect(database.path, BUSY_S, isolation_level=None)) as plain:
        plain.execute("VACUUM")
        if plain.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            raise Busy(f"Another program is reading {database.path}.")


def _check_quiet(database: Database) -> None:
    if is_held(database.path, "session-*"):
        raise Busy("A session is being recorded, and an erasure would hold it up. Erase when it has ended.")


def _sessions(plain: sqlite3.Connection, patient_id: int | None, session_ids: Collection[int]) -> list[int]:
    """Their own, and those filed under nobody that their reports use or that replay one of these."""
    owner = dict(plain.execute("SELECT id, patient_id FROM sessions").fetchall())
    calibrations = {number for (number,) in plain.execute("SELECT session_id FROM calibrations")}
    for number in session_ids:
        if number not in owner:
            raise EupneaError(f"There is no session {number}. Nothing was erased.")
        if owner[number] not in (None, patient_id):
            raise EupneaError(f"Session {number} is filed under a patient, and is erased only with them.")
        if number in calibrations:
            raise EupneaError(f"Session {number} is a calibration, and the history needs it.")
    uses = plain.execute("SELECT session_id, value FROM reports, json_each(sessions)").fetchall()
    links = uses + plain.execute("SELECT replay_of, session_id FROM origins").fetchall()
    found = {*session_ids, *(number for number, whose in owner.items() if whose == patient_id and whose is not None)}
    unfiled = {number for number, whose in owner.items() if whose is None} - calibrations
    while more := {second for first, second in links if first in found} & unfiled - found:
        found |= more
    listed = uses + plain.execute("SELECT session_id, value FROM reports, json_each(left_out)").fetchall()
    while shared := {second for first, second in listed if second in found and first not in found}:
        if named := shared - (unfiled - set(session_ids)):
            raise EupneaError(f"Session {min(named)} is in another visit's report, and is erased only with that visit.")
        found -= shared  # Somebody else's report rests on them too.
    return sorted(found)


@contextmanager
def _unguarded(plain: sqlite3.Connection) -> Iterator[None]:
    """Nobody else sees the triggers gone: this is within the transaction."""
    guards = plain.execute("SELECT name, sql FROM main.sqlite_master WHERE type = 'trigger'").fetchall()
    for name, _ in guards:
        plain.execute(f'DROP TRIGGER main."{name}"')
    yield
    for _, statement in guards:
        plain.execute(statement)


def _naming(plain: sqlite3.Connection, patient: Patient, everyone: dict[int, Patient]) -> Iterator[int]:
    """Entries about other things whose words name them. A namesake's or a relative's own entries are spared."""
    query = "SELECT id, action, patient_id, reason, detail FROM audit WHERE reason != '' OR detail != ''"
    for number, action, whose, reason, detail in plain.execute(query).fetchall():
        other = everyone.get(whose)
        if other and names(f"{other.name} {other.record_number} {other.born}", patient):
            continue
        in_path = action in (BACKED_UP, BACKUP_DELETED) and is_named_after(Path(detail), patient)
        in_reason = other is None and names(reason, patient, loosely=True)
        if in_path or in_reason or names(f"{reason} {detail}", patient):
            yield number


def _holds(backup: Path, patient_id: int | None, sessions: tuple[int, ...]) -> bool:
    """Ids are never used again, so in an earlier state of this store they are enough to go by."""
    with suppress(sqlite3.Error), closing(reading(backup)) as plain:
        query = f"SELECT 1 FROM patients WHERE id = :patient UNION SELECT 1 FROM sessions WHERE id {_THEIRS}"
        return plain.execute(query, {"patient": patient_id, "sessions": json.dumps(sessions)}).fetchone() is not None
    return True
