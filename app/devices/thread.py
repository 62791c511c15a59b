"""The device thread: the only code that touches a rig.

A virtual rig or a file has no clock of its own, so the thread paces it, and lets it run no more than a tick ahead of
the station. A procedure therefore has the same time to decide at any speed, and a seed always gives the same session.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Thread

from ..core.procedure import Set, Tick
from ..core.rig import Health
from .rig import TICK_S, Rig
from .supervisor import Supervisor

STATION_SILENCE_S = 5.0
"""A station that asks for no tick for this long, in the middle of a test, has hung."""
CATCH_UP_S = 0.25


@dataclass(frozen=True)
class Frame:
    tick: Tick | None
    """None when the rig has no more to give."""
    safe: bool
    linked: bool
    tripped: str | None
    truth: Mapping[str, float]
    health: tuple[Health, ...] = ()


class DeviceThread:
    def __init__(self, rig: Rig, speed: float) -> None:
        """`speed` is a multiple of real time, and may be infinite."""
        self._rig = rig
        self._supervisor = Supervisor(rig)
        self._speed = speed
        self._inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._frames: SimpleQueue[Frame] = SimpleQueue()
        self._asked = self._wanted = self._closed = False
        self._due = time.monotonic()
        self._thread = Thread(target=self._run, name="device", daemon=True)
        self._thread.start()

    def next_frame(self, timeout_s: float) -> Frame | None:
        """None if it is not yet time for one."""
        if not self._asked:
            self._asked = True
            self._inbox.put(self._want)
        try:
            frame = self._frames.get(timeout=timeout_s)
        except Empty:
            return None
        self._asked = False
        return frame

    def arm(self, actuators: Iterable[str]) -> None:
        self._inbox.put(lambda: self._supervisor.arm(actuators))

    def command(self, command: Set) -> None:
        self._inbox.put(lambda: self._supervisor.command(command))

    def make_safe(self) -> None:
        self._inbox.put(self._supervisor.disarm)

    def set_fault(self, name: str, on: bool) -> None:
        self._inbox.put(lambda: self._rig.set_fault(name, on))

    def set_speed(self, speed: float) -> None:
        def change() -> None:
            self._speed, self._due = speed, time.monotonic()

        self._inbox.put(change)

    def close(self) -> None:
        self._inbox.put(self._close)
        self._thread.join()

    def _want(self) -> None:
        self._wanted = True

    def _close(self) -> None:
        self._closed = True

    def _run(self) -> None:
        try:
            while not self._closed:
                self._turn()
        except Exception as error:
            self._supervisor.tripped = f"The rig failed: {type(error).__name__}: {error}"
        finally:
            try:
                self._supervisor.disarm()
            except (
                Exception
            ) as error:  # Its own watchdog is all that is left; the frame says that it is not known safe.
                self._frames.put(Frame(None, False, False, self._supervisor.tripped or str(error), {}))
            else:
                self._frames.put(Frame(None, self._rig.safe, False, self._supervisor.tripped, {}))

    def _turn(self) -> None:
        wait_s = self._due - time.monotonic() if self._wanted else STATION_SILENCE_S
        try:
            errand = self._inbox.get(timeout=wait_s) if wait_s > 0 else self._inbox.get_nowait()
        except Empty:
            if self._wanted:
                self._read()
            else:
                self._supervisor.trip("The station stopped answering.")
        else:
            errand()

    def _read(self) -> None:
        rig, self._wanted = self._rig, False
        self._due = max(self._due + TICK_S / self._speed, time.monotonic() - CATCH_UP_S)
        tick = rig.read()
        if tick is not None:
            self._supervisor.observe(tick)
        self._frames.put(Frame(tick, rig.safe, rig.linked, self._supervisor.tripped, rig.truth()))
