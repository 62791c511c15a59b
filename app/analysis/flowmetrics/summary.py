"""Many breaths as one set of values, and the site of obstruction that they show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite

import numpy as np

from ...core.alarm_limits import group_of
from ...core.channels import Samples
from ...core.settings import Subject
from ..intervals import half_width_in_turn
from ..sizes import younger
from . import indices
from .quantities import HARMONICS, SIZED, in_litres, per_kg, per_litre
from .sensors import BANDS
from .settings import RELAXED_PERCENT
from .survey import Breath

OBSTRUCTED = 0.03
"""SFEint or SFIint as a share of the breath: between the healthy 0.01 and the obstructed 0.1."""
LEAST_LAG_S, LEAST_INFANT_LAG_S = 0.025, 0.012
"""The lag is about resistance × lung volume ÷ barometric pressure, at any rate of breathing."""
RESTING_PER_MIN = {"newborn": 40.0, "child": 25.0, "adult": 15.0, "horse": 15.0, "dog": 25.0, "sheep": 25.0}
BOTH = 0.75
COHERENT = 0.5
"""Under this coherence, a gain and a phase mean nothing."""
SIGNED = ("expiratory_lag_s", "inspiratory_lag_s")


@dataclass
class Summary:
    values: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)

    def add(self, name: str, each: Sequence[float] | Samples) -> None:
        """The mean of the breaths. All but the lags are positive numbers, and noise may not make them less."""
        known = [float(one) for one in each if isfinite(one)]
        if len(known) * 2 <= len(each):
            return
        floor, mean = -np.inf if name in SIGNED else 0.0, float(np.mean(known))
        self.values[name] = max(floor, mean)
        if len(known) > 1:
            half = half_width_in_turn(known)
            self.intervals[name] = max(floor, mean - half), max(floor, mean + half)

    def scale(self, name: str, of: str, factor: float) -> None:
        self.values[name] = self.values[of] * factor
        if of in self.intervals:
            self.intervals[name] = self.intervals[of][0] * factor, self.intervals[of][1] * factor


def measures(breath: Breath, relaxed: float = RELAXED_PERCENT / 100) -> dict[str, float]:
    """One breath's own indices. Those in `SIZED` have no unit in their names yet."""
    inward, outward = breath.phases
    composite = (breath.airflow - breath.effort)[breath.turn :]
    found = {
        "sfe_max": float(outward.early.max()),
        "sfi_max": float(inward.early.max()),
        "sfe_int": outward.integral,
        "sfi_int": inward.integral,
        "peak_to_trough": float(np.ptp(composite)),
        "expiratory_area": outward.area,
        "inspiratory_area": inward.area,
        "relaxation_time_s": indices.relaxation_time_s(composite, relaxed),
        "expiratory_peak_ratio": outward.peak_ratio,
        "inspiratory_peak_ratio": inward.peak_ratio,
        "expiratory_lag_s": outward.lag_s,
        "inspiratory_lag_s": inward.lag_s,
        "rate_per_min": 60 / breath.cycle.period_s,
    }
    if tuple(breath.walls) == BANDS:
        rib, abdomen = breath.walls.values()
        found["phase_angle_deg"] = indices.phase_angle_deg(rib, abdomen)
        found["loop_phase_angle_deg"] = indices.loop_phase_angle_deg(rib, abdomen)
        found["rib_share_percent"] = float(100 * np.ptp(rib) / (np.ptp(rib) + np.ptp(abdomen)))
    return found


def row_measures(breath: Breath, own: Mapping[str, float], *, litres: bool) -> dict[str, float]:
    found = {"tidal_volume_l": breath.tidal} if litres else {}
    for name, value in own.items():
        if name not in SIZED:
            found[name] = abs(value) if name == "phase_angle_deg" else value
        elif breath.tidal > 0:
            found[per_litre(name, "vt")] = max(0.0, value) / breath.tidal
            found |= {in_litres(name): max(0.0, value)} if litres else {}
    return {name: value for name, value in found.items() if isfinite(value)}


def at_the_mean_peak(phases: Sequence[indices.Phase]) -> Samples:
    """Each breath's composite where that of the mean breath peaks.

    A breath's own peak is raised by whatever heartbeat and noise fall on it, and in a healthy chest those are most
    of it. They average out of the mean breath.
    """
    early = np.array([one.early for one in phases])
    return early[:, early.mean(axis=0).argmax()]


def summarise(
    breaths: Sequence[Breath], own: Sequence[Mapping[str, float]], *, litres: bool, each_band: bool = False
) -> Summary:
    """`own` are the breaths' `measures`."""
    summary, tidal = Summary(), np.array([one.tidal for one in breaths])
    columns = {name: np.array([one.get(name, np.nan) for one in own]) for name in own[len(own) // 2]}
    columns |= dict(_headlines([one.phases for one in breaths]))

    def add_sized(index: str, each: Samples, band: str = "") -> None:
        if litres:
            summary.add(band + in_litres(index), each)
        if not (band and litres):
            summary.add(band + per_litre(index, "vt"), each / tidal)

    for name, each in columns.items():
        if name in SIZED:
            add_sized(name, each)
        else:
            summary.add(name, _about_their_mean(each) if name == "phase_angle_deg" else each)
    if litres:
        summary.add("tidal_volume_l", tidal)
        summary.add("peak_expiratory_flow_l_s", [-one.airflow.min() for one in breaths])
    for band in BANDS if each_band and all(len(one.walls) == 2 for one in breaths) else ():
        for name, each in _headlines([one.alone(band) for one in breaths]):
            add_sized(name, each, f"{band}_")
    summary.values["accepted_count"] = len(breaths)
    return summary


def add_derived(summary: Summary, breaths: Sequence[Breath], weight_kg: float | None, frc_l: float | None) -> None:
    values = summary.values
    for index in SIZED:
        if in_litres(index) in values and weight_kg:
            summary.scale(per_kg(index), in_litres(index), 1000 / weight_kg)
        if in_litres(index) in values and frc_l:
            summary.scale(per_litre(index, "frc"), in_litres(index), 1 / frc_l)
    for name, above, below in (
        ("peaks_ratio", "sfe_max_vt_s", "sfi_max_vt_s"),
        ("integrals_ratio", "sfe_int_vt", "sfi_int_vt"),
    ):
        if summary.intervals.get(below, (0.0, 0.0))[0] > 0:
            values[name] = values[above] / values[below]
    if {"sfe_max_l_s", "phase_angle_deg"} <= values.keys():
        values["sfe_max_by_phase_angle_l_s_deg"] = values["sfe_max_l_s"] * values["phase_angle_deg"]
    if len(breaths) > 2:
        values |= _transfer(breaths)


def obstructed_share(values: Mapping[str, float], subject: Subject) -> float:
    """The same airways give twice the share at twice the rate."""
    return OBSTRUCTED * max(1.0, values["rate_per_min"] / RESTING_PER_MIN[group_of(subject)])


def obstruction_site(values: Mapping[str, float], subject: Subject) -> str:
    """From the integrals. The peaks mislead: gas squeezed in one phase is let go at the start of the next."""
    least_lag_s = LEAST_INFANT_LAG_S if younger(subject, 1.0, 10.0) else LEAST_LAG_S
    outward, inward = values["sfe_int_vt"], values["sfi_int_vt"]
    lag_s, other_s = (values["expiratory_lag_s"], values["inspiratory_lag_s"])[:: 1 if outward > inward else -1]
    if max(outward, inward) < obstructed_share(values, subject) or lag_s < least_lag_s:
        return "none"
    # A short phase is a fast one, and has the larger integral even where the other has the greater resistance.
    if min(outward, inward) >= BOTH * max(outward, inward) or other_s > lag_s:
        return "both"
    return "lower" if outward > inward else "upper"


def mean_angle_deg(angles_deg: Samples) -> float:
    return float(np.angle(np.nansum(np.exp(1j * np.radians(angles_deg))), deg=True))


def _about_their_mean(angles_deg: Samples) -> Samples:
    """So that 179° and −179° average to 180°, and scatter about 0° to nothing."""
    mean_deg = mean_angle_deg(angles_deg)
    around = mean_deg + (angles_deg - mean_deg + 180) % 360 - 180
    return around if mean_deg >= 0 else -around


def _headlines(phases: Sequence[tuple[indices.Phase, indices.Phase]]) -> Iterator[tuple[str, Samples]]:
    for side, name in ((1, "sfe"), (0, "sfi")):
        yield f"{name}_max", at_the_mean_peak([one[side] for one in phases])
        yield f"{name}_int", np.array([one[side].integral for one in phases])


def _transfer(breaths: Sequence[Breath]) -> dict[str, float]:
    """From effort to airflow, with each breath as one segment. The phase is the air's lag."""
    effort, airflow = np.stack([indices.harmonics(one.effort, one.airflow) for one in breaths], axis=1)
    cross = (effort * airflow.conjugate()).sum(axis=0)
    powers = (np.abs(effort) ** 2).sum(axis=0), (np.abs(airflow) ** 2).sum(axis=0)
    found = {}
    for tail, both, own, other in zip(HARMONICS, cross, *powers, strict=True):
        found[f"coherence{tail}"] = float(abs(both) ** 2 / (own * other))
        if found[f"coherence{tail}"] >= COHERENT:
            found[f"transfer_gain{tail}"] = float(abs(both) / own)
            found[f"transfer_phase{tail}_deg"] = float(np.angle(both, deg=True))
    return found
