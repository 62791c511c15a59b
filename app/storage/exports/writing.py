"""A file is written whole or not at all, and never over a store."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core.errors import EupneaError
from ..files import put_in_place

_SQLITE = b"SQLite format 3\0"
_BESIDE_A_STORE = ("-wal", "-shm", "-journal")


def check_target(path: Path) -> None:
    """Raises what `write_whole` would, as far as that can be known before the work is done."""
    with _explained(path):
        target = path.resolve()
        if target.is_dir():
            raise EupneaError(f"{path} is a folder; name a file in it.")
        if not target.parent.is_dir():
            raise EupneaError(f"Cannot write {path}: there is no folder {target.parent}.")
        if target.exists() and not target.is_file():
            raise EupneaError(f"{path} is not an ordinary file; name another.")
        if any(_is_database(Path(str(target).removesuffix(ending))) for ending in _BESIDE_A_STORE):
            raise EupneaError(f"{path} belongs to a session store, and is never written over; name another file.")
        if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise EupneaError(f"Cannot write {path}: it or its folder is read-only; choose another place.")


def write_whole(path: Path, parts: Iterable[bytes]) -> None:
    """What was there before stays until the new file is on the disk. Like the store, it is for its owner's eyes."""
    check_target(path)
    with _explained(path):
        target = path.resolve()
        handle, draft = tempfile.mkstemp(prefix=".eupnea-", suffix=".part", dir=target.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.writelines(parts)
            put_in_place(Path(draft), target)
        finally:
            with suppress(OSError):
                Path(draft).unlink()


def _is_database(path: Path) -> bool:
    """Told from its size and its side files where it can be: closing a file drops this process's locks on it."""
    if not path.is_file() or path.stat().st_size % 512:
        return False
    if any(Path(f"{path}{ending}").exists() for ending in _BESIDE_A_STORE):
        return True
    with path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    if "\0" in str(path):
        raise EupneaError(f"{str(path)!r} is not a file's name; check it.")
    try:
        yield
    except OSError as error:
        raise EupneaError(f"Cannot write {path}: {error.strerror or error}. Nothing was changed.") from error
