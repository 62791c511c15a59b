"""Which way up a signal is, judged from its first seconds."""

import numpy as np

from ...core.channels import Samples

VENTILATOR_CMH2O = 6.0
LAGS_S = np.arange(-0.3, 3.0, 0.05)
"""How far a capnometer may trail the flow sensor."""
GRID_HZ = 20.0


def is_ventilator(pressure_cmh2o: Samples) -> bool:
    """A ventilator swings the pressure by far more than a person does, and hardly below zero."""
    known = pressure_cmh2o[np.isfinite(pressure_cmh2o)]
    if not len(known):
        return False
    low, high = np.percentile(known, (2, 98))
    return bool(high - low > VENTILATOR_CMH2O / 1.5 and high > VENTILATOR_CMH2O and low > -high / 4)


def flow_sign(flow: Samples, flow_hz: float, co2: Samples, co2_hz: float, co2_delay_s: float | None) -> float:
    """+1 if inspiration is positive, -1 if not: CO2 is low while the patient breathes in.

    In regular breathing a lag of half a breath fits the other sign nearly as well, so a long lag has to fit clearly
    better than a short one.
    """
    if not len(flow) or not len(co2):
        return 1.0
    grid = np.arange(0, len(flow) / flow_hz, 1 / GRID_HZ)
    moving = _centred(np.interp(grid, np.arange(len(flow)) / flow_hz, flow))
    moving = np.clip(moving, -moving.std() / 2, moving.std() / 2)
    lags_s = LAGS_S if co2_delay_s is None else np.array([co2_delay_s])
    co2_times = np.arange(len(co2)) / co2_hz
    fits = np.array([moving @ _centred(np.interp(grid + lag_s, co2_times, co2)) for lag_s in lags_s])
    best = int((np.abs(fits) * (1 - 0.08 * np.abs(lags_s))).argmax())
    return -1.0 if fits[best] > 0 else 1.0


def _centred(values: Samples) -> Samples:
    known = np.isfinite(values)
    return np.where(known, values - values[known].mean(), 0.0) if known.any() else np.zeros_like(values)
