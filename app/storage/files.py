"""The store as a file: what lies beside it, which release wrote it, and a copy of it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from .faults import Newer, StoreError, explained
from .schema import REVISIONS

BUSY_S = 10.0
GATE = "migration"
"""The lock that is held to open, migrate or replace the store."""


def beside(path: Path, ending: str) -> Path:
    return path.with_name(f"{path.name}-{ending}")


def lock_beside(path: Path, name: str) -> FileLock:
    """The system lets it go when its holder dies."""
    with explained(path):
        (folder := beside(path, "locks")).mkdir(mode=0o700, exist_ok=True)
    return FileLock(folder / name, mode=0o600, thread_local=False)


def let_go(lock: FileLock) -> None:
    lock.release()
    with suppress(OSError):
        Path(lock.lock_file).unlink()


def is_held(path: Path, pattern: str) -> bool:
    """Whether any lock with such a name has a living holder."""
    for file in beside(path, "locks").glob(pattern):
        with explained(path), suppress(Timeout), lock_beside(path, file.name).acquire(blocking=False):
            continue
        return True
    return False


def reading(path: Path) -> sqlite3.Connection:
    """A connection that can change nothing."""
    # One that is opened read-only cannot tidy away the log's files, so that is kept for a log that is there already.
    mode = "ro" if beside(path, "wal").exists() else "rw"
    plain = sqlite3.connect(f"{path.as_uri()}?mode={mode}", uri=True, timeout=BUSY_S, isolation_level=None)
    plain.execute("PRAGMA query_only = ON")
    return plain


def revision_of(path: Path) -> str | None:
    """None for an empty file. One that is refused stays as it was."""
    with closing(reading(path)) as plain:
        tables = {name for (name,) in plain.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if not tables:
            return None
        ours = "alembic_version" in tables
        row = plain.execute("SELECT version_num FROM alembic_version").fetchone() if ours else None
    if row is None:
        raise StoreError(f"{path} is some other program's database. Name another with --db.")
    if row[0] not in REVISIONS:
        raise Newer(f"{path} was written by a newer release of Eupnea, and is untouched. Upgrade to open it.")
    return str(row[0])


def backup_name(path: Path, why: str, folder: Path | None = None) -> Path:
    """One that is free, by default in the store's own folder of backups."""
    if folder is None:
        with explained(folder := beside(path, "backups"), "make the folder"):
            folder.mkdir(mode=0o700, exist_ok=True)
    stem = f"{datetime.now(UTC):%Y%m%d-%H%M%SZ}-{why}"
    names = (folder / f"{stem}{f'-{number}' * (number > 1)}.sqlite" for number in count(1))
    return next(name for name in names if not name.exists())


def copy(path: Path, target: Path) -> None:
    """Of one moment, while others write, into one private file that is whole or is not there."""
    with explained(target, "write the backup"), _unfinished(target) as partial:
        with closing(reading(path)) as plain:
            plain.execute("PRAGMA query_only = OFF")
            plain.execute("VACUUM INTO ?", (str(partial),))  # It carries over no free page with old bytes in it.
        put_in_place(partial, target)


def put_in_place(file: Path, target: Path) -> None:
    with file.open("rb+") as written:
        os.fsync(written.fileno())
    file.replace(target)
    with suppress(OSError):  # Not every system can open a folder.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def _unfinished(target: Path) -> Iterator[Path]:
    partial = beside(target, f"unfinished-{os.getpid()}")
    partial.touch(mode=0o600, exist_ok=False)
    try:
        yield partial
    finally:
        for file in (partial, beside(partial, "journal")):
            file.unlink(missing_ok=True)
