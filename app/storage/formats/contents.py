"""A file's bytes: unzipped if need be, and within the limits."""

import os
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ...core.errors import EupneaError
from .encoding import to_utf8
from .limits import MAX_FILE_BYTES, MAX_HEADER_BYTES, MAX_UNZIPPED_BYTES, MIB

_GZIP = b"\x1f\x8b"
_GZIP_WINDOW = zlib.MAX_WBITS | 16
_OPENING_BYTES = 4096
_TRIAL_BYTES = 32 * MIB
_GREATEST_SWELLING = 1032  # that the method allows
_WATCHED_BYTES = 16 * MIB

Watch = Callable[[bytearray], None]
"""Is shown a large file's beginning as it grows, and refuses one that is past a limit whatever follows."""


@dataclass(frozen=True, eq=False)
class Contents:
    data: bytearray
    cut_short: bool = False
    """The gzip stream stopped before its end."""

    @property
    def warnings(self) -> tuple[str, ...]:
        loss = f"The gzip file is cut short: its first {len(self.data):,} bytes were unzipped, and the rest is lost."
        return (loss,) if self.cut_short else ()


def read_opening(path: Path) -> bytes:
    """Enough to tell the format by."""
    with opened(path) as file:
        if _is_gzip(file):
            opening = bytes(_unzip(file, path.name, _OPENING_BYTES).data[:_OPENING_BYTES])
        else:
            opening = file.read(_OPENING_BYTES)
    if not opening:
        raise EupneaError(f"{path.name} is empty; export or copy it again.")
    return opening


def read_contents(path: Path, watch: Watch | None = None) -> Contents:
    with opened(path) as file:
        if not _is_gzip(file):
            data = bytearray(min(path.stat().st_size, MAX_FILE_BYTES))
            del data[file.readinto(data) :]  # type: ignore[attr-defined]
            return Contents(data)
        contents = None if _will_swell(file, path.name) else _unzip(file, path.name, MAX_UNZIPPED_BYTES, watch)
    if contents is None or len(contents.data) > MAX_UNZIPPED_BYTES:
        raise EupneaError(f"{path.name} unzips to more than the limit of {MAX_UNZIPPED_BYTES // MIB} MiB; split it.")
    return contents


def read_header_file(path: Path) -> str:
    """A small text file that describes the samples in another."""
    with opened(path) as file:
        data = file.read(MAX_HEADER_BYTES + 1)
    if len(data) > MAX_HEADER_BYTES:
        raise EupneaError(
            f"{path.name} is larger than the limit of {MAX_HEADER_BYTES // MIB} MiB for a header; check it."
        )
    return to_utf8(bytearray(data)).decode("utf-8", "replace")


def files_in(folder: Path, *endings: str) -> list[Path]:
    """None in a folder that cannot be listed."""
    try:
        return sorted(file for file in folder.iterdir() if file.name.lower().endswith(endings))
    except (OSError, ValueError):
        return []


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    if "\0" in str(path):
        raise EupneaError(f"{str(path)!r} is not a file's name; check it.")
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise EupneaError(f"{path} is a folder; name a file in it.")
        # Opening a pipe or a device could wait, or go on, for ever.
        if not stat.S_ISREG(status.st_mode):
            raise EupneaError(f"{path} is not an ordinary file; save the recording to one first.")
        if status.st_size > MAX_FILE_BYTES:
            raise EupneaError(f"{path.name} is larger than the limit of {MAX_FILE_BYTES // MIB} MiB; split it.")
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise EupneaError(f"{path} does not exist; check the name and the folder.") from None
    except OSError as error:
        raise EupneaError(f"Cannot read {path}: {error.strerror or error}; check that you may open it.") from error


def _is_gzip(file: BinaryIO) -> bool:
    magic = file.read(len(_GZIP))
    file.seek(0)
    return magic == _GZIP


def _will_swell(file: BinaryIO, name: str) -> bool:
    """Unzipping up to the limit takes seconds, so a large file is judged by its beginning and by the size at its end.

    Neither would do alone: a recording may begin flat, and a cut or joined file does not end with its size.
    """
    size = file.seek(0, os.SEEK_END)
    file.seek(max(0, size - 4))
    stated = int.from_bytes(file.read(4), "little")
    file.seek(0)
    if size * _GREATEST_SWELLING <= MAX_UNZIPPED_BYTES or max(size, _TRIAL_BYTES) < stated <= MAX_UNZIPPED_BYTES:
        return False
    trial = len(_unzip(file, name, _TRIAL_BYTES).data)
    used = file.tell()
    file.seek(0)
    return trial * size / used > MAX_UNZIPPED_BYTES


def _unzip(file: BinaryIO, name: str, enough: int, watch: Watch | None = None) -> Contents:
    """Stops once past `enough`. The gzip module would throw away the last good bytes of a cut stream."""
    data = bytearray()
    stream = zlib.decompressobj(_GZIP_WINDOW)
    pending, watched = b"", 0
    while len(data) <= enough and (pending := pending or file.read(MIB // 16)):
        if stream.eof:  # files joined end to end are one valid gzip file, and zeros may pad it
            if not (pending := pending.lstrip(b"\0")):
                continue
            stream = zlib.decompressobj(_GZIP_WINDOW)
        try:
            data += stream.decompress(pending, min(enough + 1 - len(data), 4 * MIB))
        except zlib.error as error:
            # Unlike a cut, damage may lie anywhere before the place where it shows.
            raise EupneaError(f"{name} is a damaged gzip file; copy it again from its source.") from error
        pending = stream.unused_data if stream.eof else stream.unconsumed_tail
        if watch and len(data) >= watched + _WATCHED_BYTES:
            watch(data)
            watched = len(data)
    return Contents(data, cut_short=not stream.eof)
