"""The device thread: the only code that touches a rig.

A virtual rig or a file has no clock of its own, so the thread paces it, and lets it run no more than a tick ahead of
the station. A procedure therefore has the same time to decide at any speed, and a seed always gives the same session.
Real instruments set their own pace: see `wired/thread.py`.

At infinite speed there is nothing to pace, and waking a thread costs as much as a tick. So while the thread has no
errand, the caller reads a virtual rig or a file itself. The thread still watches for a station that has hung.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import inf
from queue import Empty, SimpleQueue
from threading import Lock, Thread

from ..core.procedure import Set, Stage, Tick, Zero
from ..core.rig import Health
from .rig import TICK_S, Instrumented, Rig, RunsErrands
from .supervisor import Supervisor

STATION_SILENCE_S = 5.0
"""A station that asks for no tick for this long, in the middle of a test, has hung."""
STATION_HUNG = "The station stopped answering."
CATCH_UP_S = 0.25


@dataclass(slots=True)
class Frame:
    tick: Tick | None
    """None when the rig has no more to give."""
    safe: bool
    linked: bool
    tripped: str | None
    truth: Mapping[str, float]
    health: tuple[Health, ...] = ()


class DeviceThread:
    def __init__(self, rig: Rig, speed: float, *, waiting: bool = False) -> None:
        """`speed` is a multiple of real time, and may be infinite. One that is `waiting` leaves the rig alone until
        `start`, so that the thread before it can let go of the same instruments."""
        self._rig = rig
        self._instruments = rig if isinstance(rig, Instrumented) else None
        self._supervisor = Supervisor(rig)
        self._speed = speed
        self._inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._frames: SimpleQueue[Frame] = SimpleQueue()
        self._asked = self._wanted = self._closed = False
        self._busy = True
        """The thread may have an errand to run before the next tick."""
        self._touching = Lock()
        self._due = self._heard = time.monotonic()
        self._thread = Thread(target=self._run, name="device", daemon=True)
        if not waiting:
            self.start()

    @property
    def unpaced(self) -> bool:
        return self._speed == inf and not self._instruments

    def start(self) -> None:
        self._thread.start()

    def next_frame(self, timeout_s: float) -> Frame | None:
        """None if it is not yet time for one."""
        if not self._asked:
            if self.unpaced and not (self._busy or self._closed):
                self._read_here()
            else:
                self._inbox.put(self._want)
                self._asked, self._busy = True, False  # Its frame comes after every errand so far.
        try:
            frame = self._frames.get(timeout=timeout_s)
        except Empty:
            return None
        self._asked = False
        return frame

    def arm(self, actuators: Iterable[str], *, guarded: bool = True) -> None:
        def arm() -> None:
            self._supervisor.arm(actuators, guarded=guarded)
            if self._instruments and self._supervisor.driving:
                self._instruments.arm()
                self._watch_instruments()

        self._send(arm)

    def run_errand(self, errand: Zero | Stage) -> None:
        if isinstance(rig := self._rig, RunsErrands):
            self._send(lambda: rig.run_errand(errand))

    def command(self, command: Set) -> None:
        self._send(lambda: self._supervisor.command(command))

    def make_safe(self) -> None:
        self._send(self._supervisor.disarm)

    def set_fault(self, name: str, on: bool) -> None:
        self._send(lambda: self._rig.set_fault(name, on))

    def set_speed(self, speed: float) -> None:
        def change() -> None:
            self._speed, self._due = speed, time.monotonic()

        self._send(change)

    def close(self) -> None:
        self._send(self._close)
        if self._thread.is_alive():
            self._thread.join()

    def _send(self, errand: Callable[[], None]) -> None:
        self._busy = True
        self._inbox.put(errand)

    def _read_here(self) -> None:
        with self._touching:
            try:
                self._read()
            except Exception as error:
                self._fail(error)
                self._send(self._close)

    def _fail(self, error: Exception) -> None:
        self._supervisor.tripped = f"The rig failed: {type(error).__name__}: {error}"
        self._closed = True

    def _want(self) -> None:
        self._wanted = True

    def _close(self) -> None:
        self._closed = True

    def _run(self) -> None:
        self._heard = time.monotonic()
        try:
            while not self._closed:
                self._turn()
        except Exception as error:
            self._fail(error)
        finally:
            try:
                self._supervisor.disarm()
            except Exception as error:
                # The board's own watchdog is all that is left; the frame says that it is not known safe.
                self._frames.put(Frame(None, False, False, self._supervisor.tripped or str(error), {}))
            else:
                self._frames.put(Frame(None, self._rig.safe, False, self._supervisor.tripped, {}))

    def _turn(self) -> None:
        wait_s = (self._due if self._wanted else self._heard + STATION_SILENCE_S) - time.monotonic()
        try:
            errand = self._inbox.get(timeout=wait_s) if wait_s > 0 else self._inbox.get_nowait()
        except Empty:
            errand = self._read if self._wanted else self._miss_the_station
        else:
            self._heard = time.monotonic()
        with self._touching:
            errand()

    def _miss_the_station(self) -> None:
        if time.monotonic() - self._heard >= STATION_SILENCE_S:
            self._supervisor.trip(STATION_HUNG)
            self._heard = time.monotonic()

    def _read(self) -> None:
        self._wanted = False
        self._due = max(self._due + TICK_S / self._speed, time.monotonic() - CATCH_UP_S)
        self._pass_on(self._rig.read())
        self._heard = time.monotonic()

    def _pass_on(self, tick: Tick | None) -> None:
        rig, health = self._rig, self._instruments.health() if self._instruments else ()
        self._watch_instruments()
        if tick is not None:
            self._supervisor.observe(tick)
        self._frames.put(Frame(tick, rig.safe, rig.linked, self._supervisor.tripped, rig.truth(), health))

    def _watch_instruments(self) -> None:
        """A test that drives nothing goes on recording, with a gap, through the loss of an instrument."""
        if self._instruments and self._supervisor.driving and (trouble := self._instruments.trouble()):
            self._supervisor.trip(trouble)
