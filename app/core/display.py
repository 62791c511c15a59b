"""Numbers and units as people read them. Inside the program, and in JSON, the units never change."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal
from unicodedata import normalize

from .result import Quantity, Result
from .units import CMH2O_PER_KPA, MMHG_PER_KPA

NO_VALUE = "---"
SIMULATED = "SIMULATED"
DISCLAIMER = "Research and teaching software, not a certified medical device."
_POWER_OF_PRESSURE = {"cmH2O": 1, "cmH₂O·s": 1, "cmH₂O·s/L": 1, "/cmH₂O/s": -1, "L/cmH2O": -1, "mL/cmH2O/kg": -1}
_GASES = ("CO", "CO₂", "O₂", "N₂", "H₂", "CH₄", "ETCO₂", "PaCO₂", "PaO₂", "PvCO₂", "SpO₂", "SvO₂", "VO₂", "VCO₂")
_OF_THE_LUNGS = ("FRC", "TLC", "RV", "VC", "IC", "ERV", "Raw", "sRaw", "sGaw", "DLCO", "KCO")
_OF_CHALLENGES = ("PC135", "PC150", "PC65", "QDC")
_ABBREVIATIONS = {normalize("NFKC", one).lower(): one for one in (*_GASES, *_OF_THE_LUNGS, *_OF_CHALLENGES)}


def in_words(name: str) -> str:
    """`short_expiration` is "Short expiration", `arterial_co2` is "Arterial CO₂", and `from-erv` is "From-ERV"."""
    first, *rest = re.split("([ -])", name.replace("_", " "))
    first = _ABBREVIATIONS.get(first, first[:1].upper() + first[1:])
    return "".join((first, *(_ABBREVIATIONS.get(word, word) for word in rest)))


@dataclass(frozen=True)
class ShownValue:
    name: str
    label: str
    number: str
    unit: str
    interval: str = ""
    interval_of: str = ""


@dataclass(frozen=True)
class Units:
    gas: Literal["mmHg", "kPa"] = "mmHg"
    pressure: Literal["cmH2O", "kPa"] = "cmH2O"

    def factor(self, unit: str) -> float:
        if unit == "mmHg" and self.gas == "kPa":
            return 1 / MMHG_PER_KPA
        return CMH2O_PER_KPA ** -_POWER_OF_PRESSURE.get(unit, 0) if self.pressure == "kPa" else 1.0

    def name(self, unit: str) -> str:
        return re.sub("mmHg|cmH[2₂]O", "kPa", unit) if self.factor(unit) != 1 else unit.replace("H2O", "H₂O")

    def number(self, value: float, unit: str, digits: int) -> str:
        factor = self.factor(unit)
        digits += factor != 1
        return f"{round(value * factor, digits) + 0.0:.{digits}f}"  # Adding zero turns -0.0 into 0.0.

    def values(self, result: Result, quantities: Mapping[str, Quantity]) -> Iterator[ShownValue]:
        """A result's values in the plugin's order, so the headline comes first."""
        for name in in_order(result.values, quantities):
            yield self.value(name, result.values[name], quantities, result.intervals.get(name))

    def headline(self, values: Mapping[str, float], quantities: Mapping[str, Quantity]) -> ShownValue | None:
        return next((self.value(name, values[name], quantities) for name in in_order(values, quantities)), None)

    def value(
        self, name: str, value: float, quantities: Mapping[str, Quantity], interval: tuple[float, float] | None = None
    ) -> ShownValue:
        quantity = quantities.get(name, Quantity(name, "", 2))
        ends = " to ".join(self.number(end, quantity.unit, quantity.digits + 1) for end in interval or ())
        number = self.number(value, quantity.unit, quantity.digits)
        return ShownValue(name, quantity.label, number, self.name(quantity.unit), ends, quantity.interval_of)


def in_order(values: Mapping[str, float], quantities: Mapping[str, Quantity]) -> list[str]:
    return [name for name in quantities if name in values] + [name for name in values if name not in quantities]


def clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def printable(words: str) -> str:
    """A name, or what an instrument says, must not steer a terminal or break a line."""
    return "".join(letter if letter.isprintable() else " " for letter in words)
