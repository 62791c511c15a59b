"""Making a backup while the store is in use, and finding the ones that were made."""

import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from ..core.errors import EupneaError
from . import schema
from .audit.chain import BACKED_UP, UPGRADED, Change, checked_reason, head_of
from .audit.verify import Verdict, verify
from .database import Database, StoreError, plain_of
from .faults import explained
from .files import backup_name, beside, copy, reading


@dataclass(frozen=True)
class Backup:
    path: Path
    verdict: Verdict
    """Of the copy. One that fails is kept all the same: it may be the best that is left."""
    in_trail: bool
    """False if the store itself could not be written, which is just when a backup is wanted."""


def back_up(database: Database, target: Path | None = None, reason: str = "") -> Backup:
    """To a new file, into a folder, or by default into the store's own folder of backups."""
    database.require("backup")
    reason, target = checked_reason(reason), target and target.expanduser().resolve()
    with explained(target or database.path, "write the backup"):
        if target is None or target.is_dir():
            target = backup_name(database.path, "backup", target)
        elif target.exists() or target in [beside(database.path, ending) for ending in ("wal", "shm", "journal")]:
            raise EupneaError(f"{target} is already there, and a backup replaces nothing. Give a new name.")
    copy(database.path, target)
    verdict = verify(target)
    with suppress(StoreError):
        with database.change(Change(BACKED_UP, str(target), reason, always=True), None):
            pass
        return Backup(target, verdict, True)
    return Backup(target, verdict, False)


def known_backups(database: Database) -> list[Path]:
    """Those in the store's own folder, and all that the trail names, whether or not they are still there."""
    own = schema.audit.c
    with database.transaction() as connection:
        named = connection.scalars(select(own.detail).where(own.action == BACKED_UP, own.detail.is_not(None))).all()
    found = {*map(Path, named), *beside(database.path, "backups").glob("*.sqlite")}
    return sorted(found - {database.path})


def is_earlier_state(database: Database, backup: Path) -> bool:
    """Whether the store grew out of this very backup. Only then does an id mean the same patient in both."""
    with suppress(sqlite3.Error), closing(reading(backup)) as old, database.transaction() as connection:
        if old.execute("SELECT 1 FROM sqlite_master WHERE name = 'audit'").fetchone():
            found = plain_of(connection).execute("SELECT 1 FROM audit WHERE id = ? AND hash = ?", head_of(old))
        else:
            query = "SELECT 1 FROM audit WHERE action = ? AND instr(detail, ?)"
            found = plain_of(connection).execute(query, (UPGRADED, backup.name))
        return found.fetchone() is not None
    return False
