"""Virtual patients in beds of their own, with the real alarms and the real messages, and no broker."""

import time
from dataclasses import replace
from threading import Event, Thread

from ...analysis.alarms import AlarmWatch
from ...core.alarm_limits import group_of, limits_of
from ...core.alarms import AlarmState
from ...core.procedure import TICK_S, Bench
from ...devices.virtual.rig import VirtualRig
from ...devices.virtual.scenario import load_scenario
from ..messages import Connected, Update
from ..monitor import Monitor
from ..sources import Virtual
from . import wire
from .voice import Voice
from .ward import Ward

SCENARIOS = ("resting-adult", "sighing-newborn", "asthma", "sheep")
HEAD_START_S = 20.0
"""Each has been breathing for so long, so that it has its numbers from the first."""
TURN_S = 0.1
MOST_BEHIND_S = 2.0


class VirtualBed:
    def __init__(self, label: str, scenario_name: str, seed: int) -> None:
        self.label, self._run = label, f"virtual{seed}"
        self.apnoea = self.unplugged = self._breathless = False
        scenario = load_scenario(scenario_name)
        self._rig = VirtualRig(scenario, seed)
        spec = self._rig.spec
        self._monitor = Monitor(spec, scenario.subject.model_dump())
        settings, bench = self._monitor.settings, Bench(spec.channels, calibration=spec.calibration)
        self._watch = AlarmWatch(bench, settings, limits_of(group_of(settings), {}))
        self._voice = Voice()
        self._voice.hear([Connected(Virtual(scenario_name, seed), spec)], 0.0)
        self.time_s = 0.0

    def advance(self, until_s: float, ward: Ward, now_s: float) -> None:
        """`until_s` is on its own clock, and `now_s` on the ward's."""
        if self.apnoea != self._breathless:
            self._breathless = self.apnoea
            self._rig.set_fault("apnoea", self._breathless)
        update = Update()
        while self.time_s + TICK_S <= until_s and (tick := self._rig.read()):
            self.time_s = tick.time_s
            self._monitor.vitals.feed(tick)
            self._watch.feed(tick)
            update.blocks += tick.blocks
        if any(not alarm.sounding for alarm in self._watch.alarms):
            self._watch.acknowledge()  # Nobody stands at this bed to do it.
        readings = self._monitor.vitals.readings() if self._voice.wants_readings(now_s) else {}
        update = replace(update, time_s=self.time_s, alarms=AlarmState(self._watch.alarms), readings=readings)
        self._voice.hear([update], now_s)
        for message in self._voice.due(self._run, now_s):
            if not self.unplugged:
                ward.hear(wire.topic_of(self.label, message), wire.encode(message), now_s)


class VirtualWard:
    """They breathe on a thread of their own. The ward's clock is `time.monotonic`."""

    def __init__(self) -> None:
        self.ward = Ward()
        self.beds = {
            f"virtual-{number}": VirtualBed(f"virtual-{number}", name, number)
            for number, name in enumerate(SCENARIOS, 1)
        }
        self._closing = Event()
        self._thread = Thread(target=self._run, name="virtual-beds", daemon=True)
        self._thread.start()

    def close(self, wait_s: float = 2.0) -> None:
        self._closing.set()
        self._thread.join(wait_s)

    def _run(self) -> None:
        until_s, then_s = 0.0, time.monotonic()
        while not self._closing.is_set():
            now_s = time.monotonic()
            early = until_s < HEAD_START_S
            until_s, then_s = until_s + (MOST_BEHIND_S if early else min(MOST_BEHIND_S, now_s - then_s)), now_s
            for bed in self.beds.values():
                bed.advance(until_s, self.ward, time.monotonic())
            self._closing.wait(TURN_S)
