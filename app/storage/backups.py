"""Making a backup while the store is in use, and finding the ones that were made."""

import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import EupneaError
from .audit.chain import BACKED_UP, BACKUP_DELETED, UPGRADED, Change, checked_reason, has_trail, head_of
from .audit.seals import digest
from .audit.trail import enter
from .audit.verify import Verdict, verify
from .database import Database, StoreError, plain_of
from .faults import explained
from .files import backup_name, beside, copy, reading
from .mentions import names
from .records import Patient

_NAMELESS = "(name erased)"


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
        enter(database, Change(BACKED_UP, str(target), reason))
        return Backup(target, verdict, True)
    return Backup(target, verdict, False)


def known_backups(database: Database) -> list[Path]:
    """Those in the store's own folder, and all that the trail names, whether or not they are still there."""
    found = {*entered_backups(database), *beside(database.path, "backups").glob("*.sqlite")}
    return sorted(found - {database.path})


def entered_backups(database: Database) -> dict[Path, str]:
    """Each with what the trail calls it."""
    with database.transaction() as connection:
        labels = backup_labels(plain_of(connection))
    return {_found(Path(label)): label for label in sorted(labels)}


def backup_labels(plain: sqlite3.Connection) -> set[str]:
    """Of those that were made, and that no erasure has deleted since."""
    labels = set[str]()
    query = "SELECT action, detail FROM audit WHERE action IN (?, ?) AND detail IS NOT NULL ORDER BY id"
    for action, label in plain.execute(query, (BACKED_UP, BACKUP_DELETED)):
        (labels.add if action == BACKED_UP else labels.discard)(label)
    return labels


def delete_backup(database: Database, path: Path, label: str) -> bool:
    """False if it is out of reach."""
    try:
        for file in (beside(path, "wal"), beside(path, "shm"), path):
            file.unlink(missing_ok=True)
    except OSError:
        return False
    enter(database, Change(BACKUP_DELETED, label))
    return True


def is_named_after(path: Path, patient: Patient) -> bool:
    own_name = "" if path.name.startswith(_NAMELESS) else path.name
    return names(str(path.parent / own_name), patient) or names(own_name, patient, loosely=True)


def label_without(path: Path, patient: Patient) -> str:
    """What the trail may call a backup once this patient is erased."""
    if not is_named_after(path, patient):
        return str(path)
    folder = next((one for one in path.parents if not names(str(one), patient)), Path(path.anchor))
    return str(folder / _nameless(path))


def _nameless(path: Path) -> str:
    """Its size and its time find it again in its folder, and say nothing of its name."""
    with suppress(OSError):
        status = path.stat()
        return f"{_NAMELESS} {digest(status.st_size, status.st_mtime_ns)[:12]}"
    return _NAMELESS


def _found(label: Path) -> Path:
    if label.name.startswith(f"{_NAMELESS} "):
        with suppress(OSError):
            if len(alike := [file for file in label.parent.iterdir() if _nameless(file) == label.name]) == 1:
                return alike[0]
    return label


def is_earlier_state(database: Database, backup: Path) -> bool:
    """Whether the store grew out of this very backup. Only then does an id mean the same patient in both."""
    with suppress(sqlite3.Error), closing(reading(backup)) as old, database.transaction() as connection:
        if has_trail(old):
            found = plain_of(connection).execute("SELECT 1 FROM audit WHERE id = ? AND hash = ?", head_of(old))
        else:
            query = "SELECT 1 FROM audit WHERE action = ? AND instr(detail, ?)"
            found = plain_of(connection).execute(query, (UPGRADED, backup.name))
        return found.fetchone() is not None
    return False
