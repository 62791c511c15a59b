"""Decides, tick by tick, which way each part of each breath goes."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf, isfinite, nan
from statistics import median

import numpy as np

from ...core.channels import Block
from ...core.errors import Refusal
from ...core.procedure import Action, Bench, Mark, Set, Tick
from ...core.recording import Actuation
from ..breathing.judge import COUGH_FORCE, LARGE, SMALL
from ..dead_space.capnogram import Capnogram
from ..dead_space.figures import capnogram_figure, trend_figure
from ..dead_space.stream import Capnography, Measured
from ..dead_space.tide import Tide
from .settings import FractionSettings
from .triggers import boundary_ml
from .valves import DEAD_SPACE, END_TIDAL, ROOM, Switch, shares, travel_s

TICK_S = 0.04
"""A moment that would be past by the next tick is fixed in this one."""
SLOWEST_HZ = 20.0
LONGEST_DELAY_S = 0.1
"""Of CO2 behind flow, for a trigger that goes by the CO2 of the breath under way."""
LONGEST_SHUT_S = 8.0
FRESH_S = 60.0
"""An older breath is not one to go by."""
FULL_SHARE = 0.995
KEPT_OUT = "kept-out"
"""The mark for a breath that went to the room. Its text says why."""


class Collector:
    def __init__(self, bench: Bench, settings: FractionSettings, *, rehearsing: bool) -> None:
        """In a rehearsal there are no valves, and its own commands are taken as carried out."""
        self._bench, self._settings, self._rehearsing = bench, settings, rehearsing
        self._stream = Capnography(bench, settings)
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
        self._breath = 0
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
        wanted_ml = FULL_SHARE * 1000 * self._settings.target_volume_l
        return self.volumes_ml[END_TIDAL] >= wanted_ml and self._switch.way == ROOM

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
        if self._settings.mode != "blank":  # Room air has no capnogram, and is no cause for a prompt.
            yield from self._measure(tick)
        for block in tick.blocks:
            if block.role == "co2":
                self._co2_mmhg = float(block.values[-1])
            elif block.role == "flow":
                self._fill(block)
        for action in self._steer(collecting=collecting):
            if isinstance(action, Set) and self._rehearsing:
                self.log.append(Actuation(action.at_s or tick.time_s, action.name, action.value))
            else:
                yield action

    @property
    def _sign(self) -> float:
        return 1.0 if self._settings.mode == "blank" else self._stream.flow_sign

    def _measure(self, tick: Tick) -> Iterator[Action]:
        for item in self._stream.feed(tick):
            if not isinstance(item, Measured):
                yield item
                continue
            self.measured.append(item)
            yield replace(item.row, sampled=any(item.start_s <= at_s < item.end_s for at_s in self.gave_s[-3:]))
            if item.capnogram:
                yield capnogram_figure(item.capnogram)
                yield trend_figure(self.measured)

    def _fill(self, block: Block) -> None:
        channel = self._bench.channels["flow"]
        self.tide.feed(block, self._sign)
        if self._switch.way != ROOM or self._now_s - self._switch.since_s < 1:
            times_s = channel.start_s + (block.first + np.arange(len(block.values))) / channel.rate_hz
            out_ml = np.nan_to_num(np.maximum(0, -1000 * self._sign * block.values)) / channel.rate_hz
            for name, share in shares(self.log, times_s, self._switch.travel_s).items():
                if name in self.volumes_ml:
                    self.volumes_ml[name] += float(out_ml @ share)

    def _steer(self, *, collecting: bool) -> Iterator[Action]:
        tide, switch = self.tide, self._switch
        soonest_s = self._now_s + self._bench.latency_s
        # From the newest sample until A would be open, if it were left to the next tick.
        ahead_s = TICK_S + self._bench.latency_s + 2 * switch.travel_s
        if tide.count != self._breath:
            self.misses += not self._over
            self._breath, self._over = tide.count, True
            if collecting and not self.full and switch.way == ROOM:
                why = self._objection()
                self._over = why is not None
                yield from [Mark(KEPT_OUT, why)] if why else []
        if not self._over and (why := self._mishap()):
            self._over = True
            yield Mark(KEPT_OUT, why)
        if switch.way != ROOM and (self._over or not collecting or tide.is_ending(ahead_s)):
            self._over |= switch.way == END_TIDAL
            yield from switch.turn(ROOM, soonest_s)
        elif collecting and not self._over and (switch.way != ROOM or tide.is_blowing(ahead_s)):
            yield from self._share_out(soonest_s)

    def _share_out(self, soonest_s: float) -> Iterator[Set]:
        switch, settings, flow = self._switch, self._settings, self.tide.flow_in(self._bench.latency_s + TICK_S / 2)

        def command_s(from_s: float, volume_ml: float) -> float:
            """When to tell the valves, for the gas to change way once this much more has flowed."""
            return from_s + volume_ml / flow - switch.travel_s

        if switch.way != END_TIDAL:
            at_s = command_s(self._now_s, self._to_the_boundary_ml())
            if at_s <= soonest_s + TICK_S:
                yield from switch.turn(END_TIDAL, max(at_s, soonest_s))
                self.gave_s.append(switch.since_s)
                self.misses = 0
            elif switch.way == ROOM and self._room_ml(DEAD_SPACE) > 2 * flow * (TICK_S + self._bench.latency_s):
                yield from switch.turn(DEAD_SPACE, soonest_s)
        if switch.way != ROOM:
            limit_l = settings.target_volume_l if switch.way == END_TIDAL else settings.bag_capacity_l
            at_s = command_s(max(self._now_s, switch.since_s), 1000 * limit_l - self.volumes_ml[switch.way])
            # The dead-space bag stops a little short, since its limit is what it can hold.
            if at_s <= soonest_s + TICK_S * (1 if switch.way == END_TIDAL else 2):
                self._over = switch.way == END_TIDAL
                yield from switch.turn(ROOM, max(at_s, soonest_s) if self._over else soonest_s)

    def _room_ml(self, bag: str) -> float:
        return 1000 * self._settings.bag_capacity_l - self.volumes_ml[bag]

    def _to_the_boundary_ml(self) -> float:
        """What is still to flow before it reaches the valves."""
        if self._settings.mode != "fractions":
            return 0.0
        tide, good = self.tide, self.good
        on_co2 = self._settings.trigger != "dead-space"
        seen_ml = tide.expired_ml - on_co2 * tide.flow_in(0) * (self._stream.delay_s or 0.0)
        boundary = boundary_ml(good[-1], seen_ml, self._co2_mmhg, self._settings) if good else None
        return inf if boundary is None else boundary + self._bench.calibration.get("manifold_ml", 0.0) - tide.expired_ml

    def _objection(self) -> str | None:
        """What is known against a breath as its expiration begins."""
        tide, settings, good = self.tide, self._settings, self.good
        if settings.mode == "blank":
            return None
        if not good:
            return "There was no good breath before it to go by"
        self._check_sensors()
        usual_ml = settings.tidal_target_ml or median(one.tidal_ml for one in good)
        size = 1.0 if tide.inspired_ml is None else tide.inspired_ml / usual_ml
        if not SMALL <= size <= LARGE:
            return f"{'Shallow' if size < 1 else 'Deep'}: it drew in {size:.0%} of the usual volume"
        if tide.period_s and round(60 / tide.period_s) > settings.rate_window()[1]:
            return f"Too fast: {60 / tide.period_s:.0f} a minute"
        return None

    def _mishap(self) -> str | None:
        """What may show while it is under way."""
        if self.tide.lost or not isfinite(self._co2_mmhg):
            return "Part of it was not recorded"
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
