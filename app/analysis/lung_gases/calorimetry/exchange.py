"""Gas exchange over stretches of a record: breath by breath at the mouth, or from a mixing chamber."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....core.breath import BreathRow
from ....core.errors import Refusal
from ....core.recording import Recording
from ...airflow import sign_of
from ...conditions import stpd_per_btps
from ...strokes import Airflow, Cycle
from ..formulas import haldane_inspired
from ..record import LEAST_STEP, NO_BREATHS, Record, Trace, flow_of, gas_of, read
from .settings import CalorimetrySettings

ROOM_CO2 = 0.0004
LEAST_CO2 = 0.002
MIXED_SWING = 0.3
"""At the mouth CO2 swings by nearly all of its height in every ten seconds. In a mixing chamber, by less than this."""
SWING_S = 10.0
ONE_WAY_SHARE = 0.1
ONE_WAY_S = 60.0
LOST, NO_GAS = "Samples were lost", "No CO₂ came out"


@dataclass(frozen=True)
class Portion:
    """Expired gas, and what was breathed in for it. Levels are means by volume."""

    start_s: float
    end_s: float
    expired_l: float
    o2: float
    co2: float
    inspired_o2: float
    inspired_co2: float
    breaths: int = 0
    end_tidal_co2: float = 0.0

    @property
    def minutes(self) -> float:
        return (self.end_s - self.start_s) / 60

    def exchange_ml_min(self, barometric_mmhg: float) -> tuple[float, float]:
        """VO2 and VCO2, STPD, by the Haldane transformation."""
        out = self._expired_ml_min(barometric_mmhg)
        into = haldane_inspired(out, self.inspired_o2, self.inspired_co2, self.o2, self.co2)
        return into * self.inspired_o2 - out * self.o2, out * self.co2 - into * self.inspired_co2

    def vco2_ml_min(self, barometric_mmhg: float) -> float:
        """With as much in as out. Inspired CO2 is so low that this hardly matters, and it holds in any oxygen."""
        return self._expired_ml_min(barometric_mmhg) * (self.co2 - self.inspired_co2)

    def _expired_ml_min(self, barometric_mmhg: float) -> float:
        return 1000 * self.expired_l * stpd_per_btps(barometric_mmhg) / self.minutes


@dataclass(frozen=True)
class Exchange:
    method: str
    portions: tuple[Portion, ...]
    """In order. Where one is missing, that stretch could not be used."""
    rows: tuple[BreathRow, ...] = ()
    record: Record | None = None


def pooled(portions: Sequence[Portion]) -> Portion:
    """As if collected in one bag, with the time between them left out."""
    volumes_l = np.array([one.expired_l for one in portions])
    levels = np.array([(one.o2, one.co2, one.inspired_o2, one.inspired_co2, one.end_tidal_co2) for one in portions])
    o2, co2, inspired_o2, inspired_co2, end_tidal = (volumes_l @ levels / volumes_l.sum()).tolist()
    start_s, breaths = portions[0].start_s, sum(one.breaths for one in portions)
    end_s = start_s + 60 * sum(one.minutes for one in portions)
    return Portion(start_s, end_s, float(volumes_l.sum()), o2, co2, inspired_o2, inspired_co2, breaths, end_tidal)


def exchange_of(recording: Recording, settings: CalorimetrySettings) -> Exchange:
    co2 = gas_of(recording, "co2", settings)
    if np.percentile(co2.values, 95) < LEAST_CO2:
        raise Refusal("The record shows no expired CO₂. Check the analyser, the channel and its unit.")
    parts = np.array_split(co2.values, max(1, int((co2.times_s[-1] - co2.times_s[0]) / SWING_S)))
    if np.median([np.ptp(part) for part in parts if len(part)]) < MIXED_SWING * np.median(co2.values):
        return Exchange("mixing chamber", _mixed(recording, settings, co2))
    record = read(recording, settings, {"co2": -1.0, "o2": 1.0})
    portions, rows = [], []
    for cycle in record.airflow.cycles:
        portion = _breath(record, cycle)
        reasons = (LOST,) if not record.whole(cycle, cycle) else ()
        reasons = reasons or ((NO_GAS,) if portion.end_tidal_co2 - portion.inspired_co2 < LEAST_STEP["co2"] else ())
        portions += [] if reasons else [portion]
        rows.append(record.airflow.row(cycle, {"mixed_expired_o2_percent": 100 * portion.o2}, reasons))
    return Exchange("breath by breath", tuple(portions), tuple(rows), record)


def _breath(record: Record, cycle: Cycle) -> Portion:
    """The inspired levels take in what is breathed back from the valves, so that is not counted as output."""
    o2, co2, times_s = record.gases["o2"], record.gases["co2"], record.airflow.times_s
    return Portion(
        start_s=float(times_s[cycle.start]),
        end_s=float(times_s[cycle.end]),
        expired_l=record.airflow.expired_l(cycle),
        o2=record.level(o2, cycle.outward),
        co2=record.level(co2, cycle.outward),
        inspired_o2=record.level(o2, cycle.inward),
        inspired_co2=record.level(co2, cycle.inward),
        breaths=1,
        end_tidal_co2=record.end_tidal(co2, cycle),
    )


def _mixed(recording: Recording, settings: CalorimetrySettings, co2: Trace) -> tuple[Portion, ...]:
    """A chamber smooths the gases over many breaths, so their delay hardly matters, and is not looked for."""
    flow, o2 = flow_of(recording), gas_of(recording, "o2", settings)
    sign = sign_of(settings.flow_sign)
    sides = sorted(float((side * flow.values).clip(0).sum()) for side in (1, -1))
    if sides[0] < ONE_WAY_SHARE * sides[1]:  # The sensor is in the expiratory limb.
        outward = np.abs(flow.values)
        edges = np.searchsorted(flow.times_s, np.arange(flow.times_s[0], flow.times_s[-1] + 1, ONE_WAY_S)).tolist()
        spans, breaths = [(start, min(end, len(outward) - 1)) for start, end in pairwise(edges)], 0
    else:
        outward = (-sign * flow.values).clip(0)
        spans, breaths = [(one.start, one.end) for one in Airflow.of(flow.times_s, sign * flow.values).cycles], 1
    if not spans or not sides[1]:
        raise Refusal(NO_BREATHS)
    lost_s, portions = np.concatenate((flow.lost_s, o2.lost_s, co2.lost_s)), []
    for start, end in spans:
        times_s, weights = flow.times_s[start : end + 1], outward[start : end + 1]
        if weights.any() and not ((lost_s >= times_s[0]) & (lost_s <= times_s[-1])).any():
            levels = [
                float(
                    np.average(gas.at(times_s + (settings.delay_s(role, recording.calibration) or 0)), weights=weights)
                )
                for role, gas in (("o2", o2), ("co2", co2))
            ]
            span = float(times_s[0]), float(times_s[-1]), float(np.trapezoid(weights, times_s))
            portions.append(Portion(*span, levels[0], levels[1], settings.inspired_o2_percent / 100, ROOM_CO2, breaths))
    return tuple(portions)
