"""The instruments of one rig. They stay connected from test to test, so that the monitor is never blind in between."""

from bisect import insort
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from ...core.procedure import NO_ZERO, ZEROED
from ...core.recording import Actuation, Note
from ...core.rig import Health
from ..drivers.contract import Moved, Setup, Tripped, Zeroed
from ..rig import WATCHDOG_S
from .lane import Lane
from .link import Changed, Link, News
from .port import Computer
from .registry import driver
from .rigfile import ActuatorEntry, ChannelEntry, RigFile
from .scaling import output_scaling, wiring_of

TURN_S = 0.002
LOST, BACK = "instrument-lost", "instrument-back"
"""The marks at the two ends of a gap."""
ZEROING = "Zeroing…"

Timed = TypeVar("Timed", Actuation, Note)


class Instruments:
    """Every moment here is on the computer's clock. One thread at a time may use it."""

    def __init__(self, rig: RigFile, computer: Computer) -> None:
        self.rig, self.computer = rig, computer
        self.lanes: dict[str, Lane] = {}
        """By role."""
        self.links = {name: self._link(name) for name in rig.instruments}
        self.positions: dict[str, Actuation] = {}
        """The last word on each actuator, up to the last tick."""
        self.tripped: str | None = None
        self._scalings = {name: output_scaling(rig, name) for name in rig.actuators}
        self._wired = {(one.instrument, one.output): name for name, one in rig.actuators.items()}
        self._unaided = {name for name in rig.actuators if rig.output(name).fails_safe}
        self._roles = {name: _on(name, rig.channels) for name in rig.instruments}
        self._actuators = {name: _on(name, rig.actuators) for name in rig.instruments}
        self._moves: list[Actuation] = []
        self._notes: list[Note] = []
        self._zeroing = dict.fromkeys(rig.instruments, "")

    @property
    def safe(self) -> bool:
        """On the instruments' own word. A flow generator that is lost is made safe by the valve behind it."""
        for name, actuator in self.rig.actuators.items():
            link = self.links[actuator.instrument]
            if not link.safe and (name in self._unaided or link.state == "ready"):
                return False
        return not self._moves

    @property
    def emulated(self) -> bool:
        """Any thread may ask."""
        return any((identity := link.identity) and identity.emulated for link in self.links.values())

    def turn(self) -> None:
        for name, link in self.links.items():
            for time_s, news in link.turn():
                self._hear(name, time_s, news)

    def wait_until_ready(self, longest_s: float) -> None:
        """Until each instrument is running or lost, and those that guard the rig can measure."""
        end_s = self.computer.now_s() + longest_s
        guards = [self.links[self.rig.channels[role].instrument] for role in self.rig.guards]
        while self.computer.now_s() < end_s:
            self.turn()
            blind = any(condition.blinding for link in guards for condition in link.conditions)
            if not blind and all(link.state != "connecting" for link in self.links.values()):
                break
            self.computer.wait(TURN_S)

    def health(self) -> tuple[Health, ...]:
        return tuple(self._health(name, link) for name, link in self.links.items())

    def set(self, name: str, value: float, at_s: float | None) -> None:
        actuator = self.rig.actuators[name]
        link, level = self.links[actuator.instrument], self._scalings[name].reading(value)
        count = link.clock.count_at(at_s) if link.clock and at_s is not None else None
        link.tell(lambda conversation: conversation.set(actuator.output, level, count))

    def keeps_time(self, name: str) -> bool:
        """Whether the instrument behind this actuator can be given a command ahead of its moment."""
        return name in self._unaided and self.links[self.rig.actuators[name].instrument].clock is not None

    def arm(self) -> None:
        self.turn()  # What went wrong before now has nothing to do with the test that begins.
        self.tripped = None
        for link in self.links.values():
            link.tell(lambda conversation: conversation.arm())

    def go_safe(self) -> None:
        for link in self.links.values():
            link.tell(lambda conversation: conversation.go_safe())
        self.turn()

    def zero(self, role: str) -> None:
        name = self.rig.channels[role].instrument
        link, now_s = self.links[name], self.computer.now_s()
        if link.driver.zero_on is None or link.state != "ready":
            self._hear(name, now_s, Zeroed(NO_ZERO if link.driver.zero_on is None else "It is not connected."))
        elif self._zeroing[name] != ZEROING:
            self._zeroing[name] = ZEROING
            link.tell(lambda conversation: conversation.zero())

    def take_log(self, before_s: float) -> tuple[list[Actuation], list[Note]]:
        moves, notes = _take(self._moves, before_s), _take(self._notes, before_s)
        self.positions |= {move.name: move for move in moves}
        return moves, notes

    def close(self) -> None:
        self.go_safe()
        end_s = self.computer.now_s() + WATCHDOG_S
        while self.computer.now_s() < end_s and any(
            one.state == "ready" and not one.safe for one in self.links.values()
        ):
            self.computer.wait(TURN_S)
            self.turn()
        for link in self.links.values():
            link.close()

    def _link(self, name: str) -> Link:
        rig, entry = self.rig, self.rig.instruments[name]
        found, layout, lanes = driver(entry.driver), entry.layout(), dict[str, Lane]()
        for role, channel in rig.channels.items():
            if channel.instrument == name:
                lane = Lane(layout.readings[channel.reading].rate_hz, counted=layout.counter is not None)
                self.lanes[role] = lanes.setdefault(channel.reading, lane)
        wiring = {one.output: wiring_of(rig, key) for key, one in rig.actuators.items() if one.instrument == name}
        setup = Setup(entry.settings(), entry.baud or found.baud, rig.room.barometric_mmhg, wiring)
        return Link(found, setup, entry.port, lanes, self.computer)

    def _hear(self, name: str, time_s: float, news: News) -> None:
        match news:
            case Moved(output, level, _, safe) if actuator := self._wired.get((name, output)):
                value = self.rig.safe.values[actuator] if safe else self._scalings[actuator].value(level)
                self._log(Actuation(time_s, actuator, round(value, 9), safe))
            case Tripped(why):
                self.tripped = self.tripped or f"{name}: {why}"
            case Zeroed(failure):
                self._zeroing[name] = f"Not zeroed. {failure}" if failure else "Zeroed."
                self._notes.append(Note(time_s, "mark", ZEROED, failure or ""))
            case Changed(lost=True):
                self._lose(name, time_s)
            case Changed():
                self._notes.append(Note(time_s, "mark", BACK, f"{name} is back."))

    def _lose(self, name: str, time_s: float) -> None:
        why = f"The instrument {name} was lost. {self.links[name].why_lost}"
        self.tripped = self.tripped or why
        if self._unaided.intersection(self._actuators[name]):
            why += f" What its valves did in the next {WATCHDOG_S:g} s is not known."
        self._notes.append(Note(time_s, "mark", LOST, why))
        if self._zeroing[name] == ZEROING:
            self._hear(name, time_s, Zeroed("It was lost."))
        # The board lets go by itself, and cannot say so. `safe` stays false until it does.
        newest = self.positions | {move.name: move for move in self._moves}
        for actuator, move in newest.items():
            if actuator in self._unaided and self.rig.actuators[actuator].instrument == name and not move.safe:
                self._log(replace(move, time_s=time_s + WATCHDOG_S, value=self.rig.safe.values[actuator], safe=True))

    def _log(self, move: Actuation) -> None:
        insort(self._moves, move, key=lambda one: one.time_s)

    def _health(self, name: str, link: Link) -> Health:
        roles = self._roles[name]
        return Health(
            name=name,
            title=link.driver.title,
            port=self.rig.instruments[name].port,
            roles=roles,
            state=link.state,
            detail=link.why_lost,
            identity=link.identity,
            conditions=link.conditions,
            gaps=max((self.lanes[role].gaps for role in roles), default=0),
            drift_ppm=link.clock.drift_ppm if link.clock else None,
            zero_on=link.driver.zero_on,
            zeroing=self._zeroing[name],
            actuators=self._actuators[name],
        )


def _on(instrument: str, entries: Mapping[str, ChannelEntry | ActuatorEntry]) -> tuple[str, ...]:
    return tuple(name for name, entry in entries.items() if entry.instrument == instrument)


def _take(log: list[Timed], before_s: float) -> list[Timed]:
    taken = [one for one in log if one.time_s < before_s]
    log[:] = [one for one in log if one.time_s >= before_s]
    return taken
