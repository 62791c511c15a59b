"""A subject in a body box, from the textbook's equations and apart from both the analysis and the virtual box."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from eupnea.analysis.body_box import PLUGIN
from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal

DRY_CMH2O = (760 - 47) * 1.35951
BOX = {
    "box_volume_l": 700.0,
    "box_ml_per_cmh2o": 484.0,
    "leak_time_constant_s": 11.0,
    "weight_kg": 70.0,
    "apparatus_dead_space_ml": 100.0,
    "apparatus_resistance_cmh2o_s_l": 0.0,
}
FREE = 1 - 70 / 1.07 / 700


@dataclass(frozen=True)
class Breaths:
    count: int = 4
    added: float = 0.0
    ends_above_l: float = 0.0
    """Where the last of them stops."""


@dataclass(frozen=True)
class Pants:
    rate_hz: float = 0.75
    swing_cmh2o: float = 8.0
    gas: float = 1.0
    """Times the true volume."""
    felt: object = None
    """What the mask makes of the pressure in the lung, given that and the efforts' phase."""


@dataclass(frozen=True)
class Slow:
    ic_l: float
    erv_l: float


THREE_TRIALS = (Breaths(5), Pants(), Breaths(), Pants(), Breaths(), Pants(), Breaths(3))


@dataclass(frozen=True)
class Sitter:
    script: tuple = THREE_TRIALS
    frc_l: float = 3.0
    sraw: float = 8.0
    expiratory_sraw: float | None = None
    tidal_l: float = 0.7
    period_s: float = 3.0
    swelling: float = 0.08
    leak_s: float = 11.0
    drift_cmh2o_s: float = 0.002
    heartbeat_ml: float = 0.0
    apparatus: float = 0.4
    rate_hz: float = 100.0

    @property
    def mid_breath_l(self):
        return self.frc_l + self.tidal_l / 2 + 0.1

    def signals(self):
        pieces, level_l = [], 0.0
        for part in self.script:
            pieces.append(self._piece(part, level_l))
            level_l = pieces[-1][0][-1]
        volume, mask, squeezed, shut, added = map(np.concatenate, zip(*pieces, strict=True))
        flow = np.gradient(volume) * self.rate_hz
        times_s, random = np.arange(len(flow)) / self.rate_hz, np.random.default_rng(0)
        sraw = np.where(flow < 0, self.expiratory_sraw or self.sraw, self.sraw) + added * self.mid_breath_l
        shift_ml = 1000 * (sraw * flow / DRY_CMH2O + self.swelling * volume + squeezed)
        shift_ml += self.heartbeat_ml * np.sin(2 * np.pi * 1.23 * times_s)
        tight = shift_ml / (BOX["box_ml_per_cmh2o"] * FREE) + self.drift_cmh2o_s * times_s
        half = 0.5 / (self.rate_hz * self.leak_s * FREE)
        signals = {
            "flow": flow + random.normal(0, 0.004, len(flow)),
            "box_pressure": lfilter([1, -1], [1 + half, half - 1], tight) + random.normal(0, 1e-4, len(flow)),
            "airway_pressure": mask - (self.apparatus + added) * flow + random.normal(0, 0.02, len(flow)),
            "shutter": shut,
        }
        return signals | ({"added_resistance": added} if added.any() else {})

    def recording(self, **changes):
        """Each change is a function of a channel's samples, or None to leave the channel out."""
        signals = self.signals()
        signals |= {role: change and change(signals[role].copy()) for role, change in changes.items()}
        kept = {role: values for role, values in signals.items() if values is not None}
        return Recording({role: Signal(Channel(role, self.rate_hz), values) for role, values in kept.items()})

    def doing(self, *script):
        return replace(self, script=script)

    def _piece(self, part, level_l):
        if isinstance(part, Pants):
            phase = 2 * np.pi * part.rate_hz * np.arange(round(3 / part.rate_hz * self.rate_hz)) / self.rate_hz
            lung = -part.swing_cmh2o * np.sin(phase)
            gas_l, ones = part.gas * (self.frc_l + level_l) + 0.1, np.ones(len(phase))
            mask = part.felt(lung, phase) if part.felt else lung
            return level_l * ones, mask, gas_l * (DRY_CMH2O / (DRY_CMH2O + lung) - 1), ones, 0 * ones
        if isinstance(part, Slow):
            ends, stroke_s, added = [level_l, part.ic_l, -part.erv_l, self.tidal_l, 0.0], 3.0, 0.0
        else:
            ends, stroke_s, added = [level_l, *[self.tidal_l, 0.0] * part.count], self.period_s / 2, part.added
            ends[-1] = part.ends_above_l
        share = (1 - np.cos(np.linspace(0, np.pi, round(stroke_s * self.rate_hz) + 1)[1:])) / 2
        volume = np.concatenate([start + (end - start) * share for start, end in pairwise(ends)])
        return volume, 0 * volume, 0 * volume, 0 * volume, np.full(len(volume), added)


def analysed(recording, **settings):
    given = {name: value for name, value in (BOX | settings).items() if value is not None}
    return PLUGIN.result(recording, PLUGIN.settings(**given))


def trials(result):
    return [row for row in result.breaths if row.kind == "occlusion"]
