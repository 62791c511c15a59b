"""A Capnostat 5. It boots, zeroes and forgets a breath sooner than a real one does."""

from collections.abc import Mapping
from math import inf, isnan
from typing import Any

from .contract import Emulator, Sense
from .parts import Metronome, WarmUp, counts

BOOT_S, ZERO_S, BREATH_MEMORY_S, FRAME_TIMEOUT_S = 0.4, 2.0, 2.0, 0.5
BREATH_MMHG, TOP_MMHG = 5.0, 150.0

# The five status bytes for each condition.
_STATUS = {
    None: (0, 0, 0, 0, 0),
    "over-temperature": (0, 0x02, 0, 0, 1),
    "faulty": (0, 0, 0x20, 0, 2),
    "not-set": (0, 0x10, 0, 0, 3),
    "asleep": (0x20, 0, 0, 0, 4),
    "zeroing": (0, 0x04, 0, 0, 5),
    "warming-up": (0x10, 0x01, 0, 0, 6),
    "zero-required": (0, 0x08, 0, 0, 7),
    "out-of-range": (0x08, 0, 0, 0, 8),
    "check-adapter": (0x02, 0, 0, 0, 9),
    "check-line": (0, 0, 0, 0x04, 10),
}
_FIXED = {18: b"EMULATOR  ", 20: bytes([0, 0, 0, 1, 0])}


def _packet(command: int, data: bytes = b"") -> bytes:
    packet = bytes([command, len(data) + 1]) + data
    return packet + bytes([(128 - sum(packet) % 128) % 128])


def _nack(code: int) -> bytes:
    return _packet(0xC8, bytes([code]))


class Capnostat(Emulator):
    CONDITIONS = tuple(key for key in _STATUS if key and key != "zeroing")

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self.settings = {1: b"\x05\x78", 4: b"\x02\x5e", 5: b"\x0a", 6: b"\x14", 7: b"\x00", 8: b"\x00", 9: b"\x01"}
        self.settings[11] = b"\x10\x00\x00\x00"
        self.offset_mmhg = 0.0
        self.stream: Metronome | None = None
        self._unset = {1, 11}
        self._zero_ends_s: float | None = None
        self._breath_s = -inf
        self._warm_up = WarmUp()
        self._request = bytearray()
        self._byte_s = 0.0

    def step(self, data: bytes, time_s: float) -> bytes:
        self._warm_up.run(self, time_s)
        if self.condition == "not-set":
            self.condition, self._unset = None, {1, 11}
        elif self.condition == "asleep":
            self.condition, self.settings[8] = None, b"\x01"
        if self._zero_ends_s is not None and time_s >= self._zero_ends_s:
            self._finish_zero(time_s)
        sent = b""
        if self.stream and self.stream.next_s <= time_s:
            sent = b"".join([self._wave(*beat) for beat in self.stream.until(time_s)])
        if self._request and time_s - self._byte_s > FRAME_TIMEOUT_S:
            self._request.clear()
            sent += _nack(3)
        for byte in data:
            sent += self._take(byte, time_s)
        return sent

    def _trouble(self) -> str | None:
        if self._unset:
            return "not-set"
        if self.settings[8] != b"\x00":
            return "asleep"
        return "zeroing" if self._zero_ends_s is not None else self.condition

    def _wave(self, number: int, time_s: float) -> bytes:
        mmhg = self.sense("co2", time_s) - self.offset_mmhg
        if mmhg > BREATH_MMHG:
            self._breath_s = time_s
        trouble = self._trouble() or ("out-of-range" if mmhg > TOP_MMHG else None)
        barometric = 128 * self.settings[1][0] + self.settings[1][1]
        shown = mmhg * (1, 0.133322, 100 / barometric)[self.settings[7][0]]
        level = 0 if trouble or isnan(mmhg) else counts(1000 + 100 * shown, 1, 16383)
        status = bytes([1, *_STATUS[trouble]]) if number % 100 == 0 else b""
        return _packet(0x80, bytes([number % 128, level >> 7, level & 127]) + status)

    def _take(self, byte: int, time_s: float) -> bytes:
        self._byte_s = time_s
        if byte > 127:
            self._request = bytearray([byte])
        elif self._request:
            self._request.append(byte)
        if len(self._request) < 2 or len(self._request) < self._request[1] + 2:
            return b""
        request, self._request = bytes(self._request), bytearray()
        if time_s < BOOT_S:
            return _nack(0)
        return _nack(2) if sum(request) % 128 else self._obey(request[0], request[2:-1], time_s)

    def _obey(self, command: int, data: bytes, time_s: float) -> bytes:
        match command:
            case 0x80:
                self.stream = self.stream or Metronome(0.01, time_s + 0.01)
                return b""
            case 0x82:
                return _packet(command, bytes([self._start_zero(time_s)]))
            case 0x84:
                return self._setting(data[0], data[1:]) if data else _nack(4)
            case 0xC9:
                self.stream = None
                return _packet(command)
            case 0xCA:
                return _packet(command, b"\x00Capnostat 5, emulated")
            case 0xCC:
                return _packet(command)
        return _nack(1)

    def _setting(self, which: int, value: bytes) -> bytes:
        if which in _FIXED:
            return _packet(0x84, bytes([which]) + _FIXED[which])
        if which not in self.settings:
            return _packet(0x84, b"\x00")
        if value and len(value) != len(self.settings[which]):
            return _nack(4)
        if value and self._allows(which, value):
            self.settings[which] = value
            self._unset.discard(which)
        return _packet(0x84, bytes([which]) + self.settings[which])

    def _allows(self, which: int, value: bytes) -> bool:
        if which == 1:
            return 400 <= 128 * value[0] + value[1] <= 850
        if which == 7:
            return value[0] <= 2 and not self.stream
        return which != 11 or (value[0] <= 100 and value[1] <= 2)

    def _start_zero(self, time_s: float) -> int:
        if self._zero_ends_s is not None:
            return 2
        if self._trouble() not in (None, "zero-required", "check-adapter") or time_s - self._breath_s < BREATH_MEMORY_S:
            return 1
        self._zero_ends_s = time_s + ZERO_S
        return 0

    def _finish_zero(self, time_s: float) -> None:
        self._zero_ends_s = None
        mmhg = self.sense("co2", time_s)
        if time_s - self._breath_s < ZERO_S or isnan(mmhg):
            self.condition = "zero-required"
            return
        self.offset_mmhg = mmhg
        if self.condition == "zero-required":
            self.condition = None


EMULATOR = Capnostat
