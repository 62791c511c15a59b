"""The controller's frames, as docs/controller.md gives them: a zero, the payload and its CRC in COBS, and a zero."""

from binascii import crc_hqx
from dataclasses import dataclass
from enum import IntEnum
from struct import Struct, pack

VERSION = 1
FULL = 10240
"""Ten conversions of 1024 steps: the reference voltage, full duty, and a switch that is on."""
TICKS = 2**32
SEQUENCES = 2**16
REPORTS = 2**8

_NAME = b"EUPNEA"
_LONGEST_FRAME = 64
_NO_INPUT = 0xFF
_SAMPLE = Struct("<xIBBHBH6H")
_REPORT = Struct("<xBBHI")


class Kind(IntEnum):
    IDENTIFY = 0x0F
    """Chosen for its CRC: the whole frame is control characters that mean nothing to other instruments."""
    BEAT = 0x10
    SAFE = 0x11
    WIRE = 0x12
    ARM = 0x13
    SET = 0x14
    SET_AT = 0x15
    IDENTITY = 0x80
    SAMPLE = 0x81
    REPORT = 0x82


class What(IntEnum):
    """What a report says. All but `DONE` are reasons for being safe."""

    DONE = 0
    ASKED = 1
    SILENCE = 2
    LIMIT = 3
    QUEUE_FULL = 4
    BAD_COMMAND = 5
    STALE_ARM = 6
    UNHEARD = 7
    STARTED = 8
    WATCHDOG = 9


@dataclass(frozen=True)
class Hello:
    version: int
    serial: str


@dataclass(frozen=True)
class State:
    """A sample, and how the board stood when it sent it."""

    tick: int
    armed: bool
    wired: bool
    reason: int
    expected: int
    """The sequence number of the command that it will take next."""
    reports: int
    """The number that its next report will have."""
    away: int
    """A bit for each pin that is not at its safe value."""
    sums: tuple[int, ...]


@dataclass(frozen=True)
class Report:
    number: int
    what: int
    about: int
    """The pin for `LIMIT`, and otherwise the command's sequence number."""
    tick: int


Message = Hello | State | Report


@dataclass(frozen=True)
class Command:
    """One that has yet to be given its sequence number."""

    kind: Kind
    body: bytes = b""

    def framed(self, sequence: int) -> bytes:
        return frame(pack("<BH", self.kind, sequence) + self.body)


def crc(data: bytes) -> int:
    """CRC-16/CCITT-FALSE."""
    return crc_hqx(data, 0xFFFF)


def _checked(payload: bytes) -> bytes:
    # Low byte first. The other way round, a frame with a stray zero at its end would still pass.
    return payload + crc(payload).to_bytes(2, "little")


def frame(payload: bytes) -> bytes:
    runs = _checked(payload).split(b"\0")
    return b"\0" + b"".join(bytes([len(run) + 1]) + run for run in runs) + b"\0"


def unframe(stuffed: bytes) -> bytes | None:
    """The payload of what lay between two zeros, if it is sound."""
    runs, at = [], 0
    while at < len(stuffed):
        runs.append(stuffed[at + 1 : at + stuffed[at]])
        at += stuffed[at]
    whole = b"\0".join(runs)
    return whole[:-2] if at == len(stuffed) and len(whole) > 2 and whole == _checked(whole[:-2]) else None


IDENTIFY = frame(bytes([Kind.IDENTIFY]))
SAFE = Command(Kind.SAFE)


def beat(next_report: int) -> bytes:
    return frame(bytes([Kind.BEAT, next_report]))


def wire(
    pin: int,
    *,
    used: bool,
    feedback: int | None = None,
    safe: int = 0,
    longest_ticks: int = 0,
    proportional: float = 0.0,
    integral_per_s: float = 0.0,
) -> Command:
    """The gains are drive for an error as large as the reference voltage."""
    sensor = _NO_INPUT if feedback is None else feedback
    return Command(Kind.WIRE, pack("<BBBHIff", pin, used, sensor, safe, longest_ticks, proportional, integral_per_s))


def arm(seen_tick: int) -> Command:
    return Command(Kind.ARM, pack("<I", seen_tick))


def set_pin(pin: int, value: int, tick: int | None = None) -> Command:
    if tick is None:
        return Command(Kind.SET, pack("<BH", pin, value))
    return Command(Kind.SET_AT, pack("<BHI", pin, value, tick % TICKS))


def _message(payload: bytes) -> Message | None:
    if payload[0] == Kind.SAMPLE and len(payload) == _SAMPLE.size:
        tick, flags, reason, expected, reports, away, *sums = _SAMPLE.unpack(payload)
        return State(tick, bool(flags & 1), bool(flags & 2), reason, expected, reports, away, tuple(sums))
    if payload[0] == Kind.REPORT and len(payload) == _REPORT.size:
        return Report(*_REPORT.unpack(payload))
    # Its length is left open, so that a later version can still be told from this one.
    if payload[0] == Kind.IDENTITY and payload[1:7] == _NAME and len(payload) > 7:
        serial = payload[8:16].rstrip(b"\xff\0 ").decode("latin-1")
        return Hello(payload[7], serial if serial.isascii() and serial.isprintable() else "")
    return None


class Decoder:
    """Finds the board's messages in a stream of bytes."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Message]:
        *pieces, rest = (self._unfinished + data).split(b"\0")
        # What is kept of an overlong piece is still overlong.
        self._unfinished = rest[: _LONGEST_FRAME + 1]
        payloads = (unframe(piece) for piece in pieces if 0 < len(piece) <= _LONGEST_FRAME)
        return [message for payload in payloads if payload and (message := _message(payload))]
