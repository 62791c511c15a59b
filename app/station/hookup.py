"""The station's hold on a rig of instruments. It lasts from test to test, and each test gets a `Rig` of its own."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ..core.box import Box
from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.rig import Health, RigSpec
from ..devices.emulation.bench import Bench
from ..devices.emulation.rig import EmulatedComputer, EmulatedRig
from ..devices.rig import Rig
from ..devices.thread import DeviceThread
from ..devices.virtual.scenario import load_scenario
from ..devices.wired.instruments import Instruments
from ..devices.wired.port import ThisComputer
from ..devices.wired.rig import WiredRig
from ..devices.wired.rigfile import load_rig
from ..devices.wired.thread import WiredThread
from ..storage.store import Store
from .boxes import Boxes
from .calibrations import corrections, standings
from .patience import Patience
from .sources import Emulated, Wired

READY_S = 20.0
"""How long a test that is started on a rig not yet connected waits for its instruments."""


class Hookup:
    def __init__(self, source: Wired | Emulated) -> None:
        """No port is opened before a device thread, or `wait_until_ready`, first uses it."""
        self.source, self._file = source, load_rig(source.rig)
        self._bench: Bench | None = None
        if isinstance(source, Emulated):
            scenario = load_scenario(source.scenario)
            self._bench = Bench(self._file, scenario, source.seed, source.faults, firmware=source.firmware)
            self._instruments = Instruments(self._bench.rig, EmulatedComputer(self._bench))
        else:
            self._instruments = Instruments(self._file, ThisComputer())
        self.health: tuple[Health, ...] = self._instruments.health()
        """As the station last saw it."""

    @property
    def emulated(self) -> bool:
        return self._instruments.emulated

    def serves(self, source: object) -> bool:
        """Not if its file has been changed since."""
        return source == self.source and load_rig(self.source.rig) == self._file

    def wait_until_ready(self) -> None:
        self._instruments.wait_until_ready(READY_S)
        self.health = self._instruments.health()

    def box_in_use(self, store: Store) -> Box | None:
        rig = self._instruments.rig
        return Boxes(store, rig.name, rig.box).in_use() if "box_pressure" in rig.channels else None

    def rig(self, calibration: Mapping[str, float] | None = None, box: Box | None = None) -> Rig:
        if self._bench is not None:
            return EmulatedRig(self._bench, self._instruments, calibration, box)
        return WiredRig(self._instruments, calibration, box)

    def calibrated(self, store: Store, patiently: Patience) -> Rig:
        """With the box that is in use, and the corrections that are in force for its instruments."""
        box = patiently(partial(self.box_in_use, store))
        return self.rig(corrections(patiently(partial(standings, store, self.rig(box=box).spec, self.health))), box)

    def close(self) -> None:
        """After its device thread has ended."""
        try:
            self._instruments.close()
        finally:
            if self._bench is not None:
                self._bench.close()


def waiting_thread(rig: Rig, speed: float) -> DeviceThread:
    """It is started once the one before it has ended."""
    if isinstance(rig, WiredRig) and not isinstance(rig, EmulatedRig):
        return WiredThread(rig, waiting=True)
    return DeviceThread(rig, speed, waiting=True)


def check_connected(health: Sequence[Health]) -> None:
    for one in health:
        if one.state != "ready":
            why = one.detail or "It is still starting."
            raise EupneaError(f"The instrument {one.name} is not connected. {why}")


def check_fit(plugin: Plugin[Any], rig: RigSpec, health: Sequence[Health], *, ventilated: bool) -> None:
    """A test that moves anything needs the whole rig. One that only watches needs a signal to watch."""
    if not plugin.drives(rig):
        for group in plugin.needs:
            sensors = [one for one in health if set(group) & set(one.roles)]
            if not any(one.state == "ready" for one in sensors):
                check_connected(sensors)
        return
    check_connected(health)
    if ventilated and rig.safe_airway == "room":
        raise EupneaError(
            f"The safe state of {rig.name} opens the airway to the room: it is not for a ventilated patient."
        )
    for one in health if plugin.on_a_patient else ():
        blinding = next((condition for condition in one.conditions if condition.blinding), None)
        if blinding and set(one.roles) & set(rig.guards):
            raise EupneaError(f"The instrument {one.name} is not ready: {blinding.text}. {blinding.detail}".strip())
