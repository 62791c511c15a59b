"""Where in the breath the flow is, right now. The breath detector is surer, but a valve cannot wait for it."""

from collections import deque
from math import isfinite

import numpy as np

from ...core.channels import Block, Channel, Samples

FLOOR_ML_S_KG = 0.3
"""A flow under this is rest: a twentieth of a quiet breath's peak."""
ADULT_KG = 70.0
RECENT_S = 0.08
NEW_BREATH_S = 1.0
"""A breath begins once as much has been drawn in as flows at the floor in this time."""
PAUSE_S = 0.4
"""Where the sensor reads expiration only, a stillness this long is an inspiration."""
ENDING_SHARE, BLOWING_SHARE = 0.1, 0.3
"""Of the expiration's peak flow."""


def outflow_ml_s(flow_l_s: Samples, sign: float, zero_l_s: float | Samples) -> Samples:
    """`sign` is +1 where inspiration is positive, and `zero_l_s` is of the flow once it has that sign."""
    return -1000 * (sign * flow_l_s - zero_l_s)


class Tide:
    """Flows are outward, in mL/s."""

    def __init__(self, channel: Channel, weight_kg: float | None) -> None:
        self._channel, self._step_s = channel, 1 / channel.rate_hz
        self._floor = FLOOR_ML_S_KG * (weight_kg or ADULT_KG)
        self._recent: deque[float] = deque(maxlen=max(3, round(RECENT_S * channel.rate_hz)))
        self._volume_ml = self._top_ml = self._bottom_ml = self._still_s = 0.0
        self._drawing = self._feels_inflow = False
        self.count = 0
        """Of the expirations that have begun."""
        self.start_s = 0.0
        self.period_s: float | None = None
        self.inspired_ml: float | None = None
        """Before the expiration under way. None if it was not seen."""
        self.peak = 0.0
        self.peaks: deque[float] = deque(maxlen=7)
        """Of the expirations before it."""
        self.frozen_s = 0.0
        """For so long the sensor has repeated one value, which no breath does."""
        self.lost = True
        """Part of this breath is missing."""

    @property
    def expired_ml(self) -> float:
        return self._top_ml - self._volume_ml

    @property
    def lung_ml(self) -> float:
        """Above where this breath began."""
        return max(
            0.0, self._volume_ml - self._bottom_ml if self._drawing else (self.inspired_ml or 0) - self.expired_ml
        )

    def flow_in(self, ahead_s: float) -> float:
        """Along the straight line through the last samples."""
        if len(self._recent) < 3:
            return 0.0
        flows = np.array(self._recent)
        times_s = (np.arange(len(flows)) - (len(flows) - 1) / 2) * self._step_s
        return float(flows.mean() + (times_s @ flows) / (times_s @ times_s) * (times_s[-1] + self._step_s + ahead_s))

    def is_ending(self, ahead_s: float) -> bool:
        """The outflow has all but stopped, or will have by then."""
        return self._drawing or min(self.flow_in(0), self.flow_in(ahead_s)) < max(self._floor, ENDING_SHARE * self.peak)

    def is_blowing(self, ahead_s: float) -> bool:
        return not self.is_ending(ahead_s) and self.flow_in(0) > max(2 * self._floor, BLOWING_SHARE * self.peak)

    def feed(self, block: Block, sign: float, zero_l_s: float = 0.0) -> None:
        for index, flow in enumerate(outflow_ml_s(block.values, sign, zero_l_s).tolist(), block.first):
            if isfinite(flow):
                self._take(flow, self._channel.time_of(index))
            else:
                self._recent.clear()
                self.lost = True

    def _take(self, flow: float, time_s: float) -> None:
        repeated = bool(self._recent) and flow == self._recent[-1] and abs(flow) > self._floor
        self.frozen_s = self.frozen_s + self._step_s if repeated else 0.0
        self._recent.append(flow)
        self._volume_ml -= flow * self._step_s
        self._still_s = self._still_s + self._step_s if flow < self._floor else 0.0
        if self._drawing:
            self._top_ml = max(self._top_ml, self._volume_ml)
            self._feels_inflow |= flow < -3 * self._floor
            if flow > self._floor:
                self._begin(time_s)
            return
        self.peak, self._bottom_ml = max(self.peak, flow), min(self._bottom_ml, self._volume_ml)
        drawn = self._volume_ml - self._bottom_ml > NEW_BREATH_S * self._floor
        if drawn or (not self._feels_inflow and self._still_s > PAUSE_S):
            self._drawing, self._top_ml, self.lost = True, self._volume_ml, False

    def _begin(self, time_s: float) -> None:
        self.peaks.extend([self.peak] if self.count else [])
        self.period_s = time_s - self.start_s if self.count else None
        self.inspired_ml = self._top_ml - self._bottom_ml if self._feels_inflow else None
        self.count, self.start_s, self.peak = self.count + 1, time_s, 0.0
        self._drawing, self._bottom_ml = False, self._volume_ml
