"""One rig's alarms, tick by tick."""

from collections.abc import Iterable, Mapping, Sequence

from ...core.alarm_limits import Limits
from ...core.alarms import Alarm, AlarmEvent, Rule
from ...core.procedure import Alert, Bench, Tick
from ...core.rig import Health
from ..breathing import BreathSettings
from ..breathing.recent import CIRCUIT_ROLE
from .board import Board, Finding
from .dosing import Dosing
from .faults import Faults
from .rules import HIGH, MEDIUM, THRESHOLDS, findings
from .senses import Senses

PATIENT_KEYS = frozenset(one.rule.key for one in THRESHOLDS)
PANTING_PER_MIN = 120.0, 360.0
"""A dog in a body box is measured while it pants."""


class AlarmWatch:
    def __init__(
        self,
        bench: Bench,
        settings: BreathSettings,
        limits: Limits,
        *,
        replayed: bool = False,
        after: "AlarmWatch | None" = None,
    ) -> None:
        """`after` watched the same patient until the clock started again. Its alarms and its counts go on here."""
        self.limits = limits
        self.time_s = 0.0
        self._senses, self._faults = Senses(bench, settings), Faults(bench.channels, replayed=replayed)
        self._dosing = Dosing() if bench.channels.keys() & {CIRCUIT_ROLE, "box_pressure"} else None
        self._may_pant = settings.species == "dog" and bench.channels.keys() >= {"flow", "box_pressure"}
        self._board: Board = after._board if after else Board()
        self._judged: tuple[Mapping[str, float | None], Limits] | None = None
        self._patient: tuple[Finding, ...] = ()
        if after:
            self._senses.take_over(after._senses, limits.no_breath_s)

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return self._board.alarms

    @property
    def hears_breaths(self) -> bool:
        return bool(self._senses.listeners)

    def feed(
        self, tick: Tick, health: Sequence[Health] = (), *, linked: bool = True, alerts: Iterable[Alert] = ()
    ) -> list[AlarmEvent]:
        """`alerts` are the running test's own."""
        senses, step_s, self.time_s = self._senses, tick.time_s - self.time_s, tick.time_s
        self._faults.feed(tick, health)
        technical = (one for one in self.alarms if one.state == "active" and one.key not in PATIENT_KEYS)
        alarmed = {role for one in technical for role in one.numbers}
        senses.feed(tick, self.limits.no_breath_s, self._faults.blind, alarmed)
        faults = self._faults.findings(senses.watched, senses.listeners, health, linked=linked)
        own = (
            Finding(Rule(one.key, one.text, HIGH if one.urgent else MEDIUM, one.delay_s), one.holds, detail=one.detail)
            for one in alerts
        )
        return self._board.advance(tick.time_s, step_s, (*self._findings(self._measures(tick)), *faults, *own))

    def acknowledge(self) -> list[AlarmEvent]:
        return self._board.acknowledge(self.time_s)

    def _measures(self, tick: Tick) -> Mapping[str, float | None]:
        measures = self._senses.measures
        if self._dosing is None:
            return measures
        if self._pants(measures.get("rate")):
            measures = {**measures, "rate": self.limits.rate_high_per_min}
        self._dosing.feed(tick)
        if (inspired := measures.get("inspired")) is None:
            return measures
        excused = self._dosing.excuses(tick.time_s, over=round(inspired) > self.limits.inspired_co2_high_mmhg)
        standing = any(one.key == "inspired-co2-high" for one in self.alarms)
        return {**measures, "inspired": None} if excused and not standing else measures

    def _pants(self, rate_per_min: float | None) -> bool:
        """A limit that has been raised among the rates of panting is meant for them, and holds."""
        slowest, fastest = PANTING_PER_MIN
        return self._may_pant and self.limits.rate_high_per_min < slowest <= (rate_per_min or 0.0) <= fastest

    def _findings(self, measures: Mapping[str, float | None]) -> tuple[Finding, ...]:
        """The patient's. They stand until there are new measures or new limits."""
        if (now := (measures, self.limits)) != self._judged:
            self._judged, self._patient = now, tuple(findings(*now))
        return self._patient
