"""The members of a zip archive, within the limits."""

import io
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from ...core.errors import EupneaError
from . import limits
from .contents import read_contents

ZIP = b"PK\x03\x04"
_DIRECTORY_ENTRY = b"PK\x01\x02"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError, OSError)


def read_members(path: Path, is_wanted: Callable[[str], bool], most_bytes: int) -> dict[str, bytearray]:
    data = read_contents(path).data
    if data.count(_DIRECTORY_ENTRY) > limits.MAX_ZIP_MEMBERS:
        raise EupneaError(f"{path.name} has more than the limit of {limits.MAX_ZIP_MEMBERS:,} parts; save fewer.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            del data
            wanted = [member for member in archive.infolist() if is_wanted(member.filename)]
            if sum(member.file_size for member in wanted) > most_bytes:
                most = most_bytes // limits.MIB
                raise EupneaError(f"{path.name} unzips to more than the limit of {most} MiB; split it.")
            return {member.filename: _unzipped(archive, member) for member in wanted}
    except _DAMAGE as error:
        raise EupneaError(f"{path.name} is damaged or cut short; copy it again from its source.") from error


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytearray:
    """zipfile stops at the declared size only between reads, and bounds a read only for these two methods."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("a method that neither NumPy nor a spreadsheet uses")
    data = bytearray()
    with archive.open(member) as stream:
        while piece := stream.read(limits.MIB):
            data += piece
    return data
