"""What an Alicat mass-flow controller says: lines of words, with no checksum, whose meaning depends on its set-up."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ...core.rig import Identity
from .contract import InstrumentError
from .framing import LineSplitter

MASS_FLOW, MASS_FLOW_SET_POINT, GAS = 5, 37, 703
"""The maker's numbers for what a column holds."""
ZERO_CELSIUS_K, ATMOSPHERE_KPA = 273.15, 101.325

_NUMBER = re.compile(r"[-+]?\d{1,9}(?:\.\d{1,9})?")
_COLUMN = re.compile(r"D(\d\d) (\d{2,3}) (\*?).* (?:string \d+.*|decimal \d+(?:/\d)? \d+ (\d+) (\S+))")
_LITRES_A_MINUTE = {
    **dict.fromkeys(("SLPM", "SL/M"), 1.0),
    **dict.fromkeys(("SCCM", "SML/M", "SCM3/M"), 1e-3),
    **dict.fromkeys(("SLPH", "SL/H"), 1 / 60),
    **dict.fromkeys(("SCCS", "SML/S"), 0.06),
    **dict.fromkeys(("SLPS", "SL/S"), 60.0),
}
_KPA = {"PSI": 6.894757, "KPA": 1.0, "HPA": 0.1, "MBAR": 0.1, "BAR": 100.0, "PA": 1e-3, "ATM": ATMOSPHERE_KPA}
_KPA |= dict.fromkeys(("MMHG", "TORR"), ATMOSPHERE_KPA / 760)


@dataclass(frozen=True)
class Line:
    unit: str
    """The letter of the controller that sent it. A streamed line and a refusal have none."""
    words: tuple[str, ...]

    @property
    def refused(self) -> bool:
        return self.words == ("?",)

    def number(self, place: int) -> float | None:
        word = self.words[place] if place < len(self.words) else ""
        return float(word) if _NUMBER.fullmatch(word) else None

    def is_row(self, table: str) -> bool:
        return bool(re.fullmatch(rf"{table}\d\d", self.words[0]))


class Decoder:
    def __init__(self) -> None:
        self._lines = LineSplitter()

    def feed(self, data: bytes) -> list[Line]:
        return [_line(words) for line in self._lines.feed(data) if (words := line.split())]


def _line(words: list[str]) -> Line:
    lettered = len(words) > 1 and re.fullmatch("[A-Z]", words[0])
    return Line(words[0], tuple(words[1:])) if lettered else Line("", tuple(words))


def identity_of(rows: Sequence[Line]) -> Identity:
    """From the maker's table, whose rows 4 and 5 end in the model and the serial number."""
    last = {row.words[0]: row.words[-1] for row in rows}
    serial = last.get("M05", "")
    return Identity(f"Alicat {last.get('M04', '')}".strip(), serial, serial == "EMULATED")


def litres_a_minute(label: str) -> float:
    """The standard litres a minute in one of this unit."""
    if label.upper() not in _LITRES_A_MINUTE:
        raise InstrumentError(f"It gives mass flow in {label}. Choose SLPM or SCCM on its panel.")
    return _LITRES_A_MINUTE[label.upper()]


def celsius(value: float, label: str) -> float | None:
    return {"C": value, "F": (value - 32) / 1.8, "K": value - ZERO_CELSIUS_K}.get(label[-1].upper())


def kilopascals(value: float, label: str) -> float | None:
    size = _KPA.get(label.upper()) or _KPA.get(label.upper().removesuffix("A"))
    return value * size if size else None


def stpd_share(reference_c: float, reference_kpa: float) -> float:
    """The litres at 0 °C and one atmosphere in one of its standard litres, by the gas law."""
    return ZERO_CELSIUS_K / (ZERO_CELSIUS_K + reference_c) * reference_kpa / ATMOSPHERE_KPA


@dataclass(frozen=True)
class Column:
    place: int
    decimals: int
    size: float
    """The standard litres a minute in its unit."""


@dataclass(frozen=True)
class State:
    """Flows are in its standard litres a minute."""

    flow: float
    set_point: float
    gas: str
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Columns:
    flow: Column
    set_point: Column
    gas: int
    width: int

    @classmethod
    def read(cls, rows: Sequence[Line]) -> Self:
        """From its answer to `??D*`. Starred rows are status words, which show only while they apply."""
        found = [match for row in rows if (match := _COLUMN.fullmatch(" ".join(row.words))) and not match[3]]
        if not found or [int(match[1]) for match in found] != list(range(1, len(found) + 1)):
            raise InstrumentError(
                "Its table of columns cannot be read. Check its cable, and that its firmware is 10v05 or later."
            )
        # The first column is its letter, which a `Line` keeps apart.
        by_meaning = {int(match[2]): (place, match) for place, match in enumerate(found[1:])}

        def column(meaning: int, what: str) -> Column:
            place, match = by_meaning.get(meaning, (0, None))
            if not match or not match[5]:
                raise InstrumentError(f"It does not report its {what}. Restore its factory data frame.")
            return Column(place, int(match[4]), litres_a_minute(match[5]))

        flows = column(MASS_FLOW, "mass flow"), column(MASS_FLOW_SET_POINT, "mass-flow set-point")
        if GAS not in by_meaning:
            raise InstrumentError("It does not report its gas. Restore its factory data frame.")
        return cls(*flows, by_meaning[GAS][0], len(found) - 1)

    def state(self, line: Line) -> State | None:
        flow, set_point = line.number(self.flow.place), line.number(self.set_point.place)
        flags = line.words[self.width :]
        if flow is None or set_point is None or len(line.words) < self.width:
            return None
        if not all(re.fullmatch("[A-Z][A-Z0-9]{2}", flag) for flag in flags):
            return None
        return State(flow * self.flow.size, set_point * self.set_point.size, line.words[self.gas], flags)
