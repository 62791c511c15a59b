"""An emulated bench on pseudo-terminals, in real time, for any program to open as it would the real thing."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...core.errors import EupneaError
from ..wired.rigfile import RigFile
from .bench import Bench, Cable

STEP_S = 0.001
LONGEST_STEP_S = 0.004


class _Terminal:
    """Its name is a link, which stays the same when the cable is pulled and put back."""

    def __init__(self, link: Path, cable: Cable) -> None:
        self.link, self._cable = link, cable
        self._ends: tuple[int, int] | None = None

    def carry(self) -> None:
        if self._cable.plugged != (self._ends is not None):
            self._open() if self._cable.plugged else self.close()
        if self._ends is None:
            return
        if data := self._cable.take():
            with suppress(BlockingIOError):  # Nobody is reading, and a real line would lose them too.
                os.write(self._ends[0], data)
        with suppress(BlockingIOError):
            self._cable.inward += os.read(self._ends[0], 4096)

    def close(self) -> None:
        if self._ends is not None:
            self.link.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = None

    def _open(self) -> None:
        import tty

        # The far end is held open here too, or the terminal would hang up each time that a program lets go of it.
        self._ends = near, far = os.openpty()
        tty.setraw(far)
        os.set_blocking(near, False)
        self.link.unlink(missing_ok=True)  # One that an emulator left when it was killed.
        self.link.symlink_to(os.ttyname(far))


class Terminals:
    def __init__(self, bench: Bench, folder: Path) -> None:
        """Each instrument's port is named after it, in `folder`."""
        if not hasattr(os, "openpty"):
            raise EupneaError("This system has no pseudo-terminals. Use `eupnea run TEST --rig FILE --emulate`.")
        self._bench = bench
        self._terminals = {name: _Terminal(folder / name, cable) for name, cable in bench.cables.items()}
        self._carry()
        self.origin_s = time.perf_counter() - bench.time_s
        """The bench's zero, on the computer's clock."""

    @property
    def rig(self) -> RigFile:
        rig = self._bench.rig
        ports = {
            name: entry.model_copy(update={"port": str(self._terminals[name].link)})
            for name, entry in rig.instruments.items()
        }
        return rig.model_copy(update={"instruments": ports})

    def serve(self, goes_on: Callable[[], bool]) -> None:
        """`goes_on` is asked at each step. After a hold-up the bench catches up, in steps that are still short."""
        bench = self._bench
        while goes_on():
            behind_s = time.perf_counter() - self.origin_s - bench.time_s
            if behind_s < STEP_S:
                time.sleep(STEP_S - behind_s)
                continue
            self._carry()
            bench.run_until(bench.time_s + min(behind_s, LONGEST_STEP_S))
            self._carry()

    def close(self) -> None:
        for terminal in self._terminals.values():
            terminal.close()

    def _carry(self) -> None:
        for terminal in self._terminals.values():
            terminal.carry()
