"""From conditions to alarms: delays, latches and acknowledgement."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...core.alarms import Alarm, AlarmEvent, Rule

ROUNDING_S = 1e-6


class Finding(NamedTuple):
    """How a rule's condition stands on this tick."""

    rule: Rule
    holds: bool | None
    """None if it cannot be told, which ends no alarm: a probe that falls off has cured nobody."""
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    detail: str = ""
    numbers: tuple[str, ...] = ()


@dataclass
class _Track:
    rule: Rule
    unfound: Finding
    held_s: float = 0.0
    gone_s: float = 0.0
    alarm: Alarm | None = None


class Board:
    def __init__(self) -> None:
        self._tracks: dict[str, _Track] = {}

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Those that sound first, then by priority, then in the order in which the rules were first given."""
        standing = [track.alarm for track in self._tracks.values() if track.alarm]
        if not standing:
            return ()
        return tuple(sorted(standing, key=lambda alarm: (not alarm.sounding, -alarm.priority, alarm.state != "active")))

    def advance(self, time_s: float, step_s: float, findings: Iterable[Finding]) -> list[AlarmEvent]:
        """A rule that has no finding any more does not hold."""
        found = {finding.rule.key: finding for finding in findings}
        for key, finding in found.items():
            if key not in self._tracks:
                self._tracks[key] = _Track(finding.rule, Finding(finding.rule, False))
        events = []
        for key, track in self._tracks.items():
            finding = found.get(key) or track.unfound
            if track.alarm and track.alarm.sounding:
                if ended := _follow(track, track.alarm, finding, step_s):
                    events.append(AlarmEvent(time_s, "end", ended))
            elif (finding.holds or track.held_s) and (raised := _await(track, finding, step_s)):
                events.append(AlarmEvent(time_s, "onset", raised))
        return events

    def acknowledge(self, time_s: float) -> list[AlarmEvent]:
        """An alarm whose condition is seen to hold cannot be acknowledged away."""
        events = []
        for track in self._tracks.values():
            if track.alarm and track.alarm.state != "active":
                if track.alarm.sounding:
                    events.append(AlarmEvent(time_s, "dropped", track.alarm))
                events.append(AlarmEvent(time_s, "acknowledged", track.alarm))
                track.alarm = None
        return events


def _await(track: _Track, finding: Finding, step_s: float) -> Alarm | None:
    track.held_s = max(0.0, track.held_s + (step_s if finding.holds else -step_s))
    if not finding.holds or track.held_s < finding.rule.delay_s - ROUNDING_S:
        return None
    track.alarm, track.held_s, track.gone_s = _alarm(finding), 0.0, 0.0
    return track.alarm


def _follow(track: _Track, alarm: Alarm, finding: Finding, step_s: float) -> Alarm | None:
    """Returns the alarm if it has now ended. It keeps the last value that broke the limit."""
    if finding.holds is None:
        track.alarm, track.gone_s = replace(alarm, state="unmeasured"), 0.0
        return None
    track.alarm = _alarm(finding) if finding.holds else replace(alarm, state="active")
    track.gone_s = 0.0 if finding.holds else track.gone_s + step_s
    if not track.gone_s or track.gone_s < track.rule.clear_s - ROUNDING_S:
        return None
    ended = replace(alarm, state="over")
    track.alarm = ended if track.rule.latching else None
    return ended


def _alarm(finding: Finding) -> Alarm:
    rule = finding.rule
    return Alarm(
        rule.key, rule.text, rule.priority, finding.value, finding.limit, finding.unit, finding.detail, finding.numbers
    )
