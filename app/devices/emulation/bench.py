"""The emulators of one rig, each with a clock of its own and a cable that can be pulled."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from itertools import cycle

from ...core.errors import EupneaError
from ..emulators.contract import Edge, Emulator
from ..virtual.mishaps import MISHAPS
from ..virtual.rig import SILENCED_BY, SILENCES
from ..virtual.scenario import Scenario
from ..wired.registry import driver
from ..wired.rigfile import RigFile
from ..wired.scaling import flow_factors, scaling_of
from .guests import guest_for
from .hosting import HostedWorld
from .technician import CO2_LATE, SLIPS, corrections
from .world import World

DRIFTS_PPM = (100.0, -100.0)
"""Every other instrument runs fast, and the rest slow."""
BITS_PER_BYTE = 10
EMULATED = ", emulated"
UNPLUG = "unplug-"
KEPT_EDGES = 10_000

TimedFault = tuple[str, float, float | None]
"""A name, when it begins, and when it ends."""


class Cable:
    """An emulator, and the line from it, which carries bytes no faster than its baud rate."""

    def __init__(self, emulator: Emulator, baud: int, drift_ppm: float) -> None:
        self.emulator, self.pace = emulator, 1 + drift_ppm / 1e6
        self._byte_s = 0.0 if emulator.paces_itself else BITS_PER_BYTE / baud
        self.plugged = True
        self.inward, self.outward = bytearray(), bytearray()
        """To the instrument, and from it."""
        self._under_way = bytearray()
        self._free_s = 0.0

    def run_until(self, time_s: float) -> None:
        data = b""
        if self.inward:
            data = bytes(self.inward) if self.plugged else b""
            self.inward.clear()
        sent = self.emulator.step(data, time_s * self.pace)
        if not self._under_way:
            if not sent:
                return
            self._free_s = time_s
        self._under_way += sent
        count = int((time_s - self._free_s) / self._byte_s) if self._byte_s else len(self._under_way)
        self._free_s += count * self._byte_s
        if self.plugged:
            self.outward += self._under_way[:count]
        del self._under_way[:count]

    def take(self) -> bytes:
        if not self.outward:
            return b""
        data = bytes(self.outward)
        self.outward.clear()
        return data


class Bench:
    def __init__(
        self,
        rig: RigFile,
        scenario: Scenario,
        seed: int = 0,
        faults: Iterable[TimedFault] = (),
        *,
        firmware: bool = False,
    ) -> None:
        """With `firmware`, the controller is its real firmware under simavr."""
        self._world: World | HostedWorld
        if invite := guest_for(rig):
            self._world = HostedWorld(invite, rig, scenario, seed)
        else:
            self._world = World(scenario, seed, rig.channels, rig.actuators, flow_factors(rig))
        self._mishaps = {**self._world.mishaps, **(SILENCES if invite else {})}
        self.technician = self._world.technician
        self._errors = corrections(rig.channels.keys() - {one.feedback for one in rig.actuators.values()})
        # It stands in for a rig that has just been calibrated, and it must never share a real rig's history.
        certificate = {name: value for name, value in self._world.certificate().items() if "idle" not in name}
        changes = {"simulated": True, "needs_calibration": (), "calibration": certificate | self._errors}
        ports = {name: one.model_copy(update={"port": f"emulated-{name}"}) for name, one in rig.instruments.items()}
        name = f"{rig.name.removesuffix(EMULATED)[:69]}{EMULATED}"
        self.rig = rig.model_copy(update={"name": name, "instruments": ports, **changes})
        self.subject, self.time_s = scenario.subject, 0.0
        self.edges: deque[Edge] = deque(maxlen=KEPT_EDGES)
        """What the outputs really did: by the actuator's name, on the bench's clock."""
        self._wired = {(one.instrument, one.output): name for name, one in rig.actuators.items()}
        self._timed: list[tuple[float, str, bool]] = []
        self.cables: dict[str, Cable] = {}
        try:
            for name, drift_ppm in zip(rig.instruments, cycle(DRIFTS_PPM), strict=False):
                self.cables[name] = self._cable(name, drift_ppm, firmware=firmware)
            self.plan(faults)
        except BaseException:
            self.close()
            raise

    @property
    def faults(self) -> Mapping[str, str]:
        """Beside these, `INSTRUMENT-CONDITION` gives an instrument one of its own troubles."""
        pulled = {f"{UNPLUG}{name}": f"The cable of “{name}” is pulled" for name in self.cables}
        # Those of a capnometer that it lacks would only lengthen the window's menu.
        idle = () if "co2" in self.rig.channels else (SILENCED_BY["co2"], CO2_LATE)
        return {name: text for name, text in (self._mishaps | SLIPS | pulled).items() if name not in idle}

    def plan(self, faults: Iterable[TimedFault]) -> None:
        """Their times count from now."""
        for name, start_s, end_s in faults:
            self._switch(name)
            self._timed.append((self.time_s + start_s, name, True))
            self._timed += [] if end_s is None else [(self.time_s + end_s, name, False)]
        self._timed.sort()

    def set_fault(self, name: str, on: bool) -> None:
        self._switch(name)(on)

    def truth(self) -> Mapping[str, float]:
        return self._world.truth()

    def run_until(self, time_s: float) -> None:
        """In steps of no more than a few milliseconds."""
        while self._timed and self._timed[0][0] <= time_s:
            self.set_fault(*self._timed.pop(0)[1:])
        self.time_s = time_s
        self._world.run_until(time_s)
        for name, cable in self.cables.items():
            cable.run_until(time_s)
            if cable.emulator.edges:
                self._follow(name, cable)

    def close(self) -> None:
        for cable in self.cables.values():
            cable.emulator.close()

    def _follow(self, name: str, cable: Cable) -> None:
        for edge in cable.emulator.edges:
            if actuator := self._wired.get((name, edge.output)):
                self.edges.append(replace(edge, time_s=edge.time_s / cable.pace, output=actuator))
                self._world.move(edge.time_s / cable.pace, actuator, edge.value)
        cable.emulator.edges.clear()

    def _switch(self, fault: str) -> Callable[[bool], None]:
        if fault in MISHAPS or fault in self._mishaps:
            return lambda on: self._suffer(fault, on)
        if fault in SLIPS:
            return lambda on: (self.technician.slips.add if on else self.technician.slips.discard)(fault)
        if cable := self.cables.get(fault.removeprefix(UNPLUG) if fault.startswith(UNPLUG) else ""):
            return lambda on: setattr(cable, "plugged", not on)
        troubles = {
            f"{name}-{key}": (one.emulator, key) for name, one in self.cables.items() for key in one.emulator.CONDITIONS
        }
        if fault not in troubles:
            raise EupneaError(f"There is no fault called {fault!r}. There are: {', '.join([*self.faults, *troubles])}.")
        emulator, key = troubles[fault]
        return lambda on: setattr(emulator, "condition", key if on else None)

    def _suffer(self, fault: str, on: bool) -> None:
        """Some of the virtual rig's faults are, here, an instrument's."""
        self._world.set_fault(fault, on)
        for role, channel in self.rig.channels.items():
            if fault == SILENCED_BY.get(role):
                self.cables[channel.instrument].plugged = not on
        if fault == "link-lost":
            for cable in self.cables.values():
                cable.plugged = not on
        if fault == "gas-empty" and (generator := self.rig.actuators.get("fresh_gas")):
            self.cables[generator.instrument].emulator.condition = "off-target" if on else None

    def _cable(self, name: str, drift_ppm: float, *, firmware: bool) -> Cable:
        rig, entry = self.rig, self.rig.instruments[name]
        sensors = {
            channel.reading: (role, channel.delay_s, scaling_of(rig, role, self._errors))
            for role, channel in rig.channels.items()
            if channel.instrument == name
        }

        def sense(reading: str, own_s: float) -> float:
            if reading not in sensors:
                return 0.0
            role, delay_s, scaling = sensors[reading]
            return scaling.reading(self._world.level(role, own_s / (1 + drift_ppm / 1e6) - delay_s))

        emulator = _emulator(entry.driver, firmware=firmware)(sense, entry.settings().model_dump())
        return Cable(emulator, entry.baud or driver(entry.driver).baud, drift_ppm)


def _emulator(name: str, *, firmware: bool) -> type[Emulator]:
    module = f"eupnea.devices.emulators.{'simavr' if firmware and name == 'controller' else name}"
    if not name.isidentifier() or find_spec(module) is None:
        raise EupneaError(f"There is no emulator for the driver {name}.")
    found: type[Emulator] = getattr(import_module(module), "Firmware" if module.endswith("simavr") else "EMULATOR")
    return found
