"""A board that prints a banner, and then its columns with commas between. It never listens."""

from collections.abc import Mapping
from math import nan
from typing import Any

from .contract import Emulator, Sense
from .parts import Metronome

BOOT_S = 0.2
SIGNATURE_EVERY_S = 0.2
"""Opening a port discards what came before, so saying it once would not do."""


class Board(Emulator):
    CONDITIONS = ("no-reading",)

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self._names = [name.strip() for name in options["columns"].split(",")]
        self._samples = Metronome(1 / options["rate_hz"], BOOT_S)
        self._signatures = Metronome(SIGNATURE_EVERY_S, BOOT_S)

    def step(self, data: bytes, time_s: float) -> bytes:
        if time_s < self._samples.next_s and time_s < self._signatures.next_s:
            return b""
        lines = [
            "# Eupnea emulator" if number else "Starting...\r\n# Eupnea emulator"
            for number, _ in self._signatures.until(time_s)
        ]
        for number, moment_s in self._samples.until(time_s):
            lines.append(",".join(self._field(name, number, moment_s) for name in self._names))
        return "".join(f"{line}\r\n" for line in lines).encode("ascii")

    def _field(self, name: str, number: int, time_s: float) -> str:
        if name != self.options["clock_column"]:
            return f"{nan if self.condition else self.sense(name, time_s):.6g}"
        clock = {"index": number, "millis": time_s * 1e3, "micros": time_s * 1e6}[self.options["clock"]]
        return str(round(clock) % 2**32)


EMULATOR = Board
