"""A Capnostream 20. It is silent until it is enabled."""

from collections.abc import Mapping
from math import isnan
from typing import Any

from .contract import Emulator, Sense
from .parts import Metronome, WarmUp, counts

BOOT_S = 0.3
NAMEPLATE = b"V01.00 01/01/2026 B2EMULATED  "
_WAVE_FLAGS = {
    "no-reading": 0x01,
    "warming-up": 0x03,
    "check-line": 0x05,
    "zeroing": 0x11,
    "purging": 0x21,
    "no-line": 0x41,
    "faulty": 0x81,
}
_EXTENDED_FLAGS = {"calibration-due": 0x01, "check-flow": 0x02, "pump-off": 0x04, "battery-low": 0x80}


def _message(code: int, data: bytes) -> bytes:
    body = bytearray([len(data) + 1, code]) + data
    check = 0
    for byte in body:
        check ^= byte
    body.append(check)
    return b"\x85" + body.replace(b"\x80", b"\x80\x00").replace(b"\x85", b"\x80\x05")


class Capnostream(Emulator):
    CONDITIONS = (*_WAVE_FLAGS, *_EXTENDED_FLAGS, "wrong-unit", "no-pulse")

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self.stream: Metronome | None = None
        self._enabled = False
        self._warm_up = WarmUp()
        self._recent = b""

    def step(self, data: bytes, time_s: float) -> bytes:
        self._warm_up.run(self, time_s)
        sent = b""
        for number, moment_s in self.stream.until(time_s) if self.stream else ():
            sent += self._wave(number, moment_s) + (self._numerics(moment_s) if number % 20 == 0 else b"")
        for byte in data if time_s >= BOOT_S else b"":
            self._recent = recent = self._recent[-3:] + bytes([byte])
            if len(recent) == 4 and recent[:2] == b"\x85\x01" and recent[2] ^ recent[3] == 1:
                sent += self._obey(recent[2], time_s)
        return sent

    def _obey(self, command: int, time_s: float) -> bytes:
        if command == 1:
            self._enabled = True
            return _message(4, NAMEPLATE)
        if command == 2:
            self._enabled, self.stream = False, None
        elif command == 4 and self._enabled:
            self.stream = self.stream or Metronome(0.05, time_s + 0.05)
        elif command == 5:
            self.stream = None
        return b""

    def _wave(self, number: int, time_s: float) -> bytes:
        mmhg = self.sense("co2", time_s)
        flags = _WAVE_FLAGS.get(self.condition or "", 0) | (isnan(mmhg) or self.condition == "pump-off")
        shown = mmhg / 7.5 if self.condition == "wrong-unit" else mmhg
        level = 0 if flags else counts(shown * 256, 0, 150 * 256)
        return _message(0, bytes([number % 256, level >> 8, level & 255, flags]))

    def _numerics(self, time_s: float) -> bytes:
        data = bytearray(int(time_s).to_bytes(4) + b"\xff" * 5 + bytes(18))
        if self.options["oximeter"] and self.condition != "no-pulse":
            data[7] = counts(self.sense("spo2", time_s), 0, 100) or 0xFF
            data[8] = counts(self.sense("heart_rate", time_s), 0, 254) or 0xFF
        data[25] = 2 if self.condition == "wrong-unit" else 1
        data[26] = _EXTENDED_FLAGS.get(self.condition or "", 0)
        return _message(1, bytes(data))


EMULATOR = Capnostream
