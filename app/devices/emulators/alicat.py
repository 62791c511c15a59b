"""An Alicat MC: the smallest model that reaches the rig's highest flow. Its standard litres are at 25 °C."""

import re
from collections.abc import Mapping
from math import exp
from typing import Any

from .contract import Edge, Emulator, Sense
from .parts import Metronome

BOOT_S, RESPONSE_S = 0.2, 0.05
STPD_PER_STANDARD = 273.15 / 298.15
MODELS_SLPM = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 250, 500, 1000, 2000)
_GASES = {0: "Air", 4: "CO2", 7: "He", 8: "N2", 11: "O2"}
_FLAGS = {"faulty": "ADC", "over-pressure": "OPL", "out-of-range": "POV", "held": "HLD"}


class Alicat(Emulator):
    CONDITIONS = (*_FLAGS, "off-target")
    """It is off target because its gas supply is empty."""

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        slpm = next(size for size in MODELS_SLPM if size * STPD_PER_STANDARD >= options["highest_flow"])
        self.label, self._per_litre = ("SCCM", 1000) if slpm < 1 else ("SLPM", 1)
        self.full_scale = slpm * self._per_litre
        self.letter, self.source, self.loop, self.gas = options["unit_id"], "U", 37, 8
        self.set_point = self.offset = 0.0
        self.stream: Metronome | None = None
        self._decimals = 5 - len(str(self.full_scale).partition(".")[0])
        self._target = self._flow = self._time_s = 0.0
        self._line = b""

    def step(self, data: bytes, time_s: float) -> bytes:
        self._flow += (self._target - self._flow) * (1 - exp((self._time_s - time_s) / RESPONSE_S))
        self._time_s = time_s
        lines = [self._state() for _ in self.stream.until(time_s)] if self.stream else []
        if data and time_s >= BOOT_S:
            *commands, self._line = (self._line[-80:] + data).split(b"\r")
            for command in commands:
                lines += self._take(command.decode("latin-1").upper().strip())
        self._move_valve()
        return "".join(f"{line}\r" for line in lines).encode("ascii") if lines else b""

    def _move_valve(self) -> None:
        target = self._target if self.condition == "held" else self.set_point
        if self.condition in ("off-target", "over-pressure"):
            target = 0.0
        if target != self._target:
            self._target = target
            self.edges.append(Edge(self._time_s, "flow", target / self._per_litre * STPD_PER_STANDARD))

    def _take(self, command: str) -> list[str]:
        if command[:1] != self.letter:
            return []
        if renamed := re.fullmatch(r"@[ =]([A-Z@])", command[1:]):
            self.letter = renamed[1]
            self.stream = Metronome(0.05, self._time_s) if self.letter == "@" else None
            return []
        answer = self._obey(*command[1:].replace("=", " ").split())
        return [f"{self.letter} {line}" for line in answer] or ["?"]

    def _obey(self, *words: str) -> list[str]:
        match words:
            case ():
                pass
            case ("S", value) if re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", value) and self.source != "A":
                self.set_point = min(max(float(value), 0.0), self.full_scale)  # it clamps, and says nothing
            case ("G", number) if number in map(str, _GASES):
                self.gas = int(number)
            case ("V",):
                self.offset = -self._flow
            case ("HP",):
                self.condition = "held"
            case ("C",):
                self.condition = None if self.condition == "held" else self.condition
            case ("LSS", ("A" | "S" | "U") as source):
                self.source = source
                return [source]
            case _:
                return self._tell(" ".join(words))
        return [self._state()]

    def _tell(self, question: str) -> list[str]:
        flow = f"s decimal     7/{self._decimals} {7 if self.label == 'SLPM' else 12:03d} {self._decimals:02d}"
        answers = {
            "VE": ["  10v20.0-R24 Jan  1 2026,00:00:00"],
            "LV": [str(self.loop)],
            "LSS": [self.source],
            "FPF 5": [f"{self.full_scale:+.2f} {7 if self.label == 'SLPM' else 12} {self.label}"],
            "DCFRT S": ["+25.00 2 `C"],
            "DCFRP S": ["+14.696 10 PSIA"],
            "??M*": [
                "M00 Alicat Scientific",
                f"M04 Model Number MC-{self.full_scale:g}{self.label}-D",
                "M05 Serial Number EMULATED",
                "M09 Software Revision 10v20.0-R24",
            ],
            "??D*": [
                "D00 ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________",
                "D01 700 Unit ID                    string          1",
                "D02 002 Abs Press                  s decimal     7/2 010 02 PSIA",
                "D03 003 Flow Temp                  s decimal     7/2 002 02 `C",
                f"D04 004 Volu Flow                  {flow} {self.label[1:]}",
                f"D05 005 Mass Flow                  {flow} {self.label}",
                f"D06 037 Mass Flow Setpt            {flow} {self.label}",
                "D07 703 Gas                        string          6",
                "D08 701 *Error                     string          3 ADC",
                "D09 702 *Status                    string          3 HLD",
            ],
        }
        return answers.get(question, [])

    def _state(self) -> str:
        measured = self._flow + self.offset
        flows = " ".join(f"{flow:+07.{self._decimals}f}" for flow in (measured, measured, self.set_point))
        return f"+014.70 +025.00 {flows} {_GASES[self.gas]:>6} {_FLAGS.get(self.condition or '', '')}".rstrip()


EMULATOR = Alicat
