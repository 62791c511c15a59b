"""MATLAB versions 5 to 7, decoded by scipy.io.

Its compiled reader believes the file: a wrong type code can end the process, and a wrong size can take all memory.
So each variable is first unzipped within the limits and checked element by element. scipy sees a copy that holds only
real numbers, text, cells and structs; objects, function handles and the rest never reach it.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....core.errors import EupneaError
from ..limits import MIB
from .variables import Address, Allowance, Numbers, Variables, damaged, is_worth_reading, places

HEADER_BYTES = 128
_TAG_BYTES = 8
_INT32, _UINT32, _MATRIX, _ZIPPED = 5, 6, 14, 15
_BYTES_BY_NUMBER_TYPE = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}
_TEXT_TYPES = (1, 2, 4, 16, 17, 18)
_CELL, _STRUCT, _CHAR = 1, 2, 4
_BYTES_BY_NUMBER_CLASS = {6: 8, 7: 4, 8: 1, 9: 1, 10: 2, 11: 2, 12: 4, 13: 4, 14: 8, 15: 8}
_LAST_CLASS = 18
_COMPLEX = 0x800

_Pieces = list[bytes | memoryview]


def read_variables(data: bytearray, order: str, allowance: Allowance) -> Variables:
    """`order` is the byte order, as the struct module writes it."""
    from scipy.io import loadmat

    header = b"MATLAB 5.0".ljust(HEADER_BYTES - 4) + data[HEADER_BYTES - 4 : HEADER_BYTES]
    codec = "utf-16-le" if order == "<" else "utf-16-be"
    unzipped = Allowance(allowance.file, allowance.most_bytes)
    variables: Variables = {}
    try:
        for stored in _stored(memoryview(data), order, unzipped):
            if pieces := _Checker(stored, order, allowance).matrix(depth=0):
                with np.errstate(all="ignore"):  # a damaged class can ask for NaN as an integer
                    found = loadmat(io.BytesIO(b"".join((header, *pieces))), mat_dtype=True, uint16_codec=codec)
                for name, value in found.items():
                    if not name.startswith("_"):
                        variables.update(_flattened((name,), value))
    except (EupneaError, MemoryError):
        raise
    except Exception as error:  # scipy reports a bad file with a dozen kinds of error
        raise damaged(allowance.file) from error
    return variables


def _stored(data: memoryview, order: str, unzipped: Allowance) -> Iterator[memoryview]:
    at = HEADER_BYTES
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        end = at + _TAG_BYTES + size
        _require(end <= len(data) and size > 0)
        yield _unzip(data[at + _TAG_BYTES : end], order, unzipped) if kind == _ZIPPED else data[at:end]
        at = end


def _unzip(zipped: memoryview, order: str, unzipped: Allowance) -> memoryview:
    """The variable's own tag gives its size, so one that is too large is refused before it is unzipped."""
    _, size = struct.unpack(order + "II", zlib.decompressobj().decompress(zipped[:4096], _TAG_BYTES))
    unzipped.take_bytes(size)
    stream, data = zlib.decompressobj(), bytearray()
    step = MIB // 64  # which unzips to 16 MiB at most
    for at in range(0, len(zipped), step):
        data += stream.decompress(zipped[at : at + step])
        _require(len(data) <= size + 2 * _TAG_BYTES)
        if stream.eof:
            break
    _require(stream.eof)  # only at its end is the checksum compared
    return memoryview(data)


@dataclass
class _Checker:
    data: memoryview
    order: str
    allowance: Allowance
    at: int = 0

    def matrix(self, depth: int) -> _Pieces:
        """The next matrix with its tag, or nothing if it is passed over."""
        self.allowance.take_values(1, depth)
        kind, size = struct.unpack_from(self.order + "II", self.data, self.at)
        _require(kind == _MATRIX)
        self.at += _TAG_BYTES
        end = self.at + size
        if size and (pieces := self._contents(depth)):
            return [self._tag(_MATRIX, sum(map(len, pieces))), *pieces]
        _require(end <= len(self.data))
        self.at = end
        return []

    def _contents(self, depth: int) -> _Pieces:
        pieces: _Pieces = []
        flags, _ = struct.unpack(self.order + "II", self._element(pieces, small_too=False)[1])
        kind = flags & 0xFF
        _require(1 <= kind <= _LAST_CLASS)
        if flags & _COMPLEX or kind not in (_CELL, _STRUCT, _CHAR, *_BYTES_BY_NUMBER_CLASS):
            return []
        shape = self._integers(pieces)
        count = math.prod(shape)
        _, name = self._element(pieces)
        # MATLAB keeps the insides of its objects in a last variable with no name.
        if count == 0 or (depth == 0 and bytes(name[:1]) in (b"", b"_")):
            return []
        if kind in (_CELL, _STRUCT):
            members = count * (self._fields(pieces) if kind == _STRUCT else 1)
            _require(members * _TAG_BYTES <= len(self.data) - self.at)
            for _ in range(members):
                pieces += self.matrix(depth + 1) or [self._tag(_MATRIX, 0)]
            return pieces if members else []
        stored_as, values = self._element(pieces)
        if kind == _CHAR:
            _require(stored_as in _TEXT_TYPES)
        else:
            _require(stored_as in _BYTES_BY_NUMBER_TYPE and len(values) == count * _BYTES_BY_NUMBER_TYPE[stored_as])
        if not is_worth_reading(shape, kind == _CHAR):
            return []
        # Whole numbers are stored in the narrowest type that holds them, and widen when they are read.
        self.allowance.take_bytes(count * _BYTES_BY_NUMBER_CLASS.get(kind, 4))
        self.allowance.take_values(shape[0] - 1 if kind == _CHAR else 0, depth)
        return pieces

    def _fields(self, pieces: _Pieces) -> int:
        (name_bytes,) = self._integers(pieces)
        _, names = self._element(pieces)
        _require(not names or (name_bytes > 0 and not any(names[name_bytes - 1 :: name_bytes])))
        return len(names) // name_bytes if names else 0

    def _integers(self, pieces: _Pieces) -> tuple[int, ...]:
        kind, values = self._element(pieces)
        _require(kind in (_INT32, _UINT32) and 0 < len(values) <= 128)
        integers = struct.unpack(f"{self.order}{len(values) // 4}i", values)
        _require(min(integers) >= 0)
        return integers

    def _element(self, pieces: _Pieces, small_too: bool = True) -> tuple[int, memoryview]:
        """Adds the next element to `pieces`, and gives its type and its bytes."""
        kind, size = struct.unpack_from(self.order + "II", self.data, self.at)
        start = self.at + _TAG_BYTES
        end = start + size + -size % _TAG_BYTES
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start, end = kind & 0xFFFF, kind >> 16, self.at + 4, start
            _require(small_too and size <= 4)
        _require(start + size <= len(self.data))
        pieces.append(self.data[self.at : end])
        self.at = end
        return kind, self.data[start : start + size]

    def _tag(self, kind: int, size: int) -> bytes:
        return struct.pack(self.order + "II", kind, size)


def _require(sound: bool) -> None:
    if not sound:
        raise ValueError("The elements do not fit together.")


def _flattened(address: Address, value: Numbers) -> Iterator[tuple[Address, Numbers | str]]:
    if not value.size:
        yield address, ""
    elif value.dtype.kind in "biuf":
        yield address, value
    else:
        for place, member in zip(places(address, value.size), np.ravel(value, order="F"), strict=True):
            if value.dtype.kind == "U":
                yield place, str(member)
            elif value.dtype.names:
                for field in value.dtype.names:
                    yield from _flattened((*place, field), member[field])
            else:
                yield from _flattened(place, member)
