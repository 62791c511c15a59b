"""A patient who rebreathes from a bag or through a dead space, or breathes out slowly, and the instruments that watch.

Gas moves through the airway as a queue of parcels, the lung has tissue that holds CO2, the bag shrinks as O2 is taken
up, and arterial blood comes round again into a venous store. Nothing here is shared with the analysis.
"""

from collections import deque
from dataclasses import dataclass
from functools import cache
from math import exp, log, pi, sin

import numpy as np

from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal

STEP_S = 0.04
CONTENT_ML_L = 6.957 * 14 + 94.864
"""Capek and Roy's curve at 14 g/dL."""
BODY_STORE_L = 14.0
"""The body holds CO2 like this much blood."""
SETTLING_BREATHS = 12


@dataclass(frozen=True)
class Patient:
    flow_l_min: float = 5.0
    vco2_ml_min: float = 220.0
    quotient: float = 0.82
    paco2_mmhg: float = 39.0
    lung_ml: float = 2600.0
    tissue_ml: float = 400.0
    """The lung's tissue holds CO2 like this much gas."""
    airway_ml: float = 150.0
    period_s: float = 4.5
    irregularity: float = 0.0
    """The SD of each breath's size and length, as a share."""
    recirculation_s: float = 22.0
    inspired_o2: float = 0.2093
    barometric_mmhg: float = 760.0
    wasted: float = 0.0
    """The share of alveolar ventilation that meets no blood."""

    @property
    def venous_ml_l(self):
        return content(self.paco2_mmhg) + self.vco2_ml_min / self.flow_l_min

    @property
    def venous_mmhg(self):
        return (exp(self.venous_ml_l / CONTENT_ML_L) - 1) / 0.1933


@dataclass(frozen=True)
class Manoeuvre:
    kind: str
    length_s: float = 20.0
    rest_s: float = 50.0
    bag_ml: float = 1800.0
    bag_mmhg: float = 0.0
    loop_share: float = 0.55
    """The added dead space, as a share of the tidal volume beyond the airway."""
    cycles: int = 1
    leak: float = 0.0
    """The share of each inspiration from the bag that is room air."""


@dataclass(frozen=True)
class Sensors:
    roles: tuple[str, ...] = ("co2", "flow", "o2")
    noise_mmhg: float = 0.15
    delay_s: float = 0.0
    o2_lag_s: float = 0.0
    rise_s: float = 0.08
    sign: float = 1.0
    expired_gain: float = 1.0
    gaps_s: tuple[tuple[float, float], ...] = ()


def content(mmhg):
    return CONTENT_ML_L * log(1 + 0.1933 * mmhg)


def plateau_for(patient, error_mmhg=0.0, **changes):
    """A bag that, mixed with the lung, misses the venous level by about this much."""
    lung_ml, bag_ml = patient.lung_ml + patient.tissue_ml + patient.airway_ml, Manoeuvre("plateau").bag_ml
    wanted = patient.venous_mmhg + error_mmhg
    return Manoeuvre("plateau", bag_mmhg=wanted + 0.85 * (wanted - patient.paco2_mmhg) * lung_ml / bag_ml, **changes)


def record(patient, manoeuvre, sensors=Sensors(), seed=0):
    times_s, flow, co2, o2 = _breathe(patient, manoeuvre, seed)
    random = np.random.default_rng(seed + 1000)
    response = np.exp(-np.arange(40) * STEP_S * log(9) / sensors.rise_s)

    def analysed(levels, delay_s, noise):
        slow = np.convolve(np.pad(levels, (39, 0), "edge"), response / response.sum(), "valid")
        return np.interp(times_s - delay_s, times_s, slow) + random.normal(0, noise, len(levels))

    flow = np.where(flow < 0, sensors.expired_gain * flow, flow)
    channels = {
        "co2": analysed(co2, sensors.delay_s, sensors.noise_mmhg),
        "o2": analysed(100 * o2, sensors.delay_s + sensors.o2_lag_s, sensors.noise_mmhg / 7),
        "flow": sensors.sign * flow + random.normal(0, 0.003, len(flow)),
    }
    for start_s, end_s in sensors.gaps_s:
        for values in channels.values():
            values[(times_s >= start_s) & (times_s < end_s)] = np.nan
    return Recording({role: Signal(Channel(role, 1 / STEP_S), channels[role]) for role in sensors.roles})


def _breaths(patient, manoeuvre, tidal_ml, random):
    """Each breath's volumes in and out, its two lengths, and what it is breathed through."""

    def some(length_s, size_ml, period_s, through, spread=patient.irregularity):
        for _ in range(round(length_s / period_s)):
            size, length, emptied = 1 + spread * np.clip(random.normal(size=3), -2, 2)
            length_s = period_s * (size + length) / 2
            yield size_ml * size, size_ml * (emptied - 1) / 2, 0.4 * length_s, 0.6 * length_s, through

    quiet = (tidal_ml, patient.period_s)
    yield from some(SETTLING_BREATHS * patient.period_s, *quiet, "settling")
    for _ in range(manoeuvre.cycles):
        yield from some(manoeuvre.rest_s, *quiet, "room")
        if manoeuvre.kind == "partial":
            yield from some(manoeuvre.length_s, *quiet, "loop")
        elif manoeuvre.kind == "slow-expiration":
            yield 1500.0, 500.0, 1.5, manoeuvre.length_s, "slow"
        else:
            yield from some(manoeuvre.length_s, 0.7 * manoeuvre.bag_ml, 2.0, "bag", patient.irregularity / 2)
        yield from some(30.0 if manoeuvre.cycles > 1 else 10.0, *quiet, "room")


def _through(tube, volume_ml, gas, inward):
    """Push a parcel in at one end, and return the mean of what leaves at the other."""
    end = -1 if inward else 0
    (tube.appendleft if inward else tube.append)([volume_ml, *gas])
    left_ml, co2, o2 = volume_ml, 0.0, 0.0
    while left_ml > 1e-9:
        parcel = tube[end]
        taken = min(left_ml, parcel[0])
        co2, o2, left_ml, parcel[0] = (
            co2 + taken * parcel[1],
            o2 + taken * parcel[2],
            left_ml - taken,
            parcel[0] - taken,
        )
        if parcel[0] <= 1e-9:
            del tube[end]
    return co2 / volume_ml, o2 / volume_ml


@cache
def _breathe(patient, manoeuvre, seed):
    """Volumes are BTPS, and gases dry fractions."""
    dry_mmhg = patient.barometric_mmhg - 47
    btps = 310.15 / 273.15 * 760 / dry_mmhg
    fraction, air = patient.paco2_mmhg / dry_mmhg, (0.0, patient.inspired_o2)
    uptake_ml_s = patient.vco2_ml_min / patient.quotient / 60 * btps
    alveolar_ml = patient.vco2_ml_min / 60 * btps * patient.period_s / fraction
    used = 1 - patient.wasted
    tidal_ml = patient.airway_ml + alveolar_ml / used
    co2, lung_ml = fraction, patient.lung_ml
    o2 = patient.inspired_o2 - fraction * (patient.inspired_o2 + (1 - patient.inspired_o2) / patient.quotient)
    airway, loop, idle = deque([[patient.airway_ml, co2, o2]]), None, air
    bag_ml, bag = manoeuvre.bag_ml, (manoeuvre.bag_mmhg / dry_mmhg, 1 - manoeuvre.bag_mmhg / dry_mmhg)
    venous = patient.venous_ml_l
    returning = deque([content(patient.paco2_mmhg)] * round(patient.recirculation_s / STEP_S))
    blood_l, samples, mouth = patient.flow_l_min / 60 * STEP_S, [], air

    for in_ml, beyond_ml, in_s, out_s, through in _breaths(patient, manoeuvre, tidal_ml, np.random.default_rng(seed)):
        if through != "loop":
            loop = None
        elif loop is None:
            loop = deque([[manoeuvre.loop_share * (tidal_ml - patient.airway_ml), co2, o2]])
        for inward, length_s in ((True, in_s), (False, out_s)):
            steps = round(length_s / STEP_S)
            shape = [sin(pi * ((step + 0.5) / steps) ** (1 if inward else 0.7)) for step in range(steps)]
            shape = [min(one, 0.3) for one in shape] if through == "slow" and not inward else shape
            surplus_ml = max(lung_ml - patient.lung_ml + beyond_ml, 0.1 * in_ml)
            size = (in_ml if inward else surplus_ml / used) / sum(shape)
            for moved in (size * one for one in shape):
                if inward:
                    mouth = air if loop is None else _through(loop, moved, air, True)
                    if through == "bag":
                        bag_ml -= moved * (1 - manoeuvre.leak)
                        mouth = tuple(b + manoeuvre.leak * (a - b) for a, b in zip(air, bag, strict=True))
                    gas = _through(airway, moved, mouth, True)
                    lung_ml += used * moved
                    co2 += (gas[0] - co2) * used * moved / (lung_ml + patient.tissue_ml)
                    o2 += (gas[1] - o2) * used * moved / lung_ml
                    idle = tuple(
                        i + (g - i) * moved / (patient.lung_ml + moved) for i, g in zip(idle, gas, strict=True)
                    )
                else:
                    mixed = tuple(used * own + patient.wasted * i for own, i in zip((co2, o2), idle, strict=True))
                    mouth = _through(airway, moved, mixed, False)
                    lung_ml -= used * moved
                    if loop is not None:
                        _through(loop, moved, mouth, False)
                    if through == "bag":
                        kept = moved * (1 - manoeuvre.leak)
                        bag_ml += kept
                        bag = tuple(b + (m - b) * kept / bag_ml for b, m in zip(bag, mouth, strict=True))
                arterial = content(co2 * dry_mmhg)
                given_ml, taken_ml = blood_l * (venous - arterial) * btps, uptake_ml_s * STEP_S
                change = (given_ml - co2 * (given_ml - taken_ml)) / (lung_ml + patient.tissue_ml * (1 - co2))
                grown_ml = given_ml - change * patient.tissue_ml - taken_ml
                co2, o2, lung_ml = co2 + change, o2 - (taken_ml + o2 * grown_ml) / lung_ml, lung_ml + grown_ml
                if through == "settling":
                    continue
                returning.append(arterial)
                brought_ml = blood_l * (returning.popleft() - venous) + patient.vco2_ml_min / 60 * STEP_S
                venous += brought_ml / BODY_STORE_L
                samples.append(((moved if inward else -moved) / STEP_S / 1000, mouth[0] * dry_mmhg, mouth[1]))
    return np.arange(len(samples)) * STEP_S, *np.array(samples).T
