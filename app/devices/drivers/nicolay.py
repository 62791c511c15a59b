"""Sensirion SFM3200, SFM3300 and SFM3400 flow sensors, on the Nicolay connector.

A frame, either way, is `ADDR FUNC N data… CRC`. Flow is in standard litres: dry gas at 20 °C and 1013.25 hPa.

It has no clock, so a sample's time is that of its request. A USB adapter holds replies back for longer than the time
between requests, so several may be on their way, and one lost reply would shift the time of all that follow. A reply
therefore waits until the count is known to be right: when no request is left open, or when a fence, a request of
another kind, comes back behind exactly as many replies as there were requests before it.
"""

from dataclasses import dataclass
from itertools import cycle
from math import isnan, nan
from struct import unpack

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from ...core.units import CMH2O_PER_KPA
from .contract import Driver, InstrumentError, Layout, Reading, Sample, Setup
from .framing import Scanner
from .script import REPLY_S, Script, Scripted

LINK_TEST, PRESSURE_RANGE, FLOW_AND_PRESSURE, POWER_CYCLE, SERIAL_NUMBER, FLOW = 0x05, 0x06, 0x09, 0x0C, 0x0F, 0x10
_REPLY_SIZES = {LINK_TEST: 2, PRESSURE_RANGE: 9, FLOW_AND_PRESSURE: 6, POWER_CYCLE: 0, SERIAL_NUMBER: 4, FLOW: 4}
ERROR, NOT_YET = 0x80, (3, 4)
NO_FLOW, NO_SERIAL, EMULATED = 0x7FFFFFFF, b"\xff" * 4, b"EMUL"
MODEL = "Sensirion SFM3x00 on a Nicolay connector"
RATE_HZ = 100
TURNAROUND_S = 0.003
"""On two-wire RS-485 a request must not run into the reply before it."""
FENCE_AFTER_S = 0.025
MOST_OPEN = 100
RESET_AFTER_S, RESET_EVERY_S = 0.5, 3.0

UNREADABLE = Condition(
    "unreadable", "The flow sensor cannot be read", "Press it into its connector, and dry the contacts."
)
STARTING = Condition("warming-up", "The flow sensor is starting", "Wait a moment.")
SHUT_DOWN = Condition("shut-down", "The flow sensor has shut down", "If it does not come back, unplug its power.")
NO_PRESSURE = Condition("out-of-range", "Pressure is beyond the sensor's range", "Check its tube.", blinding=False)
_BY_ERROR = {3: STARTING, 4: STARTING, 15: SHUT_DOWN}


class Options(Declared):
    pressure: bool = setting(False, "Pressure", "Read the connector's pressure sensor too.", group="Readings")
    address: int = setting(1, "Address", "The connector's own.", group="Line", low=1, high=250)


@dataclass(frozen=True)
class Reply:
    address: int
    function: int
    data: bytes = b""
    error: int | None = None


def _crc_step(crc: int) -> int:
    for _ in range(8):
        crc = (crc << 1) ^ 0x131 if crc & 0x80 else crc << 1
    return crc


_CRC_STEPS = bytes(map(_crc_step, range(256)))


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = _CRC_STEPS[crc ^ byte]
    return crc


def encode(function: int, address: int = 1) -> bytes:
    body = bytes([address, function, 0])
    return body + bytes([crc8(body)])


def _size(head: bytes) -> int | None:
    _, function, length = head
    usual = _REPLY_SIZES.get(function & ~ERROR)
    return length + 4 if usual is not None and length == (1 if function & ERROR else usual) else None


def _parse(frame: bytes) -> Reply | None:
    if crc8(frame):
        return None
    return (
        Reply(frame[0], frame[1] & ~ERROR, error=frame[3])
        if frame[1] & ERROR
        else Reply(frame[0], frame[1], frame[3:-1])
    )


class Decoder(Scanner[Reply]):
    def __init__(self) -> None:
        super().__init__(3, _size, _parse)


def _identity(serial: bytes) -> Identity:
    number = "" if serial in (b"", NO_SERIAL) else str(int.from_bytes(serial, "little"))
    return Identity(MODEL, number, serial == EMULATED)


@dataclass(frozen=True)
class PressureScale:
    low_mbar: int
    high_mbar: int
    low_count: int
    high_count: int

    def cmh2o(self, count: int) -> float:
        share = (count - self.low_count) / (self.high_count - self.low_count)
        mbar = self.low_mbar + share * (self.high_mbar - self.low_mbar)
        return mbar * CMH2O_PER_KPA / 10 if -0.02 <= share <= 1.02 else nan  # noise at the very end is still a reading


@dataclass(frozen=True)
class Fence:
    function: int
    behind: int
    sent_s: float


class Nicolay(Scripted[Reply]):
    def __init__(self, setup: Setup[Options]) -> None:
        super().__init__(Decoder())
        self._options = setup.options
        self._poll = FLOW_AND_PRESSURE if setup.options.pressure else FLOW
        self._scale: PressureScale | None = None
        self._asked_s: list[float] = []
        self._replies: list[Reply] = []
        self._fence: Fence | None = None
        self._fences = cycle((LINK_TEST, SERIAL_NUMBER))  # in turn, so that a late one is not taken for the next
        self._due_s = self._sent_s = 0.0
        self._reset_s: float | None = None

    def start_up(self) -> Script[None]:
        yield from self._query(LINK_TEST)
        self.identity = _identity((yield from self._query(SERIAL_NUMBER)).data)
        if self._options.pressure:
            reply = yield from self._query(PRESSURE_RANGE)
            scale = PressureScale(*unpack("<x4h", reply.data)) if reply.data else None
            if not scale or scale.low_mbar >= scale.high_mbar or scale.low_count >= scale.high_count:
                raise InstrumentError("This connector has no pressure sensor. Turn the option `pressure` off.")
            self._scale = scale
        self.running = True

    def _query(self, function: int) -> Script[Reply]:
        address = self._options.address
        reply = yield from self.hail(
            encode(function, address),
            lambda reply: (reply.address, reply.function) == (address, function) and reply.error not in NOT_YET,
        )
        if reply.error == 2:
            raise InstrumentError("The connector has no firmware. Have it serviced.")
        return reply

    def heard(self, frame: Reply) -> None:
        if not self.running or frame.address != self._options.address:
            return
        if frame.function == self._poll and self._asked_s:
            self._replies.append(frame)
            if len(self._replies) == len(self._asked_s):
                self._settle(len(self._asked_s))
        elif self._fence and frame.function == self._fence.function:
            self._settle(self._fence.behind)

    def _settle(self, requests: int) -> None:
        """So many of the oldest requests will get no further reply."""
        if len(self._replies) == requests:
            for asked_s, reply in zip(self._asked_s, self._replies, strict=False):
                self.emit(Sample(self._read(reply), late_s=self.now_s - asked_s))
        del self._asked_s[:requests]
        self._replies, self._fence = [], None

    def _read(self, reply: Reply) -> dict[str, float]:
        thousandths = int.from_bytes(reply.data[:4], "little", signed=True)
        lost = reply.error is not None or thousandths == NO_FLOW
        values = {"flow": nan if lost else thousandths / 1000}
        self.conditions = (_BY_ERROR.get(reply.error or 0, UNREADABLE),) if lost else ()
        if self._scale:
            values["pressure"] = nan if lost else self._scale.cmh2o(int.from_bytes(reply.data[4:], "little"))
            if not lost and isnan(values["pressure"]):
                self.conditions = (NO_PRESSURE,)
        if not lost:
            self._reset_s = None
        elif self._reset_s is None:
            self._reset_s = self.now_s + RESET_AFTER_S
        return values

    def tick(self) -> None:
        now_s = self.now_s
        if not self.running or now_s - self._sent_s < TURNAROUND_S:
            return
        if self._needs_fence():
            self._fence = Fence(next(self._fences), len(self._asked_s), now_s)
            self._request(self._fence.function)
        elif self._reset_s is not None and now_s >= self._reset_s and STARTING not in self.conditions:
            self._reset_s = now_s + RESET_EVERY_S
            self._request(POWER_CYCLE)
        elif now_s >= self._due_s and len(self._asked_s) < MOST_OPEN:
            self._due_s = max(self._due_s + 1 / RATE_HZ, now_s)
            self._asked_s.append(now_s)
            self._request(self._poll)

    def _needs_fence(self) -> bool:
        if self._fence:
            return len(self._replies) > self._fence.behind or self.now_s - self._fence.sent_s > REPLY_S  # it was lost
        return bool(self._asked_s) and self.now_s - self._asked_s[0] > FENCE_AFTER_S

    def _request(self, function: int) -> None:
        self._sent_s = self.now_s
        self.send(encode(function, self._options.address))


def recognise(data: bytes) -> Identity | None:
    replies = Decoder().feed(data)
    return next((_identity(one.data) for one in replies if (one.address, one.function) == (1, SERIAL_NUMBER)), None)


def _layout(options: Options) -> Layout:
    readings = {"flow": Reading("L/min", RATE_HZ, "flow")}
    if options.pressure:
        readings["pressure"] = Reading("cmH2O", RATE_HZ, "airway_pressure")
    return Layout(readings, None)


DRIVER = Driver(
    name="nicolay",
    title=MODEL,
    baud=115200,
    options=Options,
    layout=_layout,
    converse=Nicolay,
    recognise=recognise,
    probe=encode(SERIAL_NUMBER),
)
