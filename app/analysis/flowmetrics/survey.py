"""From the sensors to judged breaths, each with its effort and airflow on one scale."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from ...core.breath import Kind
from ...core.channels import Samples
from ...core.errors import Refusal
from ...core.recording import Recording
from ..breathing.judge import EXCLUDED
from ..fitting import correlation
from ..masks import Mask
from . import indices
from .bands import Ratio, band_ratio
from .cycles import Cycle, find_cycles, signed
from .sensors import BANDS, RATE_HZ, Sensed, integral, sense, slope
from .settings import PairSettings

NEIGHBOURS = 15
"""A breath is judged, scaled and zeroed by so many around it, which follows a band that slips."""
ALIKE = 0.5
"""The least correlation of effort with airflow: a lag of a sixth of a breath."""
SIZES, GAINS, PERIODS = (0.5, 1.8), (0.7, 1.4), (0.4, 2.5)
"""As multiples of the neighbours'."""
FORCED = 2.5
"""A forced breath's peak expiratory flow, as a multiple of the usual one."""
DEAD_BAND = 0.01
UNLIKE = "airflow does not follow the chest"
QUIET = "a quiet breath"
"""Among forced ones it only sets their scale. It was no attempt, so it has no row."""
NO_BREATHS = "No breaths were found in the effort signal. Record for longer, and check that the bands are snug."
UPSIDE_DOWN = (
    "Airflow runs against the chest's movement, so one sensor is the wrong way round, and a guess would swap "
    "inspiration for expiration. Watch a breath in, then set flow_sign or effort_sign."
)


@dataclass(frozen=True, eq=False)
class Breath:
    """In litres where the airflow sensor gives them, and else in that sensor's own unit."""

    cycle: Cycle
    start_s: float
    kind: Kind
    reasons: tuple[str, ...]
    effort: Samples
    airflow: Samples
    walls: dict[str, Samples]
    """Each band's part of the chest's volume."""
    tidal: float
    level: float
    """The chest's size at its end, in the effort sensor's unit."""
    scale: float
    offset: float
    """What was taken from the airflow, so that no gas is compressed for good."""

    @property
    def turn(self) -> int:
        return self.cycle.turn - self.cycle.start

    @property
    def turn_s(self) -> float:
        return self.start_s + self.turn / RATE_HZ

    @property
    def end_s(self) -> float:
        return self.start_s + self.cycle.period_s

    @cached_property
    def phases(self) -> tuple[indices.Phase, indices.Phase]:
        """Inspiration and expiration."""
        return self._phases(self.effort)

    def alone(self, band: str) -> tuple[indices.Phase, indices.Phase]:
        """The same for one band, scaled to the whole breath. The phases stay those of the sum."""
        return self._of_each_band[band]

    @cached_property
    def _of_each_band(self) -> dict[str, tuple[indices.Phase, indices.Phase]]:
        return {band: self._phases(slope(one) * self.tidal / (np.ptp(one) or inf)) for band, one in self.walls.items()}

    def _phases(self, effort: Samples) -> tuple[indices.Phase, indices.Phase]:
        airflow, turn = self.airflow, self.turn
        return indices.phase(effort[: turn + 1], airflow[: turn + 1]), indices.phase(-effort[turn:], -airflow[turn:])


@dataclass(frozen=True, eq=False)
class Survey:
    sensed: Sensed
    ratio: Ratio
    breaths: list[Breath]

    @property
    def accepted(self) -> list[Breath]:
        return [one for one in self.breaths if not one.reasons]


def chest_size(sensed: Sensed, ratio: float, settings: PairSettings) -> Samples:
    if tuple(sensed.walls) != BANDS:
        return next(iter(sensed.walls.values()))
    rib, abdomen = sensed.walls.values()
    return {"sum": ratio * rib + abdomen, "rib": rib, "abdomen": abdomen}[settings.effort_from]


def survey(
    recording: Recording,
    settings: PairSettings,
    start_s: float = 0.0,
    end_s: float = inf,
    ratio: Ratio | None = None,
    *,
    forced: bool = False,
) -> Survey:
    """`ratio` is a band calibration that was made outside this stretch."""
    sensed = sense(recording, settings, start_s, end_s)
    ratio = ratio or band_ratio(sensed, settings)
    size = chest_size(sensed, ratio.value, settings)
    if not (cycles := find_cycles(size, sensed.lost)):
        raise Refusal(NO_BREATHS)
    effort = slope(size)
    airflow = signed(sensed.airflow, cycles) if sensed.airflow_role == "breath_sound" else sensed.airflow
    alike = np.array([correlation(effort[one.whole], airflow[one.whole]) for one in cycles])
    if np.median(alike) < 0 and sensed.airflow_role == "thermistor" and settings.flow_sign == "auto":
        airflow, alike = -airflow, -alike
        sensed = replace(sensed, airflow=airflow, turned=True)
    if np.median(alike) < -ALIKE:
        raise Refusal(UPSIDE_DOWN)

    good = alike >= ALIKE
    drawn = np.array([size[one.turn] - size[one.start] for one in cycles])
    drift = np.array([effort[one.start : one.end].mean() for one in cycles])
    net = np.array([airflow[one.start : one.end].mean() for one in cycles])
    # The scale needs the zero, and the zero the scale. The bands say which breaths end where they began.
    tidal = _inspired(airflow, cycles, _usual(net, good))
    offsets = _usual(net - _usual(tidal / drawn, good) * drift, good)
    tidal = _inspired(airflow, cycles, offsets)
    gains = _usual(tidal / drawn, good)
    scales = np.full(len(cycles), settings.band_scale_l) if settings.band_scale_l and sensed.in_litres else gains

    peaks = np.array([-effort[one.turn : one.end].min() for one in cycles])
    periods = np.array([one.period_s for one in cycles])
    with np.errstate(all="ignore"):
        relative = [one / _usual(one, good) for one in (drawn, tidal / drawn, periods, peaks)]
    breaths = []
    for number, cycle in enumerate(cycles):
        at_s, whole, scale = sensed.start_s + cycle.start / RATE_HZ, cycle.whole, float(scales[number])
        kind, reasons = _judge(*(float(one[number]) for one in (alike, *relative)), forced=forced)
        weights = {"rib": ratio.value}
        walls = {role: wall[whole] * scale * weights.get(role, 1.0) for role, wall in sensed.walls.items()}
        if len(walls) == 2 and min(swings := [np.ptp(one) for one in walls.values()]) < DEAD_BAND * max(swings):
            reasons += () if settings.effort_from != "sum" else ("one band does not move",)
            walls = {}
        if any(at_s <= time_s < at_s + cycle.period_s for time_s in settings.exclude_s):
            reasons += (EXCLUDED,)
        flows = scale * effort[whole], airflow[whole] - offsets[number]
        sizes = float(tidal[number]), float(size[cycle.end]), scale, float(offsets[number])
        breaths.append(Breath(cycle, at_s, kind, reasons, *flows, walls, *sizes))
    return Survey(sensed, ratio, breaths)


def _judge(
    alike: float, size: float, gain: float, period: float, peak: float, *, forced: bool
) -> tuple[Kind, tuple[str, ...]]:
    kind: Kind = "sigh" if size > SIZES[1] else "partial" if size < SIZES[0] else "normal"
    if not alike >= ALIKE:
        return kind, (UNLIKE,)
    if forced:
        deep, fast = kind == "sigh", peak >= FORCED
        return ("large", ()) if deep and fast else (kind, ("not a forced breath" if deep or fast else QUIET,))
    faults = {
        "much larger than its neighbours": kind == "sigh",
        "much smaller than its neighbours": kind == "partial",
        "movement, or a leak": not GAINS[0] <= gain <= GAINS[1],
        "out of rhythm": not PERIODS[0] <= period <= PERIODS[1],
        "a cough or a jolt": kind == "normal" and peak >= FORCED,
    }
    return kind, tuple(words for words, holds in faults.items() if holds)


def _inspired(airflow: Samples, cycles: list[Cycle], offsets: Samples) -> Samples:
    """From the air's own turning points, which come after the chest's."""
    volumes = (integral(airflow[one.whole] - offset) for one, offset in zip(cycles, offsets, strict=True))
    return np.array([(volume - np.minimum.accumulate(volume)).max() for volume in volumes])


def _usual(values: Samples, good: Mask) -> Samples:
    """For each breath, the median of the good ones around it."""
    places = np.flatnonzero(good if good.any() else ~good)
    width = min(NEIGHBOURS, len(places))
    medians = np.median(np.lib.stride_tricks.sliding_window_view(values[places], width), axis=1)
    return np.interp(np.arange(len(values)), places[width // 2 :][: len(medians)], medians)
