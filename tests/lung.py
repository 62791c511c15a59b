"""Breaths with a known Fowler dead space, as imperfect instruments would record them.

The capnogram is a straight phase III times a smooth step. The truth is found from that line by the quadratic formula,
on a grid of 1 ms, and shares nothing with the analysis.
"""

from dataclasses import dataclass

import numpy as np

from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal

STEP_S = 0.001


@dataclass(frozen=True)
class Lung:
    tidal_ml: float = 550.0
    front_ml: float = 150.0
    """The middle of phase II."""
    slur: float = 0.1
    """Its width, as a share of that."""
    climb: float = 0.1
    """Phase III's rise over the whole breath, as a share of the end-tidal CO2."""
    period_s: float = 4.0
    inspiration: float = 0.4
    pause: float = 0.0
    """Both are shares of the period."""
    passive: bool = False
    """Expiratory flow peaks early and decays."""
    variation: float = 0.08
    breaths: int = 24
    inspired_mmhg: float = 0.0
    rebreathed_ml: float = 0.0


@dataclass(frozen=True)
class Instruments:
    rate_hz: float = 100.0
    co2_hz: float | None = None
    delay_s: float = 0.0
    drift: float = 0.0
    """Of the delay, in seconds a second."""
    rise_s: float = 0.0
    """10 to 90%, of a first-order response, whose time constant adds to the delay."""
    sign: float = 1.0
    offset_l_s: float = 0.0
    offset_drift_l_s2: float = 0.0
    expiratory_gain: float = 1.0
    one_way: bool = False
    noise_mmhg: float = 0.15


INFANT = Lung(tidal_ml=32, front_ml=9, period_s=1.4)
OBSTRUCTED = Lung(front_ml=200, slur=0.17, climb=0.35, period_s=3.4)
HORSE = Lung(tidal_ml=5500, front_ml=2200, period_s=6)


def record(lung=Lung(), instruments=Instruments(), seed=0):
    """The recording, and the medians of its breaths' true values."""
    random = np.random.default_rng(seed)
    parts = [_breath(lung, random) for _ in range(lung.breaths + 1)]
    flow, co2 = (np.concatenate([part[column] for part in parts]) for column in (0, 1))
    fine_s = np.arange(len(flow)) * STEP_S
    if instruments.rise_s:
        response = np.exp(-fine_s[: round(4 * instruments.rise_s / STEP_S)] * np.log(9) / instruments.rise_s)
        co2 = np.convolve(co2, response / response.sum())[: len(co2)]

    end_s = fine_s[-1] - 0.7 * len(parts[-1][0]) * STEP_S
    flow_s, co2_s = (
        np.arange(0, end_s, 1 / hz) for hz in (instruments.rate_hz, instruments.co2_hz or instruments.rate_hz)
    )
    flow = np.interp(flow_s, fine_s, np.where(flow < 0, instruments.expiratory_gain * flow, flow))
    flow += random.normal(0, 0.004 * flow.max(), len(flow))
    flow = np.minimum(flow, 0) if instruments.one_way else flow
    flow = instruments.sign * flow + instruments.offset_l_s + instruments.offset_drift_l_s2 * flow_s
    co2 = np.interp(co2_s * (1 - instruments.drift) - instruments.delay_s, fine_s, co2)
    co2 += random.normal(0, instruments.noise_mmhg, len(co2))
    signals = {
        "flow": Signal(Channel("flow", instruments.rate_hz), flow),
        "co2": Signal(Channel("co2", instruments.co2_hz or instruments.rate_hz), co2),
    }
    truths = [part[2] for part in parts[1:-1] or parts]
    return Recording(signals), {name: float(np.median([one[name] for one in truths])) for name in truths[0]}


def _breath(lung, random):
    size, length, share, front = 1 + lung.variation * random.uniform(-1.7, 1.7, 4) * (1, 1, 0.5, 0.5)
    tidal_ml, period_s = lung.tidal_ml * size, lung.period_s * length
    steps = round(period_s / STEP_S)
    inward, rest = round(steps * lung.inspiration * share), round(steps * lung.pause)
    outward = steps - inward - rest
    drawn = np.sin(np.pi * (np.arange(inward) + 0.5) / inward)
    phase = (np.arange(outward) + 0.5) / outward
    blown = (
        (1 - np.exp(-phase / 0.04)) * (np.exp(-3 * phase) - np.exp(-3)) if lung.passive else np.sin(np.pi * phase**0.8)
    )
    drawn_ml, blown_ml = drawn * tidal_ml / drawn.sum(), blown * tidal_ml / blown.sum()

    volume_ml = np.cumsum(blown_ml) - blown_ml / 2
    height = 38.0 - lung.inspired_mmhg
    slope, intercept = lung.climb * height / tidal_ml, (1 - lung.climb) * height
    front_ml = lung.front_ml * front
    expired = (intercept + slope * volume_ml) / (1 + np.exp((front_ml - volume_ml) / (lung.slur * front_ml)))
    returning = np.where(np.cumsum(drawn_ml) < lung.rebreathed_ml, height, 0.0)

    area = float(expired @ blown_ml)
    missing = intercept * tidal_ml + slope * tidal_ml**2 / 2 - area
    truth = {
        "fowler_dead_space_ml": 2 * missing / (intercept + np.sqrt(intercept**2 + 2 * slope * missing)),
        "etco2_mmhg": 38.0,
        "tidal_volume_l": tidal_ml / 1000,
        "vco2_ml_min": (area - height * lung.rebreathed_ml) / 713 * 0.826 * 60 / period_s,
    }
    flow = np.concatenate((drawn_ml, -blown_ml, np.zeros(rest))) / 1000 / STEP_S
    return flow, lung.inspired_mmhg + np.concatenate((returning, expired, np.full(rest, expired[-1]))), truth
