"""A Nonin oximeter that streams from power-up, and lets its format be chosen in its first seconds."""

from collections.abc import Mapping
from math import inf, isnan, sin, tau
from typing import Any

from .contract import Emulator, Sense
from .parts import Metronome, counts

CHOOSING_S, DISPLAY_HOLD_S = 5.0, 10.0
NOTHING = (511, 127)
_STATUS = {
    "no-probe": 0x48,
    "probe-off": 0x08,
    "out-of-track": 0x10,
    "no-pulse": 0x00,
    "artefact": 0x22,
    "low-perfusion": 0x04,
    "battery-low": 0x02,
}


class Nonin(Emulator):
    CONDITIONS = tuple(_STATUS)

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self.format = int(options["format"])
        self._frames = Metronome(1 / 75)
        self._values = bytes(25)
        self._pulse = 0
        self._display, self._display_s = NOTHING, -inf
        self._recent = b""

    def step(self, data: bytes, time_s: float) -> bytes:
        if not data and time_s < self._frames.next_s:
            return b""
        sent = b"".join([self._frame(number % 25, moment_s) for number, moment_s in self._frames.until(time_s)])
        for byte in data:
            self._recent = recent = self._recent[-5:] + bytes([byte])
            if recent[:4] == b"\x02\x70\x02\x02" and recent[5:] == b"\x03" and time_s <= CHOOSING_S:
                known = recent[4] in (2, 7)
                self.format = recent[4] if known else self.format
                sent += b"\x06" if known else b"\x15"
        return sent

    def _frame(self, place: int, time_s: float) -> bytes:
        if place == 0:
            self._values = self._packet(time_s)
        status = 0x80 | _STATUS.get(self.condition or "", 0x02) | (place == 0)
        pleth = round(32768 + 16000 * sin(tau * self._pulse / 60 * time_s))
        head = [1, status, pleth >> 8] if self.format == 2 else [status, pleth >> 8, pleth & 255]
        body = bytes([*head, self._values[place]])
        return body + bytes([sum(body) % 256])

    def _packet(self, time_s: float) -> bytes:
        rate, percent = self.sense("heart_rate", time_s), self.sense("spo2", time_s)
        if self.condition in ("no-probe", "probe-off", "no-pulse") or isnan(rate + percent):
            self._pulse, (pulse, spo2) = 0, NOTHING
            if time_s - self._display_s > DISPLAY_HOLD_S:
                self._display = NOTHING
        else:
            pulse, spo2 = counts(rate, 18, 321), counts(percent, 0, 100)
            self._pulse, self._display, self._display_s = pulse, (pulse, spo2), time_s
        now, shown, shown_spo2 = divmod(pulse, 128), divmod(self._display[0], 128), self._display[1]
        timer = divmod(round(time_s * 3) % 16384, 128)
        return bytes(
            (
                *(*now, spo2, ord("E"), 0, *timer, self.condition == "battery-low"),
                *(shown_spo2, spo2, spo2, 0, 0, *now, spo2, shown_spo2, 0, 0, *shown, *shown, *b"MU"),
            )
        )


EMULATOR = Nonin
