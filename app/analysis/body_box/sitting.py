"""The subject's time in the box: the limits that hold at every tick, whatever step the protocol is at."""

from math import inf, isfinite, nan

import numpy as np

from ...core.procedure import Abort, Bench, Mark, Set, Step, Steps, Tick
from .. import sitting as shared
from .settings import BodyBoxSettings
from .traces import BREATH, HUMIDIFIER, RESISTOR, SHUTTER, VENT
from .view import View

RETURN_S, FLUSH_S = 60.0, 20.0
"""The longest that the breath goes to the box, and how long it then goes to the room."""
INSPIRED_CO2_MMHG = 15.0
INSPIRED = 0.7
"""Of the usual tidal volume: enough to bring inspired gas to the sensor."""
LOWEST_SPO2 = 85.0
SPO2_FALL, SPO2_BACK = 4.0, 2.0
"""Points under the subject's own level: where the test pauses, and where it goes on."""
MOST_FALLS, LONGEST_REST_S = 3, 90.0
UNWATCHED_S = 10.0
"""The longest that a heated box may go with no reading of its temperature."""


class CutShort(Exception):
    """The subject has had enough, so the test ends with what it has."""


class Sitting(shared.Sitting):
    def __init__(self, bench: Bench, settings: BodyBoxSettings) -> None:
        super().__init__(bench)
        self.settings, self.view = settings, View(bench, settings)
        self.positions = dict.fromkeys((SHUTTER, RESISTOR, BREATH, VENT, HUMIDIFIER), 0)
        self.newest: dict[str, float] = {}
        """By role, the last sample."""
        self.began_s = inf
        """When the door was shut."""
        self._returning_s, self._flushed_s, self._felt_s = inf, -inf, -inf
        self._own_spo2, self._recovering, self._falls = nan, False, 0

    @property
    def returning(self) -> bool:
        """The breath goes to the box, or the rig has no valve to send it elsewhere; and SpO2 calls for no pause."""
        return not self._recovering and (bool(self.positions[BREATH]) or BREATH not in self.bench.actuators)

    @property
    def return_left_s(self) -> float:
        return RETURN_S - (self.now_s - self._returning_s) if self.positions[BREATH] else inf

    def tick(self, *, looking: bool = True) -> Steps[Tick]:
        """While the shutter is shut or about to be, nothing is analysed, so that no tick is held up."""
        tick = yield from super().tick()
        self.view.take(tick)
        self.newest |= {block.role: float(block.values[-1]) for block in tick.blocks if len(block.values)}
        if any(block.role == "temperature" and np.isfinite(block.values).any() for block in tick.blocks):
            self._felt_s = self.now_s
        if looking and self.view.due:
            yield from self.view.look()
            yield from self._watch_co2()
        if self.now_s > self.began_s:
            yield from self._guard()
        return tick

    def move(self, name: str, position: int) -> Steps[None]:
        if name in self.bench.actuators and self.positions[name] != position:
            self.positions[name] = position
            yield Set(name, position)

    def to_the_room(self) -> Steps[None]:
        if self.positions[BREATH]:
            self._flushed_s = self.now_s + FLUSH_S
        for name in (RESISTOR, BREATH, VENT):
            yield from self.move(name, 0)

    def to_the_box(self) -> Steps[None]:
        """Once the return tube has been flushed, and SpO2 is back."""
        if not isfinite(self._own_spo2):
            self._own_spo2 = self._percentile("spo2", self.now_s, 50)
        give_up_s = self.now_s + LONGEST_REST_S
        while self._recovering or self.now_s < self._flushed_s:
            if self.now_s > give_up_s:
                raise CutShort(f"SpO₂ fell, and was not back after {LONGEST_REST_S:g} s of rest")
            if self._recovering:
                yield Step(f"Resting until SpO₂ is back at {self._own_spo2 - SPO2_BACK:.0f}%")
            else:
                yield Step("Flushing the box. Keep breathing quietly", 1 - (self._flushed_s - self.now_s) / FLUSH_S)
            yield from self.tick()
        if not self.positions[BREATH]:
            self._returning_s = self.now_s
        for name in (VENT, BREATH):
            yield from self.move(name, 1)

    def _watch_co2(self) -> Steps[None]:
        no_valve = BREATH not in self.bench.actuators and self.now_s > self.began_s
        if (self.positions[BREATH] or no_valve) and (inspired := self._inspired_mmhg()) >= INSPIRED_CO2_MMHG:
            if no_valve:
                raise CutShort(f"inspired CO₂ reached {inspired:.0f} mmHg, and this rig cannot flush it. Open the door")
            yield Mark("flush", f"Inspired CO₂ reached {inspired:.0f} mmHg")
            yield from self.to_the_room()

    def _inspired_mmhg(self) -> float:
        """Not known in a pause or an occlusion, when expired gas stands at the sensor."""
        seconds = 1.5 * self.view.period_s
        inspired_l = np.maximum(self.view.flow(seconds), 0).sum() / self.bench.channels["flow"].rate_hz
        return self._percentile("co2", seconds, 5) if inspired_l >= INSPIRED * self.view.tidal_l else nan

    def _percentile(self, role: str, seconds: float, percent: float) -> float:
        values = self.view.last(role, seconds)
        known = values[np.isfinite(values)]
        return float(np.percentile(known, percent)) if len(known) else nan

    def _guard(self) -> Steps[None]:
        hottest_c, no_breath_s = self.settings.kind.hottest_c, self.settings.kind.no_breath_s
        if self.newest.get("temperature", nan) >= hottest_c:
            yield Abort(f"The box reached {hottest_c:g} °C. Open the door, and check the heater.")
        if self.settings.box_temperature_c is not None and self.now_s - max(self._felt_s, self.began_s) > UNWATCHED_S:
            yield Abort("The box is being heated, and its thermometer gives no reading. Open the door, and check it.")
        if self.newest.get("spo2", nan) < LOWEST_SPO2:
            yield Abort(f"SpO₂ fell under {LOWEST_SPO2:g}%. Open the door, and see to the subject.")
        if self.now_s - max(self.view.breathed_s, self.began_s) > no_breath_s:
            yield Abort(f"No breath was seen for {no_breath_s:g} s. Check the subject, and then the mask.")
        fall = self._own_spo2 - self.newest.get("spo2", nan)
        if fall >= SPO2_FALL and not self._recovering:
            self._recovering, self._falls = True, self._falls + 1
            yield Mark("rest", f"SpO₂ fell by {fall:.0f} points, so the test paused")
        elif fall <= SPO2_BACK:
            self._recovering = False
        if self.positions[SHUTTER]:
            return  # An occlusion is seen to its end, so that a shutter that sticks is noticed.
        if self._recovering or self.return_left_s <= 0:
            yield from self.to_the_room()
        if self._falls >= MOST_FALLS:
            raise CutShort(f"SpO₂ fell by {SPO2_FALL:g} points {MOST_FALLS} times")
        if self.now_s - self.began_s > self.settings.longest_inside_s:
            raise CutShort(f"the subject had been inside for {self.settings.longest_inside_s:g} s")
