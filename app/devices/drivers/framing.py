"""Cutting a stream of bytes into frames. What is held back is bounded, and garbage costs only the frames it touches."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Generic, Protocol, TypeVar

Frame_co = TypeVar("Frame_co", covariant=True)
Frame = TypeVar("Frame")

_LINE_END = re.compile(rb"[\r\n]")


class Decoder(Protocol[Frame_co]):
    def feed(self, data: bytes) -> Sequence[Frame_co]:
        """The frames that these bytes complete."""


def wire_s(size: int, baud: int) -> float:
    """How long so many bytes take, each with its start and stop bit."""
    return size * 10 / baud


def printable(data: bytes) -> str:
    return "".join(chr(byte) for byte in data if 32 <= byte < 127)


def steps_of_one(counts: Sequence[int], wraps_at: int) -> int:
    """How often a counter went on by one. In another instrument's bytes that is rare."""
    return sum((after - before) % wraps_at == 1 for before, after in pairwise(counts))


class LineSplitter:
    """Lines that end in CR, LF or both. Empty ones are left out.

    U+FFFD stands for a byte that is not ASCII, and for the start of a line that was too long to keep.
    """

    def __init__(self, longest: int = 256) -> None:
        self._longest = longest
        self._tail = b""

    @property
    def unfinished(self) -> str:
        return self._tail.decode("ascii", "replace")

    def feed(self, data: bytes) -> list[str]:
        *lines, tail = _LINE_END.split(self._tail + data)
        self._tail = self._bounded(tail)
        return [self._bounded(line).decode("ascii", "replace") for line in lines if line.strip()]

    def _bounded(self, line: bytes) -> bytes:
        return line if len(line) <= self._longest else b"\xff" + line[-self._longest :]


class Scanner(Generic[Frame]):
    """For frames whose first byte can also occur inside one: after a false start it moves on by a single byte.

    `size` is given the first `head` bytes, and says how long such a frame is, or None if none starts so. `parse` is
    given that many, and returns None if their check fails.
    """

    def __init__(self, head: int, size: Callable[[bytes], int | None], parse: Callable[[bytes], Frame | None]) -> None:
        self._head, self._size, self._parse = head, size, parse
        self._held = b""

    def feed(self, data: bytes) -> list[Frame]:
        held, at, frames = self._held + data, 0, []
        while len(held) - at >= self._head:
            size = self._size(held[at : at + self._head])
            if size is not None and at + size > len(held):
                break
            if size is not None and (frame := self._parse(held[at : at + size])) is not None:
                frames.append(frame)
                at += size
            else:
                at += 1
        self._held = held[at:]
        return frames
