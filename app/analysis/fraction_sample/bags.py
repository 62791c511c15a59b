"""What each bag holds, from the measured flow and the log of the valves, whatever the procedure meant to do."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.errors import Refusal
from ...core.recording import Actuation, Recording
from ..dead_space.capnogram import Capnogram
from ..dead_space.stream import Measured
from ..dead_space.tide import outflow_ml_s
from ..masks import spans
from .valves import DEAD_SPACE, END_TIDAL, shares, travel_s

SLIVER = 1e-3


@dataclass
class Bag:
    volume_ml: float = 0.0
    co2: float = 0.0
    """Volume × mmHg, like the next two, so that portions mix by adding."""
    above_baseline: float = 0.0
    alveolar: float = 0.0
    """What the same gas would hold above the baseline if it all lay on the line of phase III."""
    starts_s: list[float] = field(default_factory=list)
    """When each breath's gas began to enter."""

    @property
    def co2_mmhg(self) -> float:
        return self.co2 / self.volume_ml

    @property
    def purity(self) -> float | None:
        """Airway gas is inspired gas, so by the dilution of CO2 this share of the bag has been in the alveoli."""
        return min(1.0, self.above_baseline / self.alveolar) if self.alveolar > 0 else None


def fill_bags(
    recording: Recording, log: Sequence[Actuation], measured: Sequence[Measured], delay_s: float, sign: float
) -> dict[str, Bag]:
    flow, co2 = recording.signals["flow"], recording.signals["co2"]
    bags = {DEAD_SPACE: Bag(), END_TIDAL: Bag()}
    if not len(co2.values):
        return bags
    times_s = flow.times_between(0, flow.end_s)
    zeros = [(one.end_s, one.airflow.zero_l_s) for one in measured if one.airflow] or [(0.0, 0.0)]
    ends_s, zeros_l_s = np.array(zeros).T
    zero_l_s = zeros_l_s[np.minimum(np.searchsorted(ends_s, times_s), len(zeros) - 1)]
    out_ml = outflow_ml_s(flow.values, sign, zero_l_s) / flow.channel.rate_hz
    levels = np.interp(times_s + delay_s, co2.times_between(0, co2.end_s), co2.values)
    through = shares(log, times_s, travel_s(recording.calibration))
    bagged = through[DEAD_SPACE] + through[END_TIDAL] > SLIVER
    if np.isnan(out_ml[bagged]).any() or np.isnan(levels[bagged]).any():
        raise Refusal("Flow or CO₂ was lost while a bag was open, so what the bags hold is not known.")

    for start, end in spans(out_ml > 0):
        if not bagged[start:end].any():
            continue
        own_ml = out_ml[start:end]
        at_the_sensor_ml = np.cumsum(own_ml) - own_ml / 2
        # What passes the valves passed the sensor a manifold's volume earlier. Before that came inspired air.
        origin_ml = at_the_sensor_ml - recording.calibration.get("manifold_ml", 0.0)
        capnogram = _nearest(measured, float(times_s[start]))
        known = np.isfinite(levels[start:end])
        gas = np.interp(origin_ml, at_the_sensor_ml[known], levels[start:end][known])
        if capnogram:
            gas[origin_ml < 0] = capnogram.baseline_mmhg
        for name, bag in bags.items():
            portions_ml = own_ml * through[name][start:end]
            if portions_ml.sum() > SLIVER * own_ml.sum():
                bag.starts_s.append(float(times_s[start + np.argmax(portions_ml > 0)]))
            bag.volume_ml += float(portions_ml.sum())
            bag.co2 += float(portions_ml @ gas)
            if capnogram:
                bag.above_baseline += float(portions_ml @ (gas - capnogram.baseline_mmhg))
                bag.alveolar += float(portions_ml @ (capnogram.plateau(origin_ml) - capnogram.baseline_mmhg))
    return bags


def _nearest(measured: Sequence[Measured], start_s: float) -> Capnogram | None:
    """The breath's own; or, for one that has no plateau, its neighbour's."""
    known = [one for one in measured if one.capnogram]
    return min(known, key=lambda one: abs(one.start_s - start_s)).capnogram if known else None
