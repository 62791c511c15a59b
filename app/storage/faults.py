"""What can go wrong with the store's file, in words that say what to do."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from ..core.errors import EupneaError


class StoreError(EupneaError):
    """The database could not be read or written."""


class Busy(StoreError):
    """Another program is writing to it."""


class Damaged(StoreError):
    """Its file is not as it was left."""


class Newer(StoreError):
    """A later release wrote it."""


_KEPT = "What was stored before is kept."
_FULL = StoreError, f"The disk is full: make room on it. {_KEPT}"
_READ_ONLY = StoreError, "It or its folder is read-only, or not yours. Allow writing there, or choose another place."
_DAMAGED = Damaged, "It is damaged. Keep it as it is, and bring back a backup with `eupnea restore`."
_BY_SQLITE = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR: (StoreError, f"The disk is full or failing. {_KEPT}"),
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: (StoreError, "Check that it is a file, and that you may write to it and to its folder."),
    sqlite3.SQLITE_BUSY: (Busy, "Another program, or a second copy of Eupnea, is holding it. Try again."),
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: (Damaged, "If this is your store, bring back a backup with `eupnea restore`."),
}
_BY_SYSTEM = {errno.ENOSPC: _FULL, errno.EFBIG: _FULL, errno.EROFS: _READ_ONLY, errno.EACCES: _READ_ONLY}


def not_answering(path: Path) -> StoreError:
    return StoreError(f"The disk that holds {path} is not answering. {_KEPT}")


@contextmanager
def explained(path: Path, doing: str = "use the database") -> Iterator[None]:
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        kind, advice = _BY_SQLITE.get(getattr(cause, "sqlite_errorcode", 0) & 0xFF, (StoreError, ""))
        if str(cause).startswith(("no such table", "no such column")):
            kind, advice = _DAMAGED
        raise kind(f"Cannot {doing} {path}: {cause}. {advice}".strip()) from None
    except OSError as error:
        kind, advice = _BY_SYSTEM.get(error.errno or 0, (StoreError, ""))
        raise kind(f"Cannot {doing} {path}: {error.strerror}. {advice}".strip()) from None
