"""From samples to the measures that the limits are held against."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from math import inf

import numpy as np

from ...core.channels import Channel
from ...core.errors import EupneaError
from ...core.procedure import Bench, Tick
from ..breathing import BreathSettings
from ..breathing.detector import choose_signal
from ..gather import STEP_S as STEP_S
from ..gather import Gatherer
from .listener import Listener
from .pressure import Pressure
from .silence import Silence

WITNESSES = ("flow", "nasal_pressure", "airway_pressure", "thermistor", "volume", "bands")
DISCONNECT_SHARE = 0.75
"""Of the no-breath delay, which the operator has already fitted to the slowest breath."""


class Senses:
    def __init__(self, bench: Bench, settings: BreathSettings) -> None:
        self._bench, self._settings = bench, settings
        self.listeners = self._listen(settings.ventilated)
        self._silence = Silence(self.listeners) if self.listeners else None
        self._pressure = Pressure(settings.ventilated) if "airway_pressure" in bench.channels else None
        self._ticks = Gatherer(from_s=0.0)
        self._spo2: float | None = None
        self.measures: dict[str, float | None] = {}

    @cached_property
    def watched(self) -> tuple[str, ...]:
        """The roles that some alarm cannot do without."""
        roles = (*(self.listeners[0].roles if self.listeners else ()), "co2", "spo2", "airway_pressure")
        return tuple(role for role in dict.fromkeys(roles) if role in self._bench.channels)

    def take_over(self, before: "Senses", no_breath_s: float) -> None:
        """Go on from where these left off, on a clock that starts again from zero."""
        earlier = {one.role: one for one in before.listeners}
        if (pressure := earlier.get("airway_pressure")) and pressure.heard_s > -inf:
            told = self._settings.ventilated
            self.listeners = self._listen(pressure.on_ventilator if told is None else told)
        for one in self.listeners:
            if one.role in earlier:
                one.heard_s = earlier[one.role].heard_s - before._ticks.stepped_s
        if self.listeners:
            self._silence = Silence(self.listeners, before._silence.seconds(no_breath_s) if before._silence else 0.0)
        if self._pressure and before._pressure and self._settings.ventilated is None:
            self._pressure.ventilated = before._pressure.ventilated
        self.measures = dict(before.measures)

    def feed(self, tick: Tick, no_breath_s: float, blind: Collection[str], alarmed: Collection[str]) -> None:
        if step := self._ticks.step(tick):
            self._read(step, no_breath_s, blind, alarmed)

    def _read(self, tick: Tick, no_breath_s: float, blind: Collection[str], alarmed: Collection[str]) -> None:
        values = {block.role: block.values for block in tick.blocks}
        self.measures = self._breathing(tick, no_breath_s, blind, alarmed)
        if "spo2" in self._bench.channels:
            known = [value for value in values.get("spo2", np.empty(0)).tolist() if is_saturation(value)]
            self._spo2 = None if "spo2" in blind else min(100.0, known[-1]) if known else self._spo2
            self.measures["spo2"] = self._spo2
        if self._pressure:
            pressures, disconnect_s = values.get("airway_pressure", np.empty(0)), DISCONNECT_SHARE * no_breath_s
            self.measures |= self._pressure.feed(tick.time_s, pressures, disconnect_s, blind="airway_pressure" in blind)

    def _breathing(
        self, tick: Tick, no_breath_s: float, blind: Collection[str], alarmed: Collection[str]
    ) -> dict[str, float | None]:
        measures: dict[str, float | None] = {}
        spare = False
        for one in self.listeners:
            one.feed(tick, no_breath_s, blind=one.role in blind, spare=spare)
            if one is self.listeners[0] and self._silence:
                spare = one is self._silence.listening and not one.is_blind(blind)

            if one.role == "co2":
                breath = one.fresh_breath(tick.time_s)
                measures |= {"etco2": breath.peak if breath else None, "inspired": breath.baseline if breath else None}
        if self._silence:
            measures["silence"] = self._silence.advance(tick.time_s, no_breath_s, blind, alarmed)
            measures["rate"] = self._silence.listening.rate_per_min if self._silence.listening else None
        return measures

    def _listen(self, ventilated: bool | None) -> list[Listener]:
        """The best signal leads, whichever the test reads."""
        given = self._settings
        settings = BreathSettings(weight_kg=given.weight_kg, ventilated=ventilated, flow_sign=given.flow_sign)
        return [Listener(self._bench, roles, settings) for roles in _signals(self._bench.channels)]


def is_saturation(value: float) -> bool:
    """Oximeters and their files write 0, 127 or 255 for a probe that is off."""
    return 0 < value <= 102


def _signals(channels: Mapping[str, Channel]) -> list[tuple[str, ...]]:
    found = []
    for name in ("auto", *WITNESSES):
        with suppress(EupneaError):
            found.append(choose_signal(channels, name))
    return list(dict.fromkeys(found))
