"""A SPEC DGS2 module. Each character that it is sent is a command, and it drops those that come while it is busy."""

from collections.abc import Mapping
from math import isnan
from typing import Any

from .contract import Emulator, Sense
from .parts import Metronome, counts

SERIAL = "EMULATED0001"
MEASURE_S, ZERO_S = 0.02, 1.5
COUNTS_PER_PPM = 30
_PARTS = {"co": "110102", "h2": "110005", "no": "110701"}
_PROMPTS = {"A": "average", "B": "barcode", "S": "span", "T": "temperature offset", "L": "register"}


class Dgs2(Emulator):
    CONDITIONS = ("out-of-range",)

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self.offset_ppm = 0.0
        self.settings: dict[str, str] = {}
        self.stream: Metronome | None = None
        self.entering: str | None = None
        self._busy: tuple[str, float] | None = None

    def step(self, data: bytes, time_s: float) -> bytes:
        sent = "".join(self._line(moment_s) for _, moment_s in self.stream.until(time_s)) if self.stream else ""
        if self._busy and time_s >= self._busy[1]:
            (task, ends_s), self._busy = self._busy, None
            sent += self._zero(ends_s) if task == "zero" else self._line(ends_s - MEASURE_S)
        for byte in data:
            if not self._busy:
                sent += self._obey(chr(byte), time_s)
        return sent.encode("ascii")

    def _obey(self, key: str, time_s: float) -> str:
        if self.entering and key == "\r":
            self.entering = None
            return "\r\n"
        if self.entering:
            self.settings[self.entering] = (self.settings[self.entering] + key)[-40:]
        elif key == "\r":
            self._busy = ("measure", time_s + MEASURE_S)
        elif key == "Z":
            self._busy = ("zero", time_s + ZERO_S)
            return "\r\nSetting zero..."
        elif key in "Cc":
            self.stream = None if self.stream else Metronome(1.0, time_s + 1.0)
        elif key in _PROMPTS:
            self.entering = _PROMPTS[key]
            self.settings[self.entering] = ""
            return f"Enter {self.entering}: "
        elif key == "e":
            gas = self.options["gas"]
            barcode = f"{SERIAL} {_PARTS[gas]} {gas.upper()} 2601 2.75"
            return f"EEPROM Values\r\nBarcode = {barcode}\r\nGas = {gas.upper()}\r\nSensitivity_Code = 2.75\r\n"
        return ""

    def _line(self, time_s: float) -> str:
        ppm = self.sense("gas", time_s)
        raw = 65535 if self.condition else counts(32768 + COUNTS_PER_PPM * ppm, 0, 65535)
        ppb = counts(1000 * (ppm - self.offset_ppm), -1_100_000, 1_100_000)
        hundredths = counts(100 * self.sense("temperature", time_s), -4000, 8500)
        return f"{SERIAL}, {ppb}, {hundredths}, 4500, {raw}, 25000, 26500 \r\n"

    def _zero(self, time_s: float) -> str:
        ppm = self.sense("gas", time_s)
        if self.condition or isnan(ppm) or abs(ppm) > 30:
            return "Error, zero not saved \r\n"
        self.offset_ppm = ppm
        return "done\r\n"


EMULATOR = Dgs2
