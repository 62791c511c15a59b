"""Instruments as a `Rig`: one session's clock, with every channel on its own even grid."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core.box import BOX, OF_ONE_BOX, VOLUME, Box
from ...core.channels import Block, Channel
from ...core.errors import EupneaError
from ...core.procedure import Set, Stage, Tick, Zero
from ...core.recording import Actuation, Note
from ...core.rig import Health, Interlock, RigSpec
from ..rig import TICK_S
from .advice import advice
from .instruments import TURN_S, Instruments
from .scaling import actuator_of, flow_factors, scaling_of

PATIENCE_S = 0.25
"""A sample that is later than this is lost: the tick goes without it."""
ROUND_TRIP_S = 0.04
"""For a sample to come in through a USB adapter, be thought about, and for the command to go out."""
CELLS = ("co", "h2", "ch4", "no")


class WiredRig:
    linked = True
    """The loss of an instrument is told by `health` and `trouble`."""

    def __init__(
        self, instruments: Instruments, calibration: Mapping[str, float] | None = None, box: Box | None = None
    ) -> None:
        """It touches no instrument before its first use. `calibration` and `box` take the place of the file's own."""
        rig, lanes = instruments.rig, instruments.lanes
        self._instruments = instruments
        given, needed = _given(instruments), rig.needs_calibration
        if (box := box or rig.box) and box != rig.box:  # What the file knows of its own box is not true of this one.
            given = {name: value for name, value in given.items() if name not in OF_ONE_BOX} | {VOLUME: box.volume_l}
            needed = tuple(dict.fromkeys((*needed, BOX)))
        values = {**given, **(calibration or {})}
        sensors = {role: _sensor(instruments, role) for role in rig.channels}
        self._scalings = {role: scaling_of(rig, role, values) for role in rig.channels}
        self._delays_s = {role: channel.delay_s for role, channel in rig.channels.items()}
        waits_s = [delay_s + lanes[role].period_s * lanes[role].waveform for role, delay_s in self._delays_s.items()]
        self.spec = RigSpec(
            name=rig.name,
            channels={role: Channel(role, rig.reading(role).rate_hz) for role in rig.channels},
            actuators=tuple(actuator_of(rig, name) for name in rig.actuators),
            interlocks=tuple(Interlock(one.forbidden, one.why) for one in rig.interlocks),
            guards=rig.guards,
            ceilings={role: one.ceiling for role, one in rig.channels.items() if one.ceiling is not None},
            floors={role: one.floor for role, one in rig.channels.items() if one.floor is not None},
            calibration=values,
            simulated=rig.simulated or instruments.emulated,
            latency_s=max(waits_s) + ROUND_TRIP_S,
            safe_airway=rig.safe.airway,
            sensors=sensors | ({BOX: f"{box.volume_l:g} L"} if box else {}),
            needs_calibration=needed,
            feedback=tuple(one.feedback for one in rig.actuators.values() if one.feedback),
            box=box,
        )
        self._origin_s: float | None = None
        self._ticks, self._span_s = 0, (0.0, TICK_S)
        """How many are done, and the start and end of the next."""
        self._opening: list[Actuation] = []
        self._held: list[Set] = []
        """Commands for an instrument with no clock, until their moment."""
        self._advice: dict[str, str] = {}

    @property
    def origin_s(self) -> float:
        """The session's zero, on the computer's clock: when the rig was first used."""
        if self._origin_s is None:
            self._instruments.turn()
            self._origin_s = self._instruments.computer.now_s()
            self._instruments.take_log(self._origin_s)
            self._opening = [replace(move, time_s=0.0) for move in self._instruments.positions.values()]
        return self._origin_s

    @property
    def safe(self) -> bool:
        return self._instruments.safe and not self._held

    def health(self) -> tuple[Health, ...]:
        return self._instruments.health()

    def trouble(self) -> str | None:
        absent = next((name for name, link in self._instruments.links.items() if link.state != "ready"), None)
        return self._instruments.tripped or (absent and f"The instrument {absent} is not connected.")

    def arm(self) -> None:
        self._instruments.arm()

    def run_errand(self, errand: Zero | Stage) -> None:
        if isinstance(errand, Zero) and errand.role in self.spec.channels:
            self._instruments.zero(errand.role)

    def schedule(self, command: Set) -> None:
        at_s = None if command.at_s is None else self.origin_s + command.at_s
        if command.at_s is None or self._instruments.keeps_time(command.name):
            self._instruments.set(command.name, command.value, at_s)
        else:
            self._held = sorted([*self._held, command], key=lambda one: one.at_s or 0.0)

    def go_safe(self) -> None:
        self._held.clear()
        self._instruments.go_safe()

    def set_fault(self, name: str, on: bool) -> None:
        raise EupneaError("Faults need the virtual patient.")

    def truth(self) -> Mapping[str, float]:
        return {}

    def read(self) -> Tick:
        while (tick := self.poll()) is None:
            self._instruments.computer.wait(TURN_S)
        return tick

    def poll(self) -> Tick | None:
        """Carry the bytes both ways, and return the next tick if all of it has come."""
        instruments, origin_s = self._instruments, self.origin_s
        now_s = instruments.computer.now_s() - origin_s  # Taken first: what had come by then is read below.
        while self._held and (self._held[0].at_s or 0.0) <= now_s:
            command = self._held.pop(0)
            instruments.set(command.name, command.value, None)
        instruments.turn()
        start_s, end_s = self._span_s
        if now_s < end_s or not all(self._has_come(role, end_s, now_s) for role in self._delays_s):
            return None
        self._ticks += 1
        self._span_s = end_s, round((self._ticks + 1) * TICK_S, 6)
        blocks = tuple(block for role in self._delays_s if (block := self._block(role, start_s, end_s)))
        for lane in instruments.lanes.values():
            lane.forget(origin_s + end_s)
        moves, notes = instruments.take_log(origin_s + end_s)
        notes = [replace(note, time_s=max(start_s, round(note.time_s - origin_s, 6))) for note in notes]
        opening, self._opening = self._opening, []
        return Tick(
            end_s,
            blocks,
            (*opening, *(replace(move, time_s=max(0.0, round(move.time_s - origin_s, 6))) for move in moves)),
            (*self._note_advice(start_s), *notes),
        )

    def _note_advice(self, time_s: float) -> list[Note]:
        """The instruments' prompts belong in the session's log, like a procedure's."""
        before, links = self._advice, self._instruments.links.values()
        troubled = any(link.state == "lost" or link.conditions for link in links)
        self._advice = {prompt.key: prompt.text for prompt in advice(self.health())} if troubled else {}
        cleared = [Note(time_s, "cleared", key) for key in before if key not in self._advice]
        return cleared + [Note(time_s, "prompt", key, text) for key, text in self._advice.items() if key not in before]

    def _has_come(self, role: str, end_s: float, now_s: float) -> bool:
        instruments, due_s = self._instruments, end_s + self._delays_s[role]
        lane, link = instruments.lanes[role], instruments.links[instruments.rig.channels[role].instrument]
        if now_s < due_s:
            return False
        awaited = lane.waveform and link.state == "ready" and now_s < due_s + lane.period_s + PATIENCE_S
        return not awaited or lane.newest_s >= self.origin_s + due_s

    def _block(self, role: str, start_s: float, end_s: float) -> Block | None:
        channel = self.spec.channels[role]
        first, last = channel.count_before(start_s), channel.count_before(end_s)
        if first == last:
            return None
        times_s = self.origin_s + self._delays_s[role] + np.arange(first, last) / channel.rate_hz
        return Block(role, first, self._scalings[role].values(self._instruments.lanes[role].at(times_s)))


def _given(instruments: Instruments) -> dict[str, float]:
    """What the file says, and what follows from it."""
    rig = instruments.rig
    idle = {"pump_idle_ml_min": rig.safe.values["pump"]} if rig.safe.values.get("pump") else {}
    regulated = "pump" in rig.actuators and rig.actuators["pump"].feedback == "sample_flow"
    # No test uses these uncalibrated unless someone overrides that, and it then goes by the maker's own scale.
    unspanned = {f"{role}_span": 1.0 for role in rig.needs_calibration if role in CELLS}
    return {**unspanned, **(idle if regulated else {}), **rig.calibration, **flow_factors(rig)}


def _sensor(instruments: Instruments, role: str) -> str:
    rig, channel = instruments.rig, instruments.rig.channels[role]
    scaled = f"({channel.reading} − {channel.offset:.9g}) × {channel.scale:.9g} {rig.unit(role) or ''}".rstrip()
    remarks = f", {channel.conditions}" if channel.conditions else ""
    remarks += f", {channel.delay_s:g} s late" if channel.delay_s else ""
    return f"{rig.instruments[channel.instrument].driver}: {scaled}{remarks}"
