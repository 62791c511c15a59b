"""Scripted nights, built breath by breath. They share nothing with the scorer or with the virtual patient."""

from dataclasses import dataclass, replace

import numpy as np

from altered import overwritten
from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal

FINE_HZ = 50
SCORED = ("obstructive", "central", "mixed", "hypopnoea")
NEAR_MISSES = ("brief", "shallow", "no-fall")
"""Too short an apnoea; a fall in SpO2 with too small a fall in flow; a hypopnoea with no fall in SpO2."""


@dataclass(frozen=True)
class Sleeper:
    rate_per_min: float = 15.0
    child: bool = False
    variation: float = 0.05
    """Of each breath's size and length."""
    noise: float = 0.01
    heartbeat: float = 0.03
    drift: float = 0.0
    """Of each sensor's gain and zero, as a share of a breath."""
    overshoot: float = 1.0
    """The size of the first breath after an event."""
    gap_s: tuple[float, float] = (60.0, 140.0)
    fall_percent: tuple[float, float] = (4.6, 9.0)
    sensors: tuple[str, ...] = ("nasal_pressure", "rib", "abdomen", "spo2")
    rate_hz: float = 25.0
    gain: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Night:
    recording: Recording
    script: list[tuple[str, float, float]]

    @property
    def events(self):
        return [one for one in self.script if one[0] in SCORED]

    def changed(self, role, start_s, end_s, values):
        return replace(self, recording=overwritten(self.recording, role, start_s, end_s, values))


def any_sleeper(seed, *, child=False):
    rng = np.random.default_rng([seed, 7])
    airflow = [("nasal_pressure",), ("flow",), ("thermistor",), ("nasal_pressure", "thermistor")][seed % 4]
    return Sleeper(
        rate_per_min=rng.uniform(20, 50) if child else rng.uniform(9, 22),
        child=child,
        variation=rng.uniform(0.03, 0.12),
        noise=rng.uniform(0.002, 0.02),
        heartbeat=rng.uniform(0, 0.05),
        drift=rng.uniform(0, 0.3),
        overshoot=rng.uniform(1, 1.6),
        gap_s=[(20.0, 40.0), (40.0, 90.0), (60.0, 240.0)][seed % 3],
        sensors=(*airflow, "rib", "abdomen", "spo2"),
        rate_hz=float(rng.choice([10, 25, 32, 50, 100])),
        gain=10 ** rng.uniform(-2, 1) * rng.choice([-1, 1]),
        offset=rng.uniform(-2, 2),
    )


def night(duration_s, sleeper=None, seed=0, kinds=None):
    """`kinds` come in turn, and after them plain breathing; without them, a random mixture all night."""
    who, rng = sleeper or Sleeper(), np.random.default_rng(seed)
    breaths, script, falls = _breaths(duration_s, who, rng, kinds)
    lengths, air, effort, paradox, flat = np.array(breaths).T
    times_s, starts_s = np.arange(round(duration_s * FINE_HZ)) / FINE_HZ, np.cumsum(lengths) - lengths
    number = np.searchsorted(starts_s, times_s, "right") - 1
    phase = (times_s - starts_s[number]) / lengths[number]
    wave = np.where(phase < 0.4, np.sin(np.pi * phase / 0.4), -np.sin(np.pi * (phase - 0.4) / 0.6) / 1.5)
    filling = np.where(phase < 0.4, 1 - np.cos(np.pi * phase / 0.4), 1 + np.cos(np.pi * (phase - 0.4) / 0.6))
    flow = air[number] * np.where((flat[number] > 0) & (wave > 0), 0.73 * np.tanh(5 * wave), wave)
    beat = who.heartbeat * np.sin(2 * np.pi * times_s * who.rate_per_min * 4.3 / 60)
    flow = (flow + beat) * _wander(times_s, rng, who.drift, 1)
    lag = np.exp(-np.arange(4 * FINE_HZ) / (0.5 * FINE_HZ))
    fine = {
        "flow": lambda: flow,
        "nasal_pressure": lambda: -flow * np.abs(flow),
        "thermistor": lambda: np.convolve(-flow, lag / lag.sum())[: len(flow)],
        "rib": lambda: 0.8 * ((effort * (1 - 2 * paradox))[number] * filling + beat / 2),
        "abdomen": lambda: effort[number] * filling + beat / 2,
    }
    signals = {}
    at_s = np.arange(round(duration_s * who.rate_hz)) / who.rate_hz
    for role in who.sensors:
        if role == "spo2":
            signals[role] = Signal(Channel(role, 1.0), _saturation(duration_s, falls))
            continue
        values = np.interp(at_s, times_s, fine[role]())
        values += rng.normal(0, who.noise * (0.3 if role == "nasal_pressure" else 1), len(values))
        gain = who.gain if role in ("nasal_pressure", "thermistor") else abs(who.gain)
        signals[role] = Signal(Channel(role, who.rate_hz), gain * (values + _wander(at_s, rng, who.drift, who.offset)))
    return Night(Recording(signals), script)


def _breaths(duration_s, who, rng, kinds):
    """Each breath's length, airflow, effort, paradox and flatness."""
    period_s, breaths, script, falls = 60 / who.rate_per_min, [], [], []
    now_s, queue = 0.0, None if kinds is None else list(kinds)

    def breathe(count, air=1.0, effort=1.0, paradox=0, flat=0):
        nonlocal now_s
        for _ in range(count):
            size, length = np.clip(rng.normal(1, who.variation, 2), 0.75, 1.25)
            breaths.append((period_s * length, air * size, effort * size, paradox, flat))
            now_s += period_s * length

    breathe(round(100 / period_s))
    while now_s < duration_s - 130 and queue != []:
        kind = queue.pop(0) if queue else str(rng.choice([*SCORED, *SCORED, *NEAR_MISSES]))
        count = int(rng.integers(4, 10)) if who.child else int(np.ceil(rng.uniform(14, 40) / period_s))
        start_s, share = now_s, rng.uniform(0.3, 0.5)
        if kind == "mixed":
            breathe(max(2, count // 2), 0, 0)
            breathe(max(2, count // 2), 0.02, 0.6, 1)
        else:
            count = (1 if who.child else max(1, int(6 / period_s))) if kind == "brief" else count
            shape = {
                "obstructive": (0.02, rng.uniform(0.4, 1.1), 1),
                "central": (0, 0),
                "brief": (0, 0),
                "shallow": (0.88, 0.88),
                "flattened": (1, 1, 0, 1),
                "paradox": (1, 1, 1),
            }
            breathe(count, *shape.get(kind, (share, share + 0.2)))
        script.append((kind, start_s, now_s))
        if kind in (*SCORED, "shallow"):
            falls.append((start_s, now_s, rng.uniform(8, 18), rng.uniform(*who.fall_percent)))
        for size in (who.overshoot, (1 + who.overshoot) / 2):
            breathe(1, size, size)
        breathe(round(rng.uniform(*who.gap_s) / period_s) - 2)
    breathe(int((duration_s - now_s) / period_s / 0.75) + 2)
    return breaths, script, falls


def _wander(times_s, rng, size, about):
    return about + size * np.sin(2 * np.pi * (times_s / rng.uniform(1200, 3000) + rng.random()))


def _saturation(duration_s, falls):
    seconds = np.arange(int(duration_s))
    spo2 = np.full(len(seconds), 96.0)
    for start_s, end_s, lag_s, depth in falls:
        spo2 -= np.interp(seconds, np.array([start_s, end_s, end_s + 2, end_s + 12]) + lag_s, [0, depth, depth, 0])
    return np.round(spo2)


def mismatches(found, wanted, edge_s=8.0):
    """The true events with none of their kind near both edges, and the found ones with no such true one."""
    found = [(one.kind, one.start_s, one.end_s) for one in found if one.kind != "desaturation"]

    def unmatched(these, those):
        return [
            one
            for one in these
            if not any(one[0] == kind and max(abs(one[1] - a), abs(one[2] - b)) <= edge_s for kind, a, b in those)
        ]

    return unmatched(wanted, found), unmatched(found, wanted)
