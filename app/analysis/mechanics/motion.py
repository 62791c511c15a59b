"""One breath against the lung's equation of motion (Mead and Whittenberger, 1953).

transpulmonary pressure = resistance × flow + elastance × volume + a constant
"""

from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from ..fitting import fit
from ..strokes import Airflow, Cycle

JOULES_PER_CMH2O_L = 0.0980665
MID_VOLUMES = np.linspace(0.3, 0.7, 21)
"""The shares of the breath at which the isovolume method compares the way in with the way out."""


@dataclass(frozen=True, eq=False)
class Motion:
    """A fit with one resistance for each direction. With only one, their difference would pass for elastance."""

    inward_cmh2o_s_l: float
    outward_cmh2o_s_l: float
    elastance_cmh2o_l: float
    fitted_cmh2o: Samples
    explained: float
    """The share of the pressure's variance."""

    @property
    def weights(self) -> tuple[float, float, float]:
        return self.inward_cmh2o_s_l, self.outward_cmh2o_s_l, self.elastance_cmh2o_l


def span(cycle: Cycle) -> slice:
    return slice(cycle.start, cycle.end)


def terms(air: Airflow, cycle: Cycle) -> tuple[Samples, Samples, Samples]:
    """What the weights of a `Motion` multiply."""
    flow = air.flow_l_s[span(cycle)]
    return np.maximum(flow, 0), np.minimum(flow, 0), air.volume_l[span(cycle)]


def fit_motion(air: Airflow, cycle: Cycle, pressure_cmh2o: Samples) -> Motion:
    pressure, parts = pressure_cmh2o[span(cycle)], terms(air, cycle)
    weights, rest = fit(pressure, parts, 0)
    fitted = weights @ np.array(parts) + rest
    explained = 1 - float(np.var(pressure - fitted) / variance) if (variance := np.var(pressure)) else 0.0
    inward, outward, elastance = weights.tolist()
    return Motion(inward, outward, elastance, fitted, explained)


def measure(air: Airflow, cycle: Cycle, pressure_cmh2o: Samples, motion: Motion) -> dict[str, float]:
    """Elastances stand for compliances, since their errors are the even ones."""
    whole, top = slice(cycle.start, cycle.end + 1), cycle.top - cycle.start
    flow, volume, pressure = air.flow_l_s[whole], air.volume_l[whole], pressure_cmh2o[whole]
    # No sample lies at exactly no flow, so what little resistive pressure there is comes off.
    recoil = pressure - motion.inward_cmh2o_s_l * flow.clip(0) - motion.outward_cmh2o_s_l * flow.clip(max=0)
    tidal_l = (air.inspired_l(cycle) + air.expired_l(cycle)) / 2
    rate_per_min = 60 / float(air.times_s[cycle.end] - air.times_s[cycle.start])
    work_j = JOULES_PER_CMH2O_L * float(np.trapezoid(pressure[: top + 1] - recoil[0], volume[: top + 1]))
    # The fit's own two resistances trade against its constant where it fits badly, so these rest on no flow instead.
    zero_flow_cmh2o_l = float(recoil[top] - (recoil[0] + recoil[-1]) / 2) / tidal_l
    resistive = pressure - recoil[top] + zero_flow_cmh2o_l * (volume[top] - volume)
    inward, outward = (
        float(resistive[part] @ flow[part] / (flow[part] @ flow[part])) for part in (slice(top), slice(top, None))
    )
    unclosed = (recoil[0] + recoil[-1]) / 2 * (volume[-1] - volume[0])
    return {
        "rl_cmh2o_s_l": float(fit(pressure, (flow, volume), 0)[0][0]),
        "elastance_cmh2o_l": motion.elastance_cmh2o_l,
        "rl_isovolume_cmh2o_s_l": _isovolume(flow, volume, pressure, top),
        "rl_inspiratory_cmh2o_s_l": inward,
        "rl_expiratory_cmh2o_s_l": outward,
        "elastance_zero_flow_cmh2o_l": zero_flow_cmh2o_l,
        "pressure_swing_cmh2o": float(np.ptp(pressure)),
        "work_of_breathing_j": work_j,
        "work_of_breathing_j_l": work_j / air.inspired_l(cycle),
        "work_of_breathing_j_min": work_j * rate_per_min,
        "resistive_work_j": JOULES_PER_CMH2O_L * float(np.trapezoid(pressure, volume) - unclosed),
        "tidal_volume_l": tidal_l,
        "period_s": 60 / rate_per_min,
    }


def _isovolume(flow: Samples, volume: Samples, pressure: Samples, top: int) -> float:
    """At equal volumes the recoil is equal, so the pressures differ by resistance alone."""
    bottom = max(volume[0], volume[-1])
    levels = bottom + MID_VOLUMES * (volume[top] - bottom)

    def passing(trace: Samples) -> float:
        inward = np.interp(levels, np.maximum.accumulate(volume[: top + 1]), trace[: top + 1])
        outward = np.interp(-levels, np.maximum.accumulate(-volume[top:]), trace[top:])
        return float((inward - outward).mean())

    return passing(pressure) / (passing(flow) or np.inf)
