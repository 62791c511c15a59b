"""A visit's lung function panel, as data: its values against their limits, and the pattern that they suggest."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any, Literal

from .display import Units
from .result import Quantity

Level = Literal["low", "normal", "a little high", "high"]
NO_REFERENCE = "no reference"


@dataclass(frozen=True)
class Line:
    name: str
    section: str
    quantity: Quantity
    value: float
    session_id: int
    lower: float | None = None
    upper: float | None = None
    predicted: float | None = None
    z_score: float | None = None
    level: Level | None = None
    """None where nothing is known to judge it by."""

    @property
    def abnormal(self) -> bool:
        return self.level not in (None, "normal")

    @property
    def verdict(self) -> str:
        return self.level or ("no limits" if self.predicted else NO_REFERENCE)

    def number(self, value: float | None, units: Units) -> str:
        return "" if value is None else units.number(value, self.quantity.unit, self.quantity.digits)

    def amount(self, units: Units) -> str:
        return f"{self.number(self.value, units)} {units.name(self.quantity.unit)}".strip()

    def limits(self, units: Units) -> str:
        lower, upper = self.number(self.lower, units), self.number(self.upper, units)
        return f"{lower or 'up'} to {upper}" if upper else ""

    @property
    def z_text(self) -> str:
        return "" if self.z_score is None else f"{round(self.z_score, 2) + 0.0:+.2f}"

    def in_words(self, units: Units) -> str:
        against = "; ".join(filter(None, (self.limits(units), self.z_text and f"z {self.z_text}")))
        verdict = f"{self.level} ({against})" if self.level else self.verdict
        return f"{self.quantity.label}: {self.amount(units)}, {verdict}"


@dataclass(frozen=True)
class Panel:
    lines: tuple[Line, ...] = ()
    pattern: str | None = None
    """A key, for scripts. None where the data allow no suggestion."""
    suggestion: str = ""
    """The pattern in words, or why there is none."""
    because: tuple[str, ...] = ()
    """The names of the lines that led to it."""
    remarks: tuple[str, ...] = ()
    """What else led to it, and what qualifies it."""
    obstruction_site: str | None = None
    warnings: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    simulated: bool = False

    def reasons(self, units: Units) -> list[str]:
        lines = {line.name: line for line in self.lines}
        return [*(lines[name].in_words(units) for name in self.because), *self.remarks]

    def sections(self) -> Iterator[tuple[str, list[Line]]]:
        return ((name, list(lines)) for name, lines in groupby(self.lines, key=lambda line: line.section))

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Panel":
        lines = tuple(Line(**{**line, "quantity": Quantity(**line["quantity"])}) for line in data["lines"])
        listed = {name: tuple(data[name]) for name in ("because", "remarks", "warnings", "references")}
        return cls(**{**data, **listed, "lines": lines})
