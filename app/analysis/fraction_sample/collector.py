"""Decides, tick by tick, which way each part of each breath goes."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf, isfinite, nan
from statistics import median

import numpy as np

from ...core.channels import Block
from ...core.errors import Refusal
from ...core.procedure import TICK_S, Action, Bench, Mark, Set, Tick
from ...core.recording import Actuation
from ..breathing.judge import COUGH_FORCE, LARGE, NOT_WHOLE, SMALL
from ..dead_space.capnogram import Capnogram
from ..dead_space.figures import capnogram_figure, trend_figure
from ..dead_space.stream import Capnography, Measured
from ..dead_space.tide import Tide, outflow_ml_s
from ..gather import Gatherer
from .settings import FULLEST, FractionSettings
from .triggers import boundary_ml
from .valves import DEAD_SPACE, END_TIDAL, ROOM, Switch, shares, travel_s

SLOWEST_HZ = 20.0
LONGEST_DELAY_S = 0.1
"""Of CO2 behind flow, for a trigger that goes by the CO2 of the breath under way."""
LONGEST_SHUT_S = 8.0
FRESH_S = 60.0
"""An older breath is not one to go by."""
FULL_SHARE = 0.995
LEAST_TRAVELS = 3
"""The least portion that the valves can let into a bag is what flows in so many of their travels."""
AIRWAY_DEAD_SPACES = 1.8
SETTLING_BREATHS = 3
"""The flow's zero is known only after these."""
EARLIEST_END = 0.9
"""Of the shortest recent expiration. One that an inspiration cuts short gives no other sign."""
FROZEN_S, DEAD_S = 0.2, 2.0
NO_ROOM = "It would not have fitted in the bag"
FROZEN = "The flow sensor's reading stood still"
KEPT_OUT = "kept-out"
"""The mark for a breath that went to the room. Its text says why."""


class Collector:
    def __init__(self, bench: Bench, settings: FractionSettings, *, rehearsing: bool) -> None:
        """In a rehearsal there are no valves, and its own commands are taken as carried out."""
        self._bench, self._settings, self._rehearsing = bench, settings, rehearsing
        self._stream, self._unmeasured = Capnography(bench, settings), Gatherer()
        self._switch = Switch(travel_s(bench.calibration))
        self.tide = Tide(bench.channels["flow"], settings.weight_kg)
        self.measured: list[Measured] = []
        self.log: list[Actuation] = []
        self.volumes_ml = {DEAD_SPACE: 0.0, END_TIDAL: 0.0}
        self.gave_s: list[float] = []
        """When each breath's gas began to enter the end-tidal bag."""
        self.misses = 0
        """So many breaths in a row had nothing against them, and ended before their boundary reached the valves."""
        self._now_s, self._co2_mmhg = 0.0, nan
        self._manifold_ml = bench.calibration.get("manifold_ml", 0.0)
        self._breath, self._highest_mmhg, self._zero_l_s, self._ends_after_s = 0, 0.0, 0.0, inf
        self._brimming = False
        """The next portion would not fit."""
        self._over = True
        """No more of this expiration goes to a bag."""

    @staticmethod
    def check(bench: Bench) -> None:
        for role in ("flow", "co2"):
            if (rate_hz := bench.channels[role].rate_hz) < SLOWEST_HZ:
                raise Refusal(
                    f"The valves cannot be timed from {rate_hz:g} samples of {role} a second. They need {SLOWEST_HZ:g}."
                )

    @property
    def full(self) -> bool:
        reached = self._brimming or self.volumes_ml[END_TIDAL] >= FULL_SHARE * self._settings.limit_ml
        return reached and self._switch.way == ROOM

    @property
    def caught_up(self) -> bool:
        """The last breath that gave gas has been measured."""
        return (
            bool(self.measured)
            and self.measured[-1].end_s >= max(self.gave_s, default=0.0)
            and self._switch.way == ROOM
        )

    @property
    def good(self) -> list[Capnogram]:
        """The last few accepted breaths, the newest last."""
        recent = (one for one in self.measured[-20:] if one.row.accepted and one.end_s > self._now_s - FRESH_S)
        return [one.capnogram for one in recent if one.capnogram][-5:]

    def feed(self, tick: Tick, *, collecting: bool) -> Iterator[Action]:
        self._now_s = tick.time_s
        if not self._rehearsing:
            self.log += tick.actuations
        if self._unmeasured.add(tick) or not self._over:  # Only an expiration that is being shared out cannot wait.
            yield from self._measure()
        for block in tick.blocks:
            if block.role == "co2":
                self._co2_mmhg = float(block.values[-1])
            elif block.role == "flow":
                self._fill(block)
        if self.tide.count != self._breath:
            yield from self._measure()
        for action in self._steer(collecting=collecting):
            if isinstance(action, Set) and self._rehearsing:
                self.log.append(Actuation(action.at_s or tick.time_s, action.name, action.value))
            else:
                yield action

    @property
    def _sign(self) -> float:
        return 1.0 if self._settings.mode == "blank" else self._stream.flow_sign

    def _measure(self) -> Iterator[Action]:
        step = self._unmeasured.take()
        if step is None or self._settings.mode == "blank":  # Room air has no capnogram, and is no cause for a prompt.
            return
        for item in self._stream.feed(step):
            if not isinstance(item, Measured):
                yield item
                continue
            self.measured.append(item)
            self._zero_l_s = item.airflow.zero_l_s if item.airflow else self._zero_l_s
            lengths_s = [one.end_s - one.start_s for one in self.measured[-8:] if one.row.accepted]
            self._ends_after_s = EARLIEST_END * min(lengths_s, default=inf)
            yield replace(item.row, sampled=any(item.start_s <= at_s < item.end_s for at_s in self.gave_s[-3:]))
            if item.capnogram:
                yield capnogram_figure(item.capnogram)
                yield trend_figure(self.measured)

    def _fill(self, block: Block) -> None:
        channel = self._bench.channels["flow"]
        self.tide.feed(block, self._sign, self._zero_l_s)
        if self._switch.way != ROOM or self._now_s - self._switch.since_s < 1:
            times_s = channel.start_s + (block.first + np.arange(len(block.values))) / channel.rate_hz
            out_ml = (
                np.nan_to_num(np.maximum(0, outflow_ml_s(block.values, self._sign, self._zero_l_s))) / channel.rate_hz
            )
            for name, share in shares(self.log, times_s, self._switch.travel_s).items():
                if name in self.volumes_ml:
                    self.volumes_ml[name] += float(out_ml @ share)

    def _steer(self, *, collecting: bool) -> Iterator[Action]:
        tide, switch = self.tide, self._switch
        soonest_s = self._now_s + self._bench.latency_s
        # From the newest sample until A would be open, if it were left to the next tick.
        ahead_s = TICK_S + self._bench.latency_s + 2 * switch.travel_s
        if tide.frozen_s > DEAD_S:
            raise Refusal(f"{FROZEN} for {DEAD_S:g} s. Check the sensor.")
        if tide.count != self._breath:
            yield from self._begin_breath(collecting=collecting)
        self._highest_mmhg = max(self._highest_mmhg, self._co2_mmhg)
        if not self._over and (why := self._mishap()):
            self._over = True
            yield Mark(KEPT_OUT, why)
        overdue = self._now_s + ahead_s - tide.start_s > self._ends_after_s
        if switch.way != ROOM and (self._over or not collecting or overdue or tide.is_ending(ahead_s)):
            self._over |= switch.way == END_TIDAL
            yield from switch.turn(ROOM, soonest_s)
        elif collecting and not (self._over or overdue) and (switch.way != ROOM or tide.is_blowing(ahead_s)):
            yield from self._share_out(soonest_s)

    def _begin_breath(self, *, collecting: bool) -> Iterator[Mark]:
        self.misses += not self._over
        self._breath, self._over, self._highest_mmhg = self.tide.count, True, 0.0
        if not collecting or self.full or self._switch.way != ROOM:
            return
        if why := self._objection():
            yield Mark(KEPT_OUT, why)
        elif self._settings.mode == "mixed" and (self.tide.inspired_ml or self._usual_ml) > self._wanted_ml:
            self._brimming = True
            yield Mark(KEPT_OUT, NO_ROOM)
        else:
            self._over = False

    def _share_out(self, soonest_s: float) -> Iterator[Set | Mark]:
        """A moment that would be past by the next tick is fixed in this one."""
        switch, flow = self._switch, self.tide.flow_in(self._bench.latency_s + TICK_S / 2)

        def command_s(volume_ml: float) -> float:
            """When to tell the valves, for the gas to change way once this much more has gone its present way."""
            return max(self._now_s, switch.since_s) + volume_ml / flow - switch.travel_s

        if switch.way != END_TIDAL:
            at_s = self._now_s + self._to_the_boundary_ml() / flow - switch.travel_s
            if at_s <= soonest_s + TICK_S and self._room_ml(END_TIDAL) < flow * LEAST_TRAVELS * switch.travel_s:
                self._over = self._brimming = True
                yield Mark(KEPT_OUT, NO_ROOM)
            elif at_s <= soonest_s + TICK_S:
                yield from switch.turn(END_TIDAL, max(at_s, soonest_s))
                self.gave_s.append(switch.since_s)
                self.misses = 0
            elif switch.way == ROOM and self._airway_gas_ml() > 3 * flow * (TICK_S + self._bench.latency_s):
                yield from switch.turn(DEAD_SPACE, soonest_s)
        if switch.way == DEAD_SPACE and command_s(self._airway_gas_ml()) <= soonest_s + 2 * TICK_S:
            yield from switch.turn(ROOM, soonest_s)
        elif switch.way == END_TIDAL and (at_s := command_s(self._wanted_ml)) <= soonest_s + TICK_S:
            self._over = True
            yield from switch.turn(ROOM, max(at_s, soonest_s))

    @property
    def _wanted_ml(self) -> float:
        """A mixed bag takes whole breaths, so it is cut off only at what it can hold."""
        if self._settings.mode == "mixed":
            return FULLEST * 1000 * self._settings.capacity_l - self.volumes_ml[END_TIDAL]
        return self._settings.limit_ml - self.volumes_ml[END_TIDAL]

    def _room_ml(self, bag: str) -> float:
        """With no capacity given, the end-tidal bag may pass its target by what the valves cannot help."""
        capacity_l = self._settings.capacity_l if bag == DEAD_SPACE else self._settings.bag_capacity_l or inf
        return 1000 * capacity_l - self.volumes_ml[bag]

    def _airway_gas_ml(self) -> float:
        """What B may still take of this breath. If the trigger is late or never comes, the rest is alveolar gas."""
        end_ml = AIRWAY_DEAD_SPACES * self.good[-1].fowler_ml + self._manifold_ml if self.good else 0.0
        return min(self._room_ml(DEAD_SPACE), end_ml - self.tide.expired_ml)

    def _to_the_boundary_ml(self) -> float:
        """What is still to flow before it reaches the valves."""
        if self._settings.mode != "fractions":
            return 0.0
        tide, good = self.tide, self.good
        on_co2 = self._settings.trigger != "dead-space"
        seen_ml = tide.expired_ml - on_co2 * tide.flow_in(0) * (self._stream.delay_s or 0.0)
        boundary = boundary_ml(good[-1], seen_ml, self._co2_mmhg, self._settings) if good else None
        return inf if boundary is None else boundary + self._manifold_ml - tide.expired_ml

    @property
    def _usual_ml(self) -> float:
        return self._settings.tidal_target_ml or median(one.tidal_ml for one in self.good)

    def _objection(self) -> str | None:
        """What is known against a breath as its expiration begins."""
        tide, settings, good = self.tide, self._settings, self.good
        if settings.mode == "blank":
            return None
        if not good or len(self.measured) < SETTLING_BREATHS:
            return "There was no good breath before it to go by"
        self._check_sensors()
        size = 1.0 if tide.inspired_ml is None else tide.inspired_ml / self._usual_ml
        if not SMALL <= size <= LARGE:
            kind, mark = "Shallow" if size < 1 else "Deep", "target" if settings.tidal_target_ml else "usual"
            return f"{kind}: it drew in {size:.0%} of the {mark} volume"
        if tide.period_s and round(60 / tide.period_s) > settings.rate_window()[1]:
            return f"Too fast: {60 / tide.period_s:.0f} a minute"
        return None

    def _mishap(self) -> str | None:
        """What may show while it is under way."""
        if self.tide.lost or not isfinite(self._co2_mmhg):
            return NOT_WHOLE
        if self.tide.frozen_s > FROZEN_S:
            return FROZEN
        in_step = abs(self._stream.delay_s or 0.0) <= LONGEST_DELAY_S and self._switch.way == END_TIDAL
        if in_step and self.good and self._co2_mmhg < self._highest_mmhg - self.good[-1].end_tidal_mmhg / 2:
            return "CO₂ fell as it does in an inspiration"
        if self._now_s - self.tide.start_s > LONGEST_SHUT_S and self._switch.way != ROOM:
            return "It went on for longer than the valves may stay powered"
        if self.tide.peak > COUGH_FORCE * median(self.tide.peaks or [inf]) and self._settings.mode != "blank":
            return "A cough, or a forced expiration"
        return None

    def _check_sensors(self) -> None:
        if self._sign < 0 and not self._rehearsing:
            raise Refusal(
                "The flow sensor reads inspiration as negative. Turn it round, or give its scale a minus sign."
            )
        delay_s, settings = self._stream.delay_s or 0.0, self._settings
        if settings.mode == "fractions" and settings.trigger != "dead-space" and abs(delay_s) > LONGEST_DELAY_S:
            raise Refusal(
                f"CO₂ is {delay_s:.2f} s out of step with flow, too much to time a valve. Use the trigger dead-space."
            )
