"""The lung's CO2 balance, breath by breath: what it stores is what the blood brought, less what was exhaled.

    blood     V̇CO2 = flow × (venous − capillary content)
    lung      volume × dP/dt = inflow × (inspired − P) + 863 × (V̇CO2 + F × (V̇O2 − V̇CO2))
              The last term is gas shrinking: O2 goes on leaving while less CO2 takes its place. It is 6% of the flow.
    inflow    first the dead space's own gas, then fresh gas, then gas that was exhaled before
    veins     follow the capillary content of a recirculation time earlier, through a quick and a slow store
    end-tidal the gas that left the alveoli a dead space before the end, mixed with that of unperfused alveoli

Within a breath the dissociation curve is taken as straight, so each breath is an affine map of the one before.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.channels import Samples
from .blood import Curve
from .table import Table
from .tidal import PARTS

MMHG_L_PER_ML = 0.863
"""1 mL STPD of CO2 in 1 L BTPS of gas, at any barometric pressure."""
USUAL_RATIO = 0.82
"""Of CO2 given off to O2 taken up, at rest."""
DEAD_PER_ALVEOLAR = 0.43
"""Where neither a flow sensor nor a weight gives the dead space. Only the timing within a breath rests on it."""
ADDED_CO2_MMHG = 6.0
"""A fresh level this far above its usual has had CO2 added."""
QUICK_REFLEX_S, SLOW_REFLEX_S, QUICK_SHARE = 15.0, 100.0, 0.3
"""The carotid bodies, and the brain stem."""
FIRST_BREATHS = 6
MUSCLE_TIMES = 10
"""As slow as the organs."""


class Lung(NamedTuple):
    flow_l_min: float
    volume_l: float
    """Of gas that would hold as much CO2 as the lung and its tissue do."""
    venous_mmhg: float
    """Oxygenated, at rest."""
    alveolar_l: float
    """Of a usual breath."""
    blur: float
    """How unsharp the front of fresh gas is, as a share of that."""
    organ_share: float
    """Of the blood, through tissue that stores little CO2. The rest goes through muscle, which stores much."""
    organ_store: float
    in_transit: float
    """Both are volumes of blood, as multiples of `volume_l`. So their times follow the flow, and the body's size."""
    drift_mmhg_min: float
    unperfused: float
    """The share of the alveoli that is dead space."""
    late_s: float
    """How much further CO2 trails fresh gas flow than was found."""
    reflex_per_mmhg: float
    """With no flow sensor: how breaths grow with CO2,"""
    with_period: float
    """and with their length."""


@dataclass(frozen=True, eq=False)
class Prediction:
    etco2: Samples
    memory: Samples
    """How much of each breath's error is still there after the next."""
    doubt_mmhg: Samples
    """What not knowing a breath's size exactly could do to it."""
    capillary_mmhg: Samples
    """The mean over each breath."""
    perfused_mmhg: Samples
    """The end-tidal level of the perfused alveoli alone."""
    vco2_ml_min: Samples
    """What the blood gave."""
    fresh_l: Samples
    """That reached the alveoli."""
    alveolar_l: Samples


class Balance:
    """What is known of the breaths, ready for trying one lung after another."""

    def __init__(self, table: Table, curve: Curve) -> None:
        self._table, self._curve = table, curve
        whole, period_s = table.whole, table.period_s
        self._usual_s = 60 / table.rate_per_min
        self._period_s = np.where(whole, period_s, self._usual_s)
        known = np.isfinite(table.etco2)
        self._level = np.interp(table.end_s, table.end_s[known], table.etco2[known])
        self._before = np.append(self._level[0], self._level[:-1])
        self._resting_mmhg = table.resting(table.etco2)
        self._straighten(0.0)
        self._minutes = (table.end_s - table.span.lowered_s) / 60
        self._rested = self._minutes <= 0

        clean = float(np.nanmedian(table.fresh_co2[table.at_rest]))
        self.fresh_co2 = np.where(self._added(clean), table.fresh_co2, clean)
        back = np.clip(table.rebreathed_co2, 0.85 * self._before, self._before + 1)
        self._back = np.where(table.humped | ~np.isfinite(back), self._before, back)
        self._again = table.collapsed & np.append(False, table.collapsed[:-1]) & whole
        self._first_l = self._fresh_by_timing()
        excess = self._before - self._resting_mmhg
        quick, slow = (_lagged(excess, np.exp(-self._period_s / lag_s)) for lag_s in (QUICK_REFLEX_S, SLOW_REFLEX_S))
        self._felt = slow + QUICK_SHARE * (quick - slow)

        self._measured = np.zeros(len(whole), bool)
        if table.tides is not None:
            self._measured = np.isfinite(table.tides.inspired_l)
            usual_l = np.median(table.tides.volume_l[self._measured], axis=0)
            self._curves_l = np.where(self._measured[:, np.newaxis], table.tides.volume_l, usual_l)
            self.tidal_l = table.resting(table.tides.inspired_l)

    def predict(self, lung: Lung) -> Prediction:
        table = self._table
        if lung.unperfused != self._unperfused:
            self._straighten(lung.unperfused)
        curves_l, dead_l = self._breaths(lung)
        moved_l = np.diff(curves_l)
        drawn_l = np.cumsum(np.maximum(moved_l, 0), axis=1)
        alveolar_l = np.maximum(drawn_l[:, -1] - dead_l, 0.0)
        supplied_l = np.where(self._again, self._supplied_l(lung.late_s), self._first_l)
        width_l = lung.blur * lung.alveolar_l
        limited_l = alveolar_l - width_l * np.logaddexp(0, (alveolar_l - supplied_l) / width_l)
        fresh_l = np.where(table.collapsed, np.maximum(limited_l, 0.0), alveolar_l)

        beyond_l = np.maximum(drawn_l - dead_l, 0)
        clean_l = np.minimum(beyond_l, fresh_l[:, np.newaxis])
        brought = np.diff(
            (drawn_l - beyond_l) * self._before[:, np.newaxis]
            + clean_l * self.fresh_co2[:, np.newaxis]
            + (beyond_l - clean_l) * self._back[:, np.newaxis],
            prepend=0.0,
        )
        inflow_l = np.maximum(moved_l, 0)
        volume_l = np.maximum(lung.volume_l + (curves_l[:, 1:] + curves_l[:, :-1]) / 2, 0.2 * lung.volume_l)
        # The blood clears the lung as so much ventilation would.
        blood_l = MMHG_L_PER_ML * lung.flow_l_min * self._slope * self._period_s / (60 * PARTS * (1 - lung.unperfused))
        blood_l = (blood_l * (1 - self._fraction))[:, np.newaxis]
        uptake = lung.alveolar_l * self._resting_mmhg / USUAL_RATIO * self._period_s / (self._usual_s * PARTS)
        shrunk = (self._fraction * uptake / (1 - lung.unperfused))[:, np.newaxis]
        venous = self._middle + (self._venous_content(lung) - self._content) / self._slope
        perfused, memory = _follow(inflow_l + blood_l, brought + shrunk + blood_l * venous[:, np.newaxis], volume_l)
        unperfused, _ = _follow(inflow_l + 1e-12, brought, volume_l)

        mixed = (1 - lung.unperfused) * perfused + lung.unperfused * unperfused
        # What is still to be breathed out falls to one dead space in one part of the breath.
        left_l = np.cumsum(np.maximum(-moved_l, 0)[:, ::-1], axis=1)[:, ::-1]
        done = np.clip((left_l - dead_l) / np.maximum(-moved_l, 1e-9), 0, 1)
        etco2, pure = (levels[:, 0] + (np.diff(levels) * done).sum(axis=1) for levels in (mixed, perfused))

        unknown = np.where(self._measured, 0.15, 1.0) * np.where(table.collapsed, 1 / (1 + np.exp(
            np.clip((alveolar_l - supplied_l) / (0.15 * lung.alveolar_l), -30, 30))), 1.0)  # fmt: skip
        unknown = np.hypot(unknown, 0.05)
        doubt = unknown * lung.alveolar_l * self._level / (lung.volume_l + lung.alveolar_l)
        capillary = (perfused[:, 1:] + perfused[:, :-1]).mean(axis=1) / 2
        vco2 = lung.flow_l_min * self._slope * (venous - capillary)
        return Prediction(etco2, memory, doubt, capillary, pure, vco2, fresh_l, alveolar_l)

    @property
    def unknown(self) -> Samples:
        """For breaths that the model cannot follow, the share of a usual breath's effect that is in doubt."""
        table = self._table
        first = table.collapsed & ~self._again
        lost = ~table.whole | (np.arange(len(first)) == 0)
        unseen = ~self._measured if table.tides is not None else np.zeros_like(first)
        return np.where(lost, 3.0, np.where(unseen, 0.4, first * (0.1 if table.tides is not None else 0.3)))

    def _straighten(self, unperfused: float) -> None:
        """The curve is taken as straight about the level of the perfused alveoli, which lies above end-tidal CO2."""
        self._unperfused, undiluted = unperfused, (1 - 0.3 * unperfused) / (1 - unperfused)
        self._middle = undiluted * (self._level + self._before) / 2 - 1
        self._content, self._slope = self._curve.content(self._middle), self._curve.slope(self._middle)
        self._fraction = self._middle / self._table.dry_mmhg

    def _breaths(self, lung: Lung) -> tuple[Samples, float]:
        """Each breath's volume over time, and the dead space."""
        if self._table.tides is not None:
            return self._curves_l, max(self.tidal_l - lung.alveolar_l, 1e-3 * self.tidal_l)
        dead_l = self._table.usual_dead_l or DEAD_PER_ALVEOLAR * lung.alveolar_l
        dead_l = min(max(dead_l, 0.15 * lung.alveolar_l), lung.alveolar_l)
        size = (self._period_s / self._usual_s) ** lung.with_period * np.exp(lung.reflex_per_mmhg * self._felt)
        return (lung.alveolar_l + dead_l) * size[:, np.newaxis] * self._table.shape, dead_l

    def _venous_content(self, lung: Lung) -> Samples:
        table = self._table
        raised = np.where(self._rested, 0.0, self._content - self._content[table.at_rest].mean())
        turn_s = 60 * lung.volume_l / lung.flow_l_min
        organs, muscle = (
            _lagged(raised, np.exp(-self._period_s / (times * lung.organ_store * turn_s)))
            for times in (1, MUSCLE_TIMES)
        )
        stored = muscle + lung.organ_share * (organs - muscle)
        come_round = np.interp(table.end_s - self._period_s / 2 - lung.in_transit * turn_s, table.end_s, stored)
        drifted = lung.drift_mmhg_min * self._minutes * self._slope.mean()
        content: Samples = self._curve.content(lung.venous_mmhg) + come_round + drifted
        return content

    def _supplied_l(self, late_s: float) -> Samples:
        """Between one collapse and the next, the patient takes exactly what the generator gave."""
        table = self._table
        return np.diff(table.gas.delivered_l(table.rise_s - table.delay_s - late_s), prepend=0.0)

    def _fresh_by_timing(self) -> Samples:
        """What the bag still held when it first ran out, from how long it lasted. The later breaths give the scale."""
        table = self._table
        lasted = (table.rise_s - table.start_s) ** 1.4
        scale = self._again & ~table.humped
        if not scale.any():
            return np.where(table.humped, 1e3, table.fresh_l_min * self._period_s / 60)
        supplied_l = self._supplied_l(0.0)
        fresh_l = lasted * np.median(supplied_l[scale] / lasted[scale])
        if table.tides is None:
            return np.where(table.humped, 1e3, fresh_l)
        drawn_l = table.tides.before_rise_l
        errors_l = (supplied_l - drawn_l)[scale & np.isfinite(drawn_l)]
        return np.where(np.isfinite(drawn_l), drawn_l + (np.median(errors_l) if len(errors_l) else 0.0), fresh_l)

    def _added(self, clean: float) -> np.ndarray:
        """A slow analyser does not reach its baseline in a short draught of gas, so that alone is not believed."""
        table = self._table
        low_s = table.rise_s - table.start_s
        return (table.fresh_co2 > clean + ADDED_CO2_MMHG) & (low_s > 0.25 * np.median(low_s[table.at_rest]))


def _follow(turned_l: Samples, brought: Samples, volume_l: Samples) -> tuple[Samples, Samples]:
    """A compartment's level at each part of each breath, and what each breath leaves of its starting level."""
    kept = np.exp(-np.minimum(turned_l / volume_l, 20.0))
    left = np.cumprod(kept, axis=1)
    gained = left * np.cumsum((1 - kept) * brought / turned_l / left, axis=1)
    memory: Samples = left[:, -1].astype(np.float64)
    # It starts where the first few breaths would hold it.
    level, starts = float(gained[:FIRST_BREATHS, -1].sum() / (1 - memory[:FIRST_BREATHS] + 1e-9).sum()), []
    for keep, gain in zip(memory.tolist(), gained[:, -1].tolist(), strict=True):
        starts.append(level)
        level = keep * level + gain
    start = np.array(starts)[:, np.newaxis]
    return np.hstack((start, left * start + gained)), memory


def _lagged(values: Samples, kept: Samples) -> Samples:
    level, levels = 0.0, []
    for value, keep in zip(values.tolist(), kept.tolist(), strict=True):
        level = keep * level + (1 - keep) * value
        levels.append(level)
    return np.array(levels)
