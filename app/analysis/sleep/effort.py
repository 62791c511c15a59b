"""What the chest did: whether it strove during an apnoea, when it paused, and how the two bands kept time."""

from dataclasses import dataclass

import numpy as np

from ...core.breath import Span
from ...core.channels import Samples
from ..masks import spans
from .grid import GRID_HZ, Mask, averaged, lasting, part, swing, width_of
from .montage import BALLOON, BANDS, Montage
from .settings import Kind

NO_EFFORT = 0.17
"""Of a band's baseline. The heartbeat stays under it."""
IN_STEP_DEG, PARADOX_DEG = 45.0, 120.0
AT_REST = 0.8
"""Of an apnoea: a band that is still for so much of it made no effort."""
BUT_FOR_A_TWITCH = 0.9
"""So did one that is still for this much, wherever the rest of it lies."""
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
    resting: tuple[Mask, ...] = ()
    """For each band: it works and is still, and no balloon feels any effort."""

    def kind_of(self, silence: Span) -> Kind:
        """Noise in one band can pass for effort, so what the other band denies leaves the apnoea untyped."""
        during = part(*silence)
        if not self.known[during].all():
            return "apnoea"
        kind = self._by_stillness(self.still[during])
        return "apnoea" if kind != "central" and any(self._denies(one[during]) for one in self.resting) else kind

    def _denies(self, still: Mask) -> bool:
        share = float(still.mean())
        return share >= BUT_FOR_A_TWITCH or (share >= AT_REST and self._by_stillness(still) == "central")

    def _by_stillness(self, still: Mask) -> Kind:
        """Obstructive with effort throughout, central with none, and mixed with none at first."""
        breath = self.period_s * GRID_HZ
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
    rests = _rests(montage, period_s)
    known, still = _together(montage, rests)
    phase_deg, ordinary = _phase_deg(montage), np.zeros(montage.count, dtype=bool)
    if phase_deg is not None and (chest := montage.chest) is not None:
        ordinary = (phase_deg < IN_STEP_DEG) & (swing(chest.flow, 1.5 * period_s) >= ORDINARY * chest.before)
    return Effort(period_s, known, still, phase_deg, ordinary, _resting(montage, rests))


def _resting(montage: Montage, rests: dict[str, Mask]) -> tuple[Mask, ...]:
    calm = rests.get(BALLOON, True)
    return tuple(rests[band] & ~montage.efforts[band].lost & calm for band in BANDS if band in rests)


def stillness(montage: Montage, window_s: float) -> tuple[Mask, Mask]:
    """Where effort is known, and where every sensor of it that works is at rest."""
    return _together(montage, _rests(montage, window_s))


def _rests(montage: Montage, window_s: float) -> dict[str, Mask]:
    """Where each sensor feels no effort."""
    return {role: sensor.lost | sensor.still(NO_EFFORT, window_s) for role, sensor in montage.efforts.items()}


def _together(montage: Montage, rests: dict[str, Mask]) -> tuple[Mask, Mask]:
    known, still = np.zeros(montage.count, dtype=bool), np.ones(montage.count, dtype=bool)
    for role, sensor in montage.efforts.items():
        known |= ~sensor.lost
        still &= rests[role]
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
