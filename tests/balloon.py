"""Flow and balloon pressure from a lung's equation, with a real record's nuisances."""

from dataclasses import dataclass

import numpy as np

from synthetic import recording


@dataclass(frozen=True)
class Lung:
    resistance: float = 5.0
    compliance: float = 0.15
    outward: float | None = None
    """Expiratory resistance, where it differs."""
    tidal_l: float = 0.55
    per_min: float = 15.0
    pulse_per_min: float = 72.0
    beat_cmh2o: float = 0.6
    offset: float = 0.03
    """Of the peak flow."""
    scatter: float = 0.1
    swallows_s: tuple[float, ...] = ()
    ventilated: bool = False
    breaths: int = 25
    rate_hz: float = 100.0
    noise: float = 1.0


def arrays(lung, seed=0):
    """By role."""
    random, period_s = np.random.default_rng(seed), 60 / lung.per_min
    knots_s, knots_l = [0.0], [0.0]
    for _ in range(lung.breaths):
        into, out, deep, left = lung.scatter * random.standard_normal(4).clip(-2, 2)
        knots_s += [knots_s[-1] + 0.4 * period_s * (1 + into)]
        knots_s += [knots_s[-1] + 0.6 * period_s * (1 + out)]
        knots_l += [lung.tidal_l * (1 + deep), lung.tidal_l * left / 2]
    time_s = np.arange(0, knots_s[-1], 1 / lung.rate_hz)
    stroke = np.searchsorted(knots_s, time_s, "right") - 1
    taken_s, moved_l = np.diff(knots_s)[stroke], np.diff(knots_l)[stroke]
    angle = np.pi * (time_s - np.take(knots_s, stroke)) / taken_s
    volume = np.take(knots_l, stroke) + moved_l * (1 - np.cos(angle)) / 2
    flow = moved_l * np.pi / 2 / taken_s * np.sin(angle)
    across = 5 + volume / lung.compliance + flow * np.where(flow > 0, lung.resistance, lung.outward or lung.resistance)
    pleural = 3 + volume / (1.5 * lung.compliance) if lung.ventilated else -across
    beat = 2 * np.pi * lung.pulse_per_min / 60 * time_s + 2 * np.sin(0.2 * time_s + random.uniform(0, 6))
    balloon = pleural + lung.beat_cmh2o * (np.sin(beat) + 0.4 * np.sin(2 * beat + 1))
    for at_s in lung.swallows_s:
        balloon += random.uniform(8, 30) * np.exp(-(((time_s - at_s) / 0.8) ** 2))
    noise = lung.noise * random.standard_normal((3, len(time_s)))
    return {
        "flow": flow + flow.max() * (lung.offset + 0.01 * noise[0]),
        "oesophageal_pressure": balloon + 0.08 * noise[1],
        **({"airway_pressure": across + pleural + 0.05 * noise[2]} if lung.ventilated else {}),
    }


def recording_of(by_role, rate_hz=100.0):
    return recording(rate_hz, **by_role)


def recorded(lung, seed=0):
    return recording_of(arrays(lung, seed), lung.rate_hz)
