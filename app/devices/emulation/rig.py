"""An emulated bench in this process. The real drivers speak to it, by a clock that goes only as fast as it is asked."""

from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace

from ...core.box import Box
from ...core.procedure import Stage, Zero
from ..wired.instruments import Instruments
from ..wired.port import Port, PortError
from ..wired.rig import WiredRig
from .bench import Bench, Cable

OVERSLEEP = 1.07
"""As a real computer does. Turns that kept step with the samples would see each one equally late."""


class _Socket:
    def __init__(self, name: str, cable: Cable) -> None:
        self._name, self._cable = name, cable
        self._check()
        cable.take()  # Opening a port drops what was waiting in it.

    def read(self) -> bytes:
        self._check()
        return self._cable.take()

    def write(self, data: bytes) -> None:
        self._check()
        self._cable.inward += data

    def close(self) -> None:
        pass

    def _check(self) -> None:
        if not self._cable.plugged:
            raise PortError(f"There is no port {self._name}. Check its cable.")


class EmulatedComputer:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._cables = {entry.port: bench.cables[name] for name, entry in bench.rig.instruments.items()}

    def now_s(self) -> float:
        return self._bench.time_s

    def wait(self, duration_s: float) -> None:
        self._bench.run_until(self._bench.time_s + duration_s * OVERSLEEP)

    def open(self, name: str, baud: int) -> Future[Port]:
        opened: Future[Port] = Future()
        try:
            opened.set_result(_Socket(name, self._cables[name]))
        except PortError as error:
            opened.set_exception(error)
        return opened


class EmulatedRig(WiredRig):
    def __init__(
        self,
        bench: Bench,
        instruments: Instruments,
        calibration: Mapping[str, float] | None = None,
        box: Box | None = None,
    ) -> None:
        super().__init__(instruments, calibration, box)
        if self.spec.box:
            bench.technician.set_the_box(self.spec.box.volume_l)
        self._bench = bench
        self.spec = replace(self.spec, faults=bench.faults, subject=bench.subject, staged=True)

    def run_errand(self, errand: Zero | Stage) -> None:
        super().run_errand(errand)
        if isinstance(errand, Stage):
            self._bench.technician.act(errand)

    def go_safe(self) -> None:
        super().go_safe()
        self._bench.technician.act(None)  # Every calibration ends this way, however it ends.

    def set_fault(self, name: str, on: bool) -> None:
        self._bench.set_fault(name, on)

    def truth(self) -> Mapping[str, float]:
        return self._bench.truth()
