"""What a test reports, and its JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Literal

from .breath import BreathRow

Status = Literal["ok", "refused", "aborted"]


@dataclass(frozen=True)
class Quantity:
    """How a value is shown to people."""

    label: str
    unit: str
    digits: int = 1
    interval_of: str = ""
    """What its interval allows for, where that is not every source of error."""


@dataclass(frozen=True)
class Series:
    label: str
    x: tuple[float, ...]
    y: tuple[float | None, ...]
    """None is a gap."""
    style: Literal["line", "dashed", "points", "area"] = "line"
    """An area is the inside of the outline that its points make."""
    role: str = ""
    """The channel whose colour it takes; or "good" or "rejected", for a verdict's."""


@dataclass(frozen=True)
class Shade:
    """A labelled stretch of a figure's x axis."""

    label: str
    start: float
    end: float


@dataclass(frozen=True)
class Tangent:
    """A rising line through a point of a figure. The user may turn it, and its angle then becomes a setting."""

    FLATTEST_DEG: ClassVar[float] = 1.0
    STEEPEST_DEG: ClassVar[float] = 89.9

    setting: str
    """While a test runs, the angle comes to the procedure, and goes to the log, as an answer with this key."""
    label: str
    x: float
    y: float
    angle_deg: float
    """To the x axis, on a plot where `scale` units of x are as long as one of y."""
    scale: float


@dataclass(frozen=True)
class Figure:
    """A plot as data, so that a test needs no drawing code."""

    title: str
    x_label: str
    y_label: str
    y_unit: str
    series: tuple[Series, ...]
    shades: tuple[Shade, ...] = ()
    slot: str = ""
    """While a test runs, a figure replaces the last one of the same slot, and stands beside the others."""
    x_ticks: tuple[tuple[float, str], ...] = ()
    """Named places on the x axis, which stand instead of its numbers."""
    tangent: Tangent | None = None


@dataclass(frozen=True)
class Event:
    kind: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Episode:
    """A stretch that is worth seeing and is no scored event, such as time without a signal, or a stage of sleep."""

    kind: str
    start_s: float
    end_s: float
    detail: str = ""


@dataclass(frozen=True)
class Result:
    """Names end in their unit, intervals are 95%, and a value that could not be measured is left out."""

    test: str
    status: Status = "ok"
    reason: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    findings: Mapping[str, str] = field(default_factory=dict)
    breaths: tuple[BreathRow, ...] = ()
    events: tuple[Event, ...] = ()
    prompts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    simulated: bool = False
    episodes: tuple[Episode, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "test": self.test,
            "status": self.status,
            "reason": self.reason,
            "simulated": self.simulated,
            "values": dict(self.values),
            "intervals": {name: list(interval) for name, interval in self.intervals.items()},
            "findings": dict(self.findings),
            "breaths": [_row_to_json(row) for row in self.breaths],
            "events": [asdict(event) for event in self.events],
            "episodes": [asdict(episode) for episode in self.episodes],
            "prompts": list(self.prompts),
            "warnings": list(self.warnings),
            "figures": [asdict(figure) for figure in self.figures],
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Result":
        return cls(
            test=data["test"],
            status=data["status"],
            reason=data["reason"],
            simulated=data["simulated"],
            values=data["values"],
            intervals={name: (low, high) for name, (low, high) in data["intervals"].items()},
            findings=data["findings"],
            breaths=tuple(_row_from_json(row) for row in data["breaths"]),
            events=tuple(Event(**event) for event in data["events"]),
            episodes=tuple(Episode(**episode) for episode in data.get("episodes", ())),
            prompts=tuple(data["prompts"]),
            warnings=tuple(data["warnings"]),
            figures=tuple(_figure_from_json(figure) for figure in data["figures"]),
        )


_ROW_FIELDS = ("inspiration_start_s", "expiration_start_s", "expiration_end_s", "kind", "sampled")


def _row_to_json(row: BreathRow) -> dict[str, Any]:
    fields = {name: getattr(row, name) for name in _ROW_FIELDS}
    return {**fields, "accepted": row.accepted, "reasons": list(row.reasons), **row.measures}


def _row_from_json(data: Mapping[str, Any]) -> BreathRow:
    measures = dict(data)
    measures.pop("accepted", None)
    start_s, expiration_s, end_s, kind, sampled = map(measures.pop, _ROW_FIELDS)
    return BreathRow(start_s, expiration_s, end_s, kind, tuple(measures.pop("reasons")), measures, sampled)


def _figure_from_json(data: Mapping[str, Any]) -> Figure:
    series = tuple(Series(**{**one, "x": tuple(one["x"]), "y": tuple(one["y"])}) for one in data["series"])
    shades = tuple(Shade(**shade) for shade in data["shades"])
    ticks = tuple((place, name) for place, name in data.get("x_ticks", ()))
    tangent = Tangent(**data["tangent"]) if data.get("tangent") else None
    return Figure(**{**data, "series": series, "shades": shades, "x_ticks": ticks, "tangent": tangent})
