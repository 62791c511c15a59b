"""Breathing with known times, as each kind of sensor would show it. Nothing here comes from the detector."""

from dataclasses import dataclass

import numpy as np

from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal


@dataclass(frozen=True)
class Cycle:
    """In, a hold with full lungs, out, and a rest with empty lungs."""

    in_s: float = 1.6
    out_s: float = 2.4
    volume_l: float = 0.5
    hold_s: float = 0.0
    rest_s: float = 0.0
    etco2_mmhg: float = 38.0


def at_rate(per_min, volume_l=0.5, etco2_mmhg=38.0):
    return Cycle(0.4 * 60 / per_min, 0.6 * 60 / per_min, volume_l, etco2_mmhg=etco2_mmhg)


class Breathing:
    """The cycles, between two seconds of stillness and the first half of one more inspiration."""

    def __init__(self, cycles, rate_hz=100.0, lead_s=2.0):
        self.cycles, self.rate_hz = list(cycles), rate_hz
        phases = np.array([(one.in_s, one.hold_s, one.out_s, one.rest_s) for one in self.cycles])
        edges = lead_s + np.concatenate(([0], np.cumsum(phases)))
        self.in_starts, self.in_ends, self.out_starts, self.out_ends = (edges[n:-1:4] for n in range(4))
        self.next_in_starts = edges[4::4]
        self.time_s = np.arange(0, edges[-1] + self.cycles[-1].in_s / 2, 1 / rate_hz)

    def _shares(self, start_s, length_s):
        """The samples of a phase, and how far through it each is."""
        first, last = np.searchsorted(self.time_s, (start_s, start_s + length_s))
        return slice(first, last), (self.time_s[first:last] - start_s) / length_s

    def _inspirations(self):
        return zip([*self.cycles, self.cycles[-1]], [*self.in_starts, self.next_in_starts[-1]], strict=True)

    def flow(self, out_gain=1.0):
        """Half a sine in. Out, flow goes as u(1 − u)²: it peaks a third of the way through, and dies away."""
        flow = np.zeros_like(self.time_s)
        for one, start_s in self._inspirations():
            where, u = self._shares(start_s, one.in_s)
            flow[where] = np.pi / 2 * np.sin(np.pi * u) * one.volume_l / one.in_s
        for one, start_s in zip(self.cycles, self.out_starts, strict=True):
            where, u = self._shares(start_s, one.out_s)
            flow[where] = -out_gain * 12 * u * (1 - u) ** 2 * one.volume_l / one.out_s
        return flow

    def volume(self, out_gain=1.0):
        return np.cumsum(self.flow(out_gain)) / self.rate_hz

    def nasal_pressure(self):
        """Goes as the square of flow, and is positive in expiration."""
        flow = self.flow()
        return -8 * flow * np.abs(flow)

    def ventilator_pressure(self, peep=5.0, swing=15.0):
        pressure = np.zeros_like(self.time_s)
        for one, start_s in self._inspirations():
            pressure[self._shares(start_s, one.in_s + one.hold_s)[0]] = swing
        return peep + lagged(pressure, 0.04, self.rate_hz)

    def co2(self, baseline=0.0, lag_s=0.04):
        """Rises as expiration starts, to a sloping plateau that stands until the next inspiration."""
        co2 = np.zeros_like(self.time_s)
        for one, start_s in zip(self.cycles, self.out_starts, strict=True):
            where, u = self._shares(start_s, one.out_s + one.rest_s)
            co2[where] = (one.etco2_mmhg - baseline) * (0.9 + 0.1 * u)
        return baseline + lagged(lagged(co2, lag_s, self.rate_hz), lag_s, self.rate_hz)

    def signal(self, role):
        """The breathing as the sensor of this role shows it, with that sensor's offset and noise."""
        clean, noise_sd = {
            "co2": lambda: (self.co2(), 0.2),
            "o2": lambda: (20.9 - self.co2() / 8, 0.02),
            "co": lambda: (0.3 + self.co2() / 12, 0.02),
            "flow": lambda: (self.flow(), 0.002),
            "volume": lambda: (2.5 + self.volume(), 0.0002),
            "nasal_pressure": lambda: (self.nasal_pressure(), 0.002),
            "airway_pressure": lambda: (self.ventilator_pressure(), 0.05),
            "rib": lambda: (-300 + 1000 * self.volume(), 0.3),
            "abdomen": lambda: (40 + 600 * self.volume(), 0.3),
            "thermistor": lambda: (31 - 4 * lagged(self.volume(), 0.05, self.rate_hz), 0.001),
        }[role]()
        return clean + noise(len(clean), noise_sd)


def lagged(values, lag_s, rate_hz):
    """Through a first-order lag, from rest."""
    kernel = np.exp(-np.arange(int(10 * lag_s * rate_hz) + 1) / (lag_s * rate_hz))
    return np.convolve(values, kernel / kernel.sum())[: len(values)]


def noise(count, sd, lag_s=0.0, rate_hz=100.0, seed=1):
    """White, or low-pass filtered; of this SD either way."""
    values = np.random.default_rng(seed).standard_normal(count)
    if lag_s:
        values = lagged(lagged(values, lag_s, rate_hz), lag_s, rate_hz)
    return sd * values / values.std()


def recording(rate_hz=100.0, **signals):
    return Recording(
        {role: Signal(Channel(role, rate_hz), np.asarray(values, dtype=float)) for role, values in signals.items()}
    )
