"""One of a patient's values across their visits."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from math import isfinite

from ..analysis.panel import Tested
from ..core.display import SIMULATED, Units, in_order, in_words
from ..core.result import Figure, Quantity, Series
from ..storage.records import ResultEntry, SessionEntry
from ..storage.store import Store
from .catalogue import catalogue

MOST_DATES = 6
REFERENCE_PARTS = {"predicted", "lower", "upper"}
DAY_S = 86400.0


@dataclass(frozen=True)
class Measure:
    """What can be followed. Real and simulated results are never the same measure."""

    test: str
    name: str
    simulated: bool

    @property
    def quantity(self) -> Quantity:
        return catalogue().quantities(self.test).get(self.name) or Quantity(in_words(self.name), "", 2)


@dataclass(frozen=True)
class Point:
    session_id: int
    at: datetime
    value: float
    interval: tuple[float, float] | None
    remark: str
    """What may set it apart from the others."""
    warnings: int
    source: str


@dataclass(frozen=True)
class Trend:
    measure: Measure
    points: tuple[Point, ...]
    """Oldest first."""

    @property
    def days(self) -> list[float]:
        """Where each point lies on the figure's x axis."""
        return [(point.at - self.points[0].at).total_seconds() / DAY_S for point in self.points]

    def change(self, point: Point) -> float | None:
        """Since the last one that was measured in the same way."""
        before = [one for one in self.points[: self.points.index(point)] if one.remark == point.remark]
        return point.value - before[-1].value if before else None

    def figure(self) -> Figure:
        """Only points with the same remark are joined, since a change of method is no change in the patient."""
        placed, quantity = list(zip(self.days, self.points, strict=True)), self.measure.quantity
        bars = [(day, end) for day, point in placed if point.interval for end in (*point.interval, None)]
        series = [Series("95% interval", tuple(x for x, _ in bars), tuple(y for _, y in bars), role="muted")]
        remarks = list(dict.fromkeys(point.remark for point in self.points))
        roles = ("accent", "co2", "volume", "flow", "abdomen", "box_pressure")
        for number, remark in enumerate(remarks):
            x, y = zip(*((day, point.value) for day, point in placed if point.remark == remark), strict=True)
            label, role = remark if len(remarks) > 1 and remark else quantity.label, roles[number % len(roles)]
            series += [Series("", x, y, "dashed", role), Series(label, x, y, "points", role)]
        title = quantity.label + f" · {SIMULATED}" * self.measure.simulated
        return Figure(title, "", title, quantity.unit, tuple(series), x_ticks=tuple(self._dates()))

    def _dates(self) -> Iterator[tuple[float, str]]:
        """The first and the last, and those between them that have room."""
        days, free_from = self.days, 0.0
        room = days[-1] / MOST_DATES if days else 0.0
        for number, (day, point) in enumerate(zip(days, self.points, strict=True), 1):
            if day >= free_from and (day <= days[-1] - room or number == len(days)):
                free_from = day + max(room, 1 / DAY_S)
                yield day, point.at.astimezone().strftime("%Y-%m-%d" if days[-1] > MOST_DATES else "%Y-%m-%d %H:%M")


def measures(entries: Iterable[SessionEntry]) -> list[Measure]:
    """Real ones first. Within each kind the newest test leads, with its headline."""
    found: dict[tuple[str, bool], dict[str, float]] = {}
    for entry in reversed(_counted(entries)):
        found.setdefault((entry.test, entry.simulated), {}).update(entry.values)
    return [
        Measure(test, name, simulated)
        for (test, simulated), values in sorted(found.items(), key=lambda one: one[0][1])
        for name in in_order(values, catalogue().quantities(test))
        if not _is_reference(name, values)
    ]


def trend(store: Store, patient_id: int, measure: Measure) -> Trend:
    """From the newest analysis of each session. An imported recording counts for when it was made."""
    points, entries = [], _counted(store.sessions(patient_id))
    times = store.recorded_at(entries)
    for entry in entries:
        if (entry.test, entry.simulated) == (measure.test, measure.simulated) and measure.name in entry.values:
            stored = store.results(entry.id)[-1]
            result, value = stored.result, stored.result.values.get(measure.name)
            if result.status == "ok" and value is not None and isfinite(value):
                interval, warnings = result.intervals.get(measure.name), len(result.warnings)
                points.append(
                    Point(entry.id, times[entry.id], value, interval, remark_on(stored), warnings, entry.source)
                )
    return Trend(measure, tuple(sorted(points, key=lambda point: point.at)))


def signed(change: float, quantity: Quantity, units: Units) -> str:
    number = units.number(change, quantity.unit, quantity.digits)
    return f"+{number}" if float(number) > 0 else number


def comparable(entries: Iterable[SessionEntry], entry: SessionEntry) -> list[SessionEntry]:
    return [one for one in _counted(entries) if (one.test, one.simulated) == (entry.test, entry.simulated)]


def remark_on(stored: ResultEntry) -> str:
    """Its method, and whether the breathing was forced or followed a drug."""
    method = stored.result.findings.get("method", "")
    dosed = Tested(0, stored.result, stored.settings).after_a_drug
    forced = stored.settings.get("manoeuvre") == "forced"
    return ", ".join(filter(None, (method, "forced" * forced, "after a drug" * dosed)))


def _counted(entries: Iterable[SessionEntry]) -> list[SessionEntry]:
    return [entry for entry in entries if entry.status == "ok"]


def _is_reference(name: str, names: Collection[str]) -> bool:
    """Whether it is another's predicted value or limit, as `frc_lower_l` is beside `frc_l`."""
    measured = "_".join(word for word in name.split("_") if word not in REFERENCE_PARTS)
    return measured != name and measured in names
