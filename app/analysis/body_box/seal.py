"""The leak with the subject inside, which a calibration of the empty box cannot see.

While the breath goes to the room, the chest is a pump of known stroke: volume = k·(p + ∫p dt ÷ τ).
"""

from dataclasses import dataclass

import numpy as np

from ..fitting import fit
from ..masks import runs
from ..waveforms import integral
from .cabinet import Cabinet
from .cycles import Cycle
from .traces import Traces

LEAKING = "Box leak too fast: check the door and neck seal"
FASTEST_S = 5.0
"""Of the empty box, as its calibration has it."""
FEWEST_BREATHS = 3
LONGEST_S = 30.0
LEAST_EXPLAINED = 0.98


@dataclass(frozen=True)
class Seal:
    leak_per_s: float
    ml_per_cmh2o: float
    period_s: float
    """Of the breaths that showed it. The quicker they are, the less a leak shows, and the less it matters."""

    def complaint(self, cabinet: Cabinet) -> str | None:
        if self.leak_per_s <= 1 / (FASTEST_S * cabinet.free):
            return None
        return (
            f"{LEAKING}. With the subject inside, its time constant is {1 / self.leak_per_s:.1f} s; "
            f"it must be {FASTEST_S * cabinet.free:.1f} s or more."
        )


def check_seal(traces: Traces, cycles: list[Cycle], slope_ml_per_l_s: float) -> Seal | None:
    """From the first stretch that can show it. The gas that is compressed to drive flow moves the chest too."""
    for run in runs(traces.sealed & ~traces.to_box):
        first = max(run.start, run.stop - traces.count(LONGEST_S))
        whole = [one for one in cycles if first <= one.start and one.stop <= run.stop]
        if len(whole) < FEWEST_BREATHS:
            continue
        span = slice(whole[0].start, whole[-1].stop)
        chest_ml = 1000 * traces.volume_l[span] + slope_ml_per_l_s * traces.flow[span]
        for transducer in (traces.box, traces.wide):
            if transducer is not None and np.isfinite((pressure := transducer[span]) + chest_ml).all():
                drained = integral(pressure, traces.rate_hz)
                (factor, drain), drift = fit(chest_ml, [pressure, drained], min(len(whole), 5))
                left = chest_ml - drift - factor * pressure - drain * drained
                if factor > 0 and left.var() <= (1 - LEAST_EXPLAINED) * chest_ml.var():
                    return Seal(float(drain / factor), float(factor), len(chest_ml) / len(whole) / traces.rate_hz)
    return None
