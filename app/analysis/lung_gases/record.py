"""Flow and gases on one clock, with the gases as fractions of dry gas."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np

from ...core.channels import ROLES, Samples
from ...core.errors import Refusal
from ...core.recording import Recording, Signal
from ...core.result import Quantity
from ...core.units import WATER_VAPOUR_MMHG
from ..airflow import SIGNS as SIGNS
from ..sizes import odd_breaths
from ..strokes import Airflow, Cycle
from ..waveforms import filled, middle_of_three
from .delays import Delay, find_delay
from .settings import GasSettings

WORKING_HZ = 200.0
SLOWEST_HZ = 8.0
LONGEST_GAP_S = 0.1
"""A shorter one is bridged."""
LEAST_STEP = {"co2": 0.003, "o2": 0.003, "n2": 0.02, "helium": 0.001, "co": 2e-5, "ch4": 2e-5}
"""A smaller change from expired to inspired gas cannot be timed."""
ODDS_OF_TURNING = 0.93
MANY_BREATHS = 16
SHRINKAGE = 0.01
"""More oxygen is used than CO2 is made, so up to this share more goes in than comes out. That is no offset."""
MEASURED_WITHIN_S, FOUND_WITHIN_S = 0.005, 0.02
ALVEOLAR_SHARE, TOUCHY = 0.6, 0.05
DOUBTFUL_IMBALANCE = 0.12
END_TIDAL = (0.85, 0.97)
LATE_INSPIRATION = (0.6, 0.92)
"""Shares of a stroke's volume."""

NO_BREATHS = "No breaths were found in the flow signal. Check the sensor, the channel and its unit."
DELAYS = {f"{role}_delay_s": Quantity(f"{ROLES[role].label} delay", "s", 3) for role in LEAST_STEP}


@dataclass(frozen=True, eq=False)
class Trace:
    """A channel with its gaps bridged, and a note of where the long ones were."""

    times_s: Samples
    values: Samples
    lost_s: Samples

    def at(self, times_s: Samples) -> Samples:
        return np.interp(times_s, self.times_s, self.values)

    def sharpened(self, response_s: float) -> "Trace":
        """With a first-order lag undone. It keeps its mean delay, which the lag was part of."""
        if not response_s:
            return self
        slopes = np.diff(self.values) / np.diff(self.times_s)
        middles_s, means = ((one[:-1] + one[1:]) / 2 for one in (self.times_s, self.values))
        return Trace(middles_s + response_s, means + response_s * slopes, self.lost_s)

    def between(self, start_s: float, end_s: float) -> Samples:
        return self.values[np.searchsorted(self.times_s, start_s) : np.searchsorted(self.times_s, end_s, "right")]


@dataclass(frozen=True, eq=False)
class Record:
    airflow: Airflow
    gases: Mapping[str, Samples]
    """By role, at the flow's moments, with their delays taken out."""
    lost_s: Samples
    delays: Mapping[str, float] = field(default_factory=dict)
    """Keyed as in a result."""
    warnings: tuple[str, ...] = ()
    tidal_warnings: tuple[str, ...] = ()
    """These matter only to a result that sums flow × gas over breaths."""

    def whole(self, first: Cycle, last: Cycle) -> bool:
        """Whether no samples were lost from the one to the other."""
        start_s, end_s = self.airflow.times_s[[first.start, last.end]]
        return not ((self.lost_s >= start_s) & (self.lost_s <= end_s)).any()

    def level(self, gas: Samples, stroke: slice, shares: tuple[float, float] = (0.0, 1.0)) -> float:
        """The mean of what passed between these shares of the stroke's volume: what a bag would hold."""
        moved_l = self.airflow.moved_l(stroke)
        passed_l = np.diff(moved_l.clip(shares[0] * moved_l[-1], shares[1] * moved_l[-1]))
        return float(passed_l @ (gas[stroke][:-1] + gas[stroke][1:]) / 2 / passed_l.sum())

    def end_tidal(self, gas: Samples, cycle: Cycle) -> float:
        return self.level(gas, cycle.outward, END_TIDAL)

    def inspired(self, gas: Samples, cycle: Cycle) -> float:
        return self.level(gas, cycle.inward, LATE_INSPIRATION)

    def taken_up_l(self, gas: Samples, start: int, end: int) -> float:
        """What went in at the mouth, less what came out, between two samples."""
        span = slice(start, end + 1)
        return float(np.trapezoid(self.airflow.flow_l_s[span] * gas[span], self.airflow.times_s[span]))


def trace_of(signal: Signal) -> Trace:
    channel, values = signal.channel, signal.values
    if (factor := int(channel.rate_hz // WORKING_HZ)) > 1:
        values = values[: len(values) // factor * factor].reshape(-1, factor).mean(axis=1)
    factor = max(1, factor)
    times_s = channel.start_s + (np.arange(len(values)) * factor + (factor - 1) / 2) / channel.rate_hz
    known = np.isfinite(values)
    if np.count_nonzero(known) < 4:
        raise Refusal(f"The {ROLES[channel.role].label} channel has no readings.")
    missing_s, known_s = times_s[~known], times_s[known]
    edges_s = np.concatenate(([-np.inf], known_s, [np.inf]))
    after = np.searchsorted(known_s, missing_s)
    lost_s = missing_s[edges_s[after + 1] - edges_s[after] > LONGEST_GAP_S + 1 / channel.rate_hz]
    return Trace(times_s, filled(values), lost_s)


def gas_of(recording: Recording, role: str, settings: GasSettings) -> Trace:
    trace = trace_of(recording.signals[role])
    whole = {"mmHg": settings.barometric_mmhg - WATER_VAPOUR_MMHG, "%": 100.0, "ppm": 1e6}[ROLES[role].unit]
    return Trace(trace.times_s, middle_of_three(trace.values) / whole, trace.lost_s)


def flow_of(recording: Recording) -> Trace:
    if "flow" in recording.signals:
        return trace_of(recording.signals["flow"])
    if "volume" not in recording.signals:
        raise Refusal("There is no flow or volume channel. Name one with --map flow=NAME.")
    volume = trace_of(recording.signals["volume"])
    return Trace(volume.times_s, np.gradient(volume.values, volume.times_s), volume.lost_s)


def read(recording: Recording, settings: GasSettings, gases: Mapping[str, float]) -> Record:
    """`gases` are the roles that are wanted: each with 1 if it rises as fresh gas arrives, and −1 if it falls."""
    flow, traces = flow_of(recording), {role: gas_of(recording, role, settings) for role in gases}
    for role in gases:
        if (rate_hz := recording.signals[role].channel.rate_hz) < SLOWEST_HZ:
            raise Refusal(
                f"{ROLES[role].label} has {rate_hz:.3g} samples a second. To follow a breath takes {SLOWEST_HZ:g}."
            )
    zero_l_s, warnings = _zero(flow, settings), list[str]()
    rebreathed_l = settings.rebreathed_l(recording.calibration)
    shrinking_l_s = SHRINKAGE * float(np.abs(flow.values - zero_l_s).mean()) / 2
    airflows = {
        sign: Airflow.of(flow.times_s, sign * (flow.values - zero_l_s) + min(shrinking_l_s, max(0.0, sign * zero_l_s)))
        for sign in SIGNS[settings.flow_sign]
    }
    if not any(airflow.cycles for airflow in airflows.values()):
        raise Refusal(NO_BREATHS)
    _check_size(max(airflows.values(), key=lambda one: len(one.cycles)), settings)

    def found(role: str, sign: float, like: Delay | None = None) -> Delay | None:
        trace, airflow = traces[role], replace(airflows[sign], cycles=like.cycles) if like else airflows[sign]
        return find_delay(airflow, trace.times_s, gases[role] * trace.values, rebreathed_l, LEAST_STEP[role])

    leading = {sign: found(next(iter(gases)), sign) for sign in airflows}
    sign = max(leading, key=lambda one: (delay.fit if (delay := leading[one]) else 0.0) * ODDS_OF_TURNING ** (one < 0))
    if sign < 0 and settings.flow_sign == "auto":
        warnings.append("By the gases, flow was recorded with expiration positive. It was turned over.")
    delays_s: dict[str, float] = {}
    for role in gases:
        if (delay_s := settings.delay_s(role, recording.calibration)) is None:
            if (delay := found(role, sign, leading[sign]) if delays_s else leading[sign]) is None:
                raise Refusal(
                    f"{ROLES[role].label} does not change in step with the breaths, so its delay cannot be found. "
                    "Check that it is sampled at the mouth, and its unit; or give gas_delay_s."
                )
            delay_s = delay.seconds
        delays_s[role] = delay_s

    airflow, response_s = airflows[sign], settings.response_s(recording.calibration)
    warnings += _imbalance(airflow, zero_l_s, settings)
    measured = all(settings.delay_s(role, recording.calibration) is not None for role in gases)
    # The last of the gas is still in the sampling line when the record ends.
    seen_s = min(traces[role].times_s[-1] - delay_s for role, delay_s in delays_s.items())
    cycles = tuple(one for one in airflow.cycles if airflow.time_at(one.outward, airflow.expired_l(one) / 2) < seen_s)
    return Record(
        Airflow(airflow.times_s, airflow.flow_l_s, airflow.volume_l, cycles),
        {role: traces[role].sharpened(response_s).at(flow.times_s + delay_s) for role, delay_s in delays_s.items()},
        np.concatenate([flow.lost_s, *(traces[role].lost_s - delay_s for role, delay_s in delays_s.items())]),
        {f"{role}_delay_s": delay_s for role, delay_s in delays_s.items()},
        tuple(warnings),
        tuple(_touchiness(airflow, measured=measured)),
    )


def _check_size(airflow: Airflow, settings: GasSettings) -> None:
    if airflow.cycles and (why := odd_breaths(median(map(airflow.expired_l, airflow.cycles)), settings)):
        raise Refusal(why)


def _zero(flow: Trace, settings: GasSettings) -> float:
    """The slope of the end-expiratory level. Medians keep a full breath, or a shift of level, out of it."""
    if settings.flow_zero != "auto":
        return 0.0
    airflow = Airflow.of(flow.times_s, flow.values)
    ends = [one.end for one in airflow.cycles]
    if len(ends) < MANY_BREATHS:
        means_l_s = [float(flow.values[one.start : one.end].mean()) for one in airflow.cycles]
        # Most must be ordinary breaths: a full one leaves the lungs at another level.
        even = [0.6 < airflow.expired_l(one) / airflow.inspired_l(one) < 1.6 for one in airflow.cycles]
        return float(np.median(np.compress(even, means_l_s))) if sum(even) >= 3 else 0.0
    times_s, levels_l, apart = airflow.times_s[ends], airflow.volume_l[ends], len(ends) // 2
    return float(np.median((levels_l[apart:] - levels_l[:-apart]) / (times_s[apart:] - times_s[:-apart])))


def _touchiness(airflow: Airflow, *, measured: bool) -> Iterator[str]:
    """A wrong delay moves the front of alveolar gas, which passes at about peak flow, within each breath out."""
    peak_l_s = np.median([-airflow.flow_l_s[one.outward].min() for one in airflow.cycles] or [0.0])
    tidal_l = np.median([airflow.expired_l(one) for one in airflow.cycles] or [1.0])
    error_s = MEASURED_WITHIN_S if measured else FOUND_WITHIN_S
    if (share := float(error_s * peak_l_s / (ALVEOLAR_SHARE * tidal_l))) > TOUCHY:
        yield (
            f"In this breathing, {1000 * error_s:g} ms of error in the gas delay moves the result about {share:.0%}. "
            + ("Measure it with care." if measured else "It was found from the signals: measure it, and give it.")
        )


def _imbalance(airflow: Airflow, zero_l_s: float, settings: GasSettings) -> Iterator[str]:
    mean_l_s = float(airflow.flow_l_s.mean()) if settings.flow_zero != "auto" else zero_l_s
    if (share := 2 * abs(mean_l_s) / float(np.abs(airflow.flow_l_s).mean())) > DOUBTFUL_IMBALANCE:
        yield (
            f"The volumes breathed in and out differ by {share:.0%}. That is an offset of the flow sensor, or a leak; "
            "if it is a leak, the result is wrong."
        )
