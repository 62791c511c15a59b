"""Where a bed's sweep has got to. Samples come five times a second, and the pen moves evenly a little behind them."""

from math import inf

from ...station.network.bed import BedView

LAG_S = 0.25
MOST_BEHIND_S = 3.0


class Pen:
    def __init__(self) -> None:
        self.at_s = self._moved_s = self._gliding_s = -inf
        self._scene: object = None

    def lift(self) -> None:
        """All is to be drawn again."""
        self._scene = None

    def move(self, bed: BedView, role: str, pixel_s: float, now_s: float) -> float | None:
        """It follows `role`. Returns from when to draw: minus infinity for all, None until it has moved a pixel."""
        newest_s, scene = bed.signals[role].end_s, (bed.epoch, pixel_s)
        behind_s, share = newest_s - self._gliding_s, min(1.0, (now_s - self._moved_s) / LAG_S)
        self._moved_s = now_s
        if scene != self._scene or not -1e-6 <= behind_s <= MOST_BEHIND_S:
            self._scene, self._gliding_s, self.at_s = scene, newest_s, newest_s
            return -inf
        self._gliding_s += behind_s * share
        if self._gliding_s // pixel_s == self.at_s // pixel_s:
            return None
        since_s, self.at_s = self.at_s, self._gliding_s
        return since_s
