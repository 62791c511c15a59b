"""The technical alarms: an instrument that is lost, and a signal that gives no reading."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf, isfinite

from ...core.alarms import Priority, Rule
from ...core.channels import ROLES, Channel
from ...core.procedure import Tick
from ...core.rig import Health
from ..breathing.advice import BLOCKED
from .board import Finding
from .listener import Listener
from .senses import is_saturation

STALE_S = 0.8
"""Sooner than the supervisor gives up on a signal, so that a test that it ends holds the alarm that says why."""
STALE_SAMPLES = 3
NO_READING_S = 5.0
CONNECTING_S = 20.0
"""The longest that an instrument's first start is waited for."""

LINK = Rule("link-lost", "Instrument lost: the whole rig", Priority.HIGH)
LINE = Rule("line-blocked", BLOCKED.text, Priority.MEDIUM, NO_READING_S)
INSTRUMENTS = {"co2": "capnometer", "spo2": "oximeter"}


class Faults:
    def __init__(self, channels: Mapping[str, Channel], *, replayed: bool) -> None:
        """A recording has no instruments to lose, only gaps."""
        self._replayed = replayed
        self._stale_s = {role: max(STALE_S, STALE_SAMPLES / channel.rate_hz) for role, channel in channels.items()}
        self._fresh_s = dict.fromkeys(channels, -inf)
        self._sent_s = dict.fromkeys(channels, 0.0)
        self._now_s = 0.0
        self.blind: dict[str, str] = {}
        """The roles that give no reading, each with the reason."""

    def feed(self, tick: Tick, health: Sequence[Health]) -> None:
        self._now_s = tick.time_s
        for block in tick.blocks:
            if block.role in self._sent_s and any(map(isfinite, values := block.values.tolist())):
                self._sent_s[block.role] = tick.time_s
                if block.role != "spo2" or any(map(is_saturation, values)):
                    self._fresh_s[block.role] = tick.time_s
        self.blind = {role: "" for role, at_s in self._fresh_s.items() if tick.time_s - at_s > self._stale_s[role]}
        for one in health:
            reasons = [f"{why.text.rstrip('.')}. {why.detail}".strip() for why in one.conditions if why.blinding]
            if reasons or one.state == "lost":
                self.blind |= dict.fromkeys(one.roles, reasons[0] if reasons else "")

    def findings(
        self, watched: Sequence[str], listeners: Sequence[Listener], health: Sequence[Health], *, linked: bool
    ) -> Iterator[Finding]:
        """One cause gives one alarm: the signals of a lost instrument raise none of their own."""
        explained: set[str] = set()
        for one in health:
            if one.state == "lost":
                rule = Rule(f"lost:{one.name}", f"Instrument lost: {one.name}", Priority.HIGH)
                yield Finding(rule, True, detail=one.detail, numbers=one.roles)
                explained.update(one.roles)
        connecting = [one for one in health if one.state == "connecting" and self._now_s < CONNECTING_S]
        explained.update(role for one in connecting for role in one.roles)
        if not linked and not connecting and not any(one.state == "lost" for one in health):
            yield Finding(LINK, True, detail="Check its cable.", numbers=tuple(self.blind))
            explained.update(() if health else self._fresh_s)
        for role in watched:
            if role in self.blind and role not in explained:
                yield self._no_reading(role, instrument=not (health or self._replayed))
        for listener in listeners:
            if listener.role in watched and (listener.blocked or listener.on_room_air):
                # Room air comes by another way, so it says nothing of the patient's line.
                yield Finding(LINE, listener.blocked or None, detail=BLOCKED.detail, numbers=(listener.role,))

    def _no_reading(self, role: str, *, instrument: bool) -> Finding:
        """On a rig that reports no health, a signal that stops is all that is seen of its instrument."""
        label = ROLES[role].label
        if instrument and self._now_s - self._sent_s[role] > self._stale_s[role]:
            name = INSTRUMENTS.get(role, f"{label.lower()} sensor")
            rule = Rule(f"lost:{role}", f"Instrument lost: {name}", Priority.HIGH)
            return Finding(rule, True, detail="It sends no samples.", numbers=(role,))
        rule = Rule(f"no-reading:{role}", f"{label}: no reading", Priority.MEDIUM, NO_READING_S)
        return Finding(rule, True, detail=self.blind[role], numbers=(role,))
