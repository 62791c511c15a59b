"""The device thread for real instruments, which have clocks of their own and wait for nobody.

It alone carries their bytes, the controller's heartbeat among them. If it hangs, the board hears nothing and goes safe.
"""

from contextlib import suppress
from dataclasses import replace
from queue import Empty

from ..rig import TICK_S
from ..thread import STATION_HUNG, DeviceThread, Frame
from .instruments import TURN_S
from .rig import WiredRig

BEHIND_S = 2.0
"""A station that is so far behind would move the valves for breaths that are long gone."""


class WiredThread(DeviceThread):
    def __init__(self, rig: WiredRig, *, waiting: bool = False) -> None:
        self._wired = rig
        self._safe_now = False
        super().__init__(rig, 1.0, waiting=waiting)

    def next_frame(self, timeout_s: float) -> Frame | None:
        try:
            frame = self._frames.get(timeout=timeout_s)
        except Empty:
            return None
        # A station that has fallen behind reads old frames, and what was safe then need not be now.
        return frame if frame.tick is None else replace(frame, safe=frame.safe and self._safe_now)

    def _turn(self) -> None:
        with suppress(Empty):
            errand = self._inbox.get(timeout=TURN_S)
            while True:
                self._safe_now = False
                errand()
                errand = self._inbox.get_nowait()
        while not self._closed and (tick := self._wired.poll()) is not None:
            self._safe_now = self._wired.safe
            self._pass_on(tick)
        self._watch_instruments()
        if self._supervisor.driving and self._frames.qsize() * TICK_S > BEHIND_S:
            self._supervisor.trip(STATION_HUNG)
        self._safe_now = self._wired.safe
