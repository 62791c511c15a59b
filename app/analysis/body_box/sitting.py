"""The subject's time in the box: the limits that hold at every tick, whatever step the protocol is at."""

from math import inf, nan

import numpy as np

from ...core.procedure import Abort, Bench, Mark, Set, Step, Steps, Tick, Wait
from .settings import BodyBoxSettings
from .traces import BREATH, RESISTOR, SHUTTER, VENT
from .view import View

RETURN_S, FLUSH_S = 60.0, 20.0
"""The longest that the breath goes to the box, and how long it then goes to the room."""
INSPIRED_CO2_MMHG = 15.0
LOWEST_SPO2 = 85.0


class OutOfTime(Exception):
    """The subject has been inside for as long as is allowed."""


class Sitting:
    def __init__(self, bench: Bench, settings: BodyBoxSettings) -> None:
        self.bench, self.settings, self.view = bench, settings, View(bench, settings)
        self.positions = dict.fromkeys((SHUTTER, RESISTOR, BREATH, VENT), 0)
        self.newest: dict[str, float] = {}
        """By role, the last sample."""
        self.began_s = inf
        """When the door was shut."""
        self._returning_s, self._flushed_s = inf, -inf

    @property
    def now_s(self) -> float:
        return self.view.now_s

    @property
    def returning(self) -> bool:
        """The breath goes to the box, or the rig has no valve to send it elsewhere."""
        return bool(self.positions[BREATH]) or BREATH not in self.bench.actuators

    @property
    def return_left_s(self) -> float:
        return RETURN_S - (self.now_s - self._returning_s) if self.positions[BREATH] else inf

    def tick(self, *, looking: bool = True) -> Steps[Tick]:
        """While the shutter is shut or about to be, nothing is analysed, so that no tick is held up."""
        tick = yield Wait()
        self.view.take(tick)
        self.newest |= {block.role: float(block.values[-1]) for block in tick.blocks if len(block.values)}
        if looking and self.view.due:
            yield from self.view.look()
            if self.positions[BREATH] and (inspired := self._inspired_mmhg()) >= INSPIRED_CO2_MMHG:
                yield Mark("flush", f"Inspired CO₂ reached {inspired:.0f} mmHg")
                yield from self.to_the_room()
        if self.now_s > self.began_s:
            yield from self._guard()
        return tick

    def wait(self, seconds: float) -> Steps[None]:
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            yield from self.tick()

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
        """Once the return tube has been flushed."""
        while self.now_s < self._flushed_s:
            yield Step("Flushing the box. Keep breathing quietly", 1 - (self._flushed_s - self.now_s) / FLUSH_S)
            yield from self.tick()
        if not self.positions[BREATH]:
            self._returning_s = self.now_s
        for name in (VENT, BREATH):
            yield from self.move(name, 1)

    def _inspired_mmhg(self) -> float:
        co2 = self.view.last("co2", 1.5 * self.view.period_s)
        known = co2[np.isfinite(co2)]
        return float(np.percentile(known, 5)) if len(known) else nan

    def _guard(self) -> Steps[None]:
        hottest_c, no_breath_s = self.settings.kind.hottest_c, self.settings.kind.no_breath_s
        if self.newest.get("temperature", nan) >= hottest_c:
            yield Abort(f"The box reached {hottest_c:g} °C. Open the door, and check the heater.")
        if self.newest.get("spo2", nan) < LOWEST_SPO2:
            yield Abort(f"SpO₂ fell under {LOWEST_SPO2:g}%. Open the door, and see to the subject.")
        if self.now_s - max(self.view.breathed_s, self.began_s) > no_breath_s:
            yield Abort(f"No breath was seen for {no_breath_s:g} s. Check the subject, and then the mask.")
        if self.return_left_s <= 0:
            yield from self.to_the_room()
        # An occlusion is seen to its end, so that a shutter that sticks is noticed.
        if self.now_s - self.began_s > self.settings.longest_inside_s and not self.positions[SHUTTER]:
            raise OutOfTime
