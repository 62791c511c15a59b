"""An Oxigraf MO2i. It starts in text mode, and sends no reports while it calibrates."""

import re
from collections.abc import Mapping
from typing import Any

from .contract import Emulator, Sense
from .parts import Metronome, WarmUp, counts

BOOT_S, CALIBRATION_S, CYCLE_S = 0.2, 1.5, 0.0092
SERIALS_AND_HOURS = (0x454D, 0x554C, 100)
READY = 0x06
_STATUS = {"faulty": 0x24, "standby": 0x01, "warming-up": 0x44, "no-lock": 0x04, "uncalibrated": 0x16}


class Oxigraf(Emulator):
    CONDITIONS = (*_STATUS, "check-line", "no-reading")

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self.binary = False
        self.reported = [1]
        self.offset_percent = 0.0
        self.stream: Metronome | None = None
        self._calibration: tuple[float, float, float] | None = None
        self._warm_up = WarmUp()
        self._command: str | None = None

    def step(self, data: bytes, time_s: float) -> bytes:
        self._warm_up.run(self, time_s)
        if not (data or self._calibration) and self.stream and time_s < self.stream.next_s:
            return b""
        moments = [moment_s for _, moment_s in self.stream.until(time_s)] if self.stream else []
        if self._calibration:
            return self._calibrate(*self._calibration, time_s)
        sent = b"".join(self._report(moment_s) for moment_s in moments)
        for character in data.decode("latin-1") if time_s >= BOOT_S else "":
            if character == "\x1b":
                self._command = ""
            elif self._command and character == ";":
                sent += self._obey(self._command[0], self._command[1:], time_s)
                self._command = None
            elif self._command is not None:
                self._command = (self._command + character)[:40]
        return sent

    def _obey(self, letter: str, arguments: str, time_s: float) -> bytes:
        if not re.fullmatch(r"([0-9]+(,[0-9]+)*)?", arguments):
            return self._refuse(letter, 1)
        match letter, [int(number) for number in arguments.split(",") if number]:
            case "P", [period]:
                period_s = CYCLE_S if period == 1 else period / 100
                self.stream = Metronome(period_s, time_s + period_s) if period else None
                return b""
            case "F", [(0 | 1) as binary]:
                self.binary = bool(binary)
                return self._answer(letter)
            case ("A", [_]) | ("S", []):
                return self._answer(letter)
            case "W", []:
                return self._answer(letter, *SERIALS_AND_HOURS)
            case "L", [which] if which <= 6:
                return self._answer(letter, self._parameter(which, time_s))
            case "R", chosen if len(chosen) <= 8 and all(which <= 6 for which in chosen):
                self.reported = chosen or self.reported
                return self._report(time_s)
            case "C", [hundredths, 0]:
                self._calibration = (hundredths / 100, self.sense("o2", time_s), time_s + CALIBRATION_S)
                return b""
        return self._refuse(letter, 1)

    def _calibrate(self, target: float, at_first: float, ends_s: float, time_s: float) -> bytes:
        percent = self.sense("o2", time_s)
        steady = abs(percent - at_first) < 0.5
        if steady and time_s < ends_s:
            return b""
        self._calibration = None
        if not _STATUS.get(self.condition or "", READY) & 0x02:
            return self._refuse("C", 4)
        if not steady or abs(percent - target) > 5:
            return self._refuse("C", 3 if steady else 5)
        self.offset_percent = target - percent
        return self._answer("C")

    def _report(self, time_s: float) -> bytes:
        return self._answer("R", *(self._parameter(which, time_s) for which in self.reported))

    def _parameter(self, which: int, time_s: float) -> int:
        """As the last measuring cycle left it."""
        cycle, status = int(time_s / CYCLE_S), _STATUS.get(self.condition or "", READY)
        if which == 1:
            valid = status & 0x02 and self.condition != "no-reading"
            return counts(100 * (self.sense("o2", cycle * CYCLE_S) + self.offset_percent), 0, 10000) if valid else 0
        blocked = self.condition == "check-line"
        return {0: status, 2: 10000, 3: 4500, 4: 0 if blocked else 150, 5: cycle % 65536, 6: blocked << 9}[which]

    def _answer(self, letter: str, *numbers: int) -> bytes:
        if self.binary:
            return _packet(0x06, letter, b"".join(number.to_bytes(2) for number in numbers))
        return f"{letter}:{','.join(f'{number:7d}' for number in numbers)}\r\n".encode("latin-1")

    def _refuse(self, letter: str, code: int) -> bytes:
        return _packet(0x15, letter, bytes([code])) if self.binary else f"{letter}:ERROR {code}\r\n".encode("latin-1")


def _packet(start: int, letter: str, data: bytes) -> bytes:
    body = letter.encode("latin-1") + data
    return bytes([start, len(body)]) + body + sum(body).to_bytes(2)


EMULATOR = Oxigraf
