"""What the chest did: whether it strove during an apnoea, when it paused, and how the two bands kept time."""

from dataclasses import dataclass

import numpy as np

from ...core.breath import Span
from ...core.channels import Samples
from ..masks import spans
from .grid import GRID_HZ, Mask, averaged, lasting, part, swing, width_of
from .montage import Montage
from .settings import Kind

NO_EFFORT = 0.17
"""Of a band's baseline. The heartbeat stays under it."""
IN_STEP_DEG, PARADOX_DEG = 45.0, 120.0
PHASE_BREATHS = 2.5
ORDINARY = 0.7
"""The chest's sum moves at least this share of its baseline when air is going in and out as before."""


@dataclass(frozen=True, eq=False)
class Effort:
    period_s: float
    known: Mask
    """Some sensor of effort is working."""
    still: Mask
    phase_deg: Samples | None
    """Rib cage against abdomen; NaN unless both move."""
    ordinary: Mask
    """The bands move together, and as far as they usually do."""

    def kind_of(self, silence: Span) -> Kind:
        """Obstructive with effort throughout, central with none, and mixed with none at first."""
        during = part(*silence)
        if not self.known[during].all():
            return "apnoea"
        still, breath = self.still[during], self.period_s * GRID_HZ
        rests = spans(still)
        # Each filter blurs an edge, and the breath that ends an apnoea begins in the chest.
        if len(still) - still.sum() <= min(1.25 * breath, 0.4 * len(still)):
            return "central"
        if rests and rests[0][0] <= breath:
            return "mixed" if (~still[rests[0][1] :]).sum() >= 0.75 * breath else "central"
        return "obstructive"

    def out_of_step(self, least_deg: float) -> Mask:
        if self.phase_deg is None:
            return np.zeros_like(self.known)
        return lasting(self.phase_deg >= least_deg, 2 * self.period_s)


def effort_of(montage: Montage) -> Effort:
    period_s = montage.rhythm.period_s
    known, still = stillness(montage, period_s)
    phase_deg, ordinary = _phase_deg(montage), np.zeros(montage.count, dtype=bool)
    if phase_deg is not None and (chest := montage.chest) is not None:
        ordinary = (phase_deg < IN_STEP_DEG) & (swing(chest.flow, 1.5 * period_s) >= ORDINARY * chest.before)
    return Effort(period_s, known, still, phase_deg, ordinary)


def stillness(montage: Montage, window_s: float) -> tuple[Mask, Mask]:
    """Where effort is known, and where every sensor of it that works is at rest."""
    known, still = np.zeros(montage.count, dtype=bool), np.ones(montage.count, dtype=bool)
    for sensor in montage.efforts.values():
        known |= ~sensor.lost
        still &= sensor.lost | sensor.still(NO_EFFORT, window_s)
    return known, still & known


def _phase_deg(montage: Montage) -> Samples | None:
    """The correlation of two waves is the cosine of the angle between them, and needs no calibration."""
    if not {"rib", "abdomen"} <= montage.efforts.keys():
        return None
    bands, period_s = (montage.efforts["rib"], montage.efforts["abdomen"]), montage.rhythm.period_s
    width = width_of(PHASE_BREATHS * period_s)
    rib, abdomen = (band.flow - averaged(band.flow, 2 * width + 1) for band in bands)
    power = averaged(rib**2, width) * averaged(abdomen**2, width)
    moving = power > 0
    for band in bands:
        moving &= ~(band.lost | band.still(NO_EFFORT / 2, period_s))
    cosine = averaged(rib * abdomen, width) / np.sqrt(np.where(moving, power, np.nan))
    return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
