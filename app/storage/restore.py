"""Putting a backup in the store's place. What it replaces is kept, and what was erased since stays erased."""

import os
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy import delete, insert, select

from ..core.errors import EupneaError
from . import schema
from .audit.chain import BACKED_UP, RESTORED, Change, checked_reason
from .audit.lineage import Erased, Lineage, lineage_of
from .audit.trail import enter
from .audit.verify import verify
from .backups import backup_labels, entered_backups, known_backups
from .database import Database, gate, plain_of
from .erasure import remove, scrub
from .faults import Busy, Damaged, Newer, explained
from .files import backup_name, beside, copy, is_held, put_in_place, reading, revision_of
from .operators import Operators


@dataclass(frozen=True)
class Restored:
    kept: Path | None
    """The store that was replaced."""
    erased_again: int
    erasures_known: bool
    """False if the replaced store could not say whom it had erased since the backup was made."""
    operators_kept: bool = False
    """The backup had none, so those of the replaced store stay."""
    needs_sign_in: bool = False
    faults: int = 0
    """Of a backup that was restored in spite of them."""


@dataclass
class _Past:
    """What the replaced store knows and the backup cannot."""

    by: str
    backups: dict[Path, str]
    """Each with what the trail calls it."""
    highest_ids: dict[str, int]
    lineage: Lineage | None
    """None if the backup is no state of this store, and its ids mean other patients."""
    staff: dict[str, list[dict[str, Any]]]
    """By table, the rows of the operators and of their idle lock."""


def restore(
    backup: Path, path: Path, sign_in: Callable[[Operators], None], reason: str = "", *, despite_faults: bool = False
) -> Restored:
    """`sign_in` is handed the store's operators, or the backup's if the store is gone or cannot be read."""
    backup, path, reason = backup.expanduser().resolve(), path.expanduser().resolve(), checked_reason(reason)
    if backup == path:
        raise EupneaError(f"{backup} is the store itself. Name a backup of it.")
    _check_unused(path)
    if not (verdict := verify(backup)).ok and not despite_faults:
        advice = " If no better backup is left, add --despite-faults." * bool(verdict.entries or not verdict.sealed)
        raise EupneaError(f"{backup} does not verify, so nothing was restored. {verdict.faults[0].text}{advice}")
    past = _past(path, backup, sign_in)
    with explained(path, "restore"):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=f"{path.name}-restoring-", dir=path.parent) as folder:
            copy(backup, staged := Path(folder) / path.name)
            kept = backup_name(path, "replaced") if path.exists() else None
            with closing(Database(staged)) as database:
                by = past.by if past else _signed_in(database, sign_in)
                backups = {backup: str(backup)} | (past.backups if past else {})
                detail = f"from {backups[backup]}" + f", in place of what is now {kept}" * bool(kept)
                with database.change(
                    change := Change(RESTORED, detail, reason, by=by, always=True), None
                ) as connection:
                    for table, highest in past.highest_ids.items() if past else ():
                        _count_on(plain_of(connection), table, highest)
                    if past and past.lineage:
                        change.carried = past.lineage.beyond(lineage_of(plain_of(connection)))
                if not verdict.ok:
                    faults = (f"Faults found: {verdict.fault_count}.", *(fault.text for fault in verdict.faults))
                    enter(database, Change("restored-with-faults", " ".join(faults), by=by))
                _remember(database, backups, by)
                operators_kept = _keep_staff(database, past) if past else False
                erased = _erase_again(database, past.lineage.erasures, by) if past and past.lineage else 0
                needs_sign_in = Operators(database).exist()
            with gate(path):
                _check_unused(path)
                if kept:
                    _set_aside(path, kept)
                for ending in ("wal", "shm", "journal"):  # SQLite would play an old log into the new file.
                    beside(path, ending).unlink(missing_ok=True)
                put_in_place(staged, path)
    return Restored(kept, erased, bool(past and past.lineage), operators_kept, needs_sign_in, verdict.fault_count)


def _check_unused(path: Path) -> None:
    if is_held(path, "open-*") or is_held(path, "session-*"):
        raise Busy(f"{path} is in use. Close every copy of Eupnea, and then restore.")


def _signed_in(database: Database, sign_in: Callable[[Operators], None]) -> str:
    sign_in(Operators(database))
    return database.require("restore")


def _past(path: Path, backup: Path, sign_in: Callable[[Operators], None]) -> _Past | None:
    with suppress(Damaged, Newer), explained(path):
        if not path.exists() or revision_of(path) is None:
            return None
        # Signing in would write to a damaged file, which is to be kept as it is.
        with closing(reading(path)) as plain:
            if plain.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                return None
        with closing(Database(path)) as database:
            by = _signed_in(database, sign_in)
            backups = {one: str(one) for one in known_backups(database)} | entered_backups(database)
            with database.transaction() as connection:
                plain = plain_of(connection)
                highest = {table: _highest_id(plain, table) for table in ("patients", "sessions")}
                staff = {
                    table.name: [dict(row) for row in connection.execute(select(table)).mappings()]
                    for table in (schema.operators, schema.policy)
                }
                lineage = lineage_of(plain)
            return _Past(by, backups, highest, lineage if lineage.has(backup) else None, staff)
    return None


def _highest_id(plain: sqlite3.Connection, table: str) -> int:
    return int(plain.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = ?", (table,)).fetchone()[0] or 0)


def _count_on(plain: sqlite3.Connection, table: str, highest: int) -> None:
    """A number on a report that was printed since the backup must never come to mean another session."""
    highest = max(highest, _highest_id(plain, table))
    plain.execute("DELETE FROM sqlite_sequence WHERE name = ?", (table,))
    plain.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, highest))


def _remember(database: Database, backups: dict[Path, str], by: str) -> None:
    """A later erasure must be able to say where its patient still is."""
    with database.transaction() as connection:
        known = backup_labels(plain_of(connection))
    for label in sorted(set(backups.values()) - known):
        enter(database, Change(BACKED_UP, label, "Known at a restore.", by=by))


def _keep_staff(database: Database, past: _Past) -> bool:
    """A backup from before there were operators must not open the store to everyone."""
    if not past.staff["operators"] or Operators(database).exist():
        return False
    with database.change(Change("operators-kept", "The backup had none.", by=past.by), None) as connection:
        for name, rows in past.staff.items():
            connection.execute(delete(table := schema.metadata.tables[name]))
            for row in rows:
                connection.execute(insert(table), row)
    return True


def _erase_again(database: Database, erasures: list[Erased], by: str) -> int:
    count = 0
    for patient_id, sessions in erasures:
        with database.transaction() as connection:
            plain = plain_of(connection)
            (patient_id,) = plain.execute("SELECT max(id) FROM patients WHERE id = ?", (patient_id,)).fetchone()
            there = {number for (number,) in plain.execute("SELECT id FROM sessions")} & set(sessions)
        if patient_id is not None or there:
            remove(database, patient_id, there, "", by)
            count += 1
    if count:
        scrub(database)
    return count


def _set_aside(path: Path, kept: Path) -> None:
    """Byte for byte, since it may be damaged, and without moving it, so that there is a store at every moment."""
    for file, target in ((path, kept), (beside(path, "wal"), beside(kept, "wal"))):
        if file.exists():
            try:
                os.link(file, target)
            except OSError:
                target.touch(mode=0o600)
                shutil.copyfile(file, target)
                put_in_place(target, target)
            target.chmod(0o600)
