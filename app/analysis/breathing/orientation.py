"""Which way up a signal is, judged from its first seconds."""

import numpy as np

from ...core.channels import Samples

VENTILATOR_CMH2O = 6.0
VENTILATOR_SWING_CMH2O = 4.0
BEYOND_A_PERSON_CMH2O = 10.0
LAGS_S = np.arange(0.0, 3.0, 0.05)
"""How far a capnometer may trail the flow sensor."""
RESPONSE_S = 0.5
"""How far it may trail the delay that it is known to have."""
LAG_COST_PER_S = 0.08
DEAD_SPACE_SHARES = (0.05, 0.25, 0.45)
GRID_HZ = 20.0
MOVING_SD = 0.3
LEAST_CORRELATION = 0.7
LEAST_CO2_SWING_MMHG = 4.0


def is_ventilator(pressure_cmh2o: Samples) -> bool:
    """A ventilator swings the pressure by far more than a person does, and hardly below zero.

    A person on CPAP can match a gentle ventilator's swing, but rests near its top; a ventilator rests at its bottom.
    """
    known = pressure_cmh2o[np.isfinite(pressure_cmh2o)]
    if not len(known):
        return False
    low, middle, high = np.percentile(known, (2, 50, 98))
    swing = high - low
    if swing <= VENTILATOR_SWING_CMH2O or high <= VENTILATOR_CMH2O or low <= -high / 4:
        return False
    return bool(swing > BEYOND_A_PERSON_CMH2O or middle < low + swing / 2)


def flow_sign(flow: Samples, flow_hz: float, co2: Samples, co2_hz: float, co2_delay_s: float | None) -> float | None:
    """+1 if inspiration is positive, -1 if not, and None if CO2 does not show which.

    CO2 is matched with the capnogram that the flow would give, either way up. In regular breathing a lag of half a
    breath fits the other sign nearly as well, so a long lag has to fit clearly better than a short one.
    """
    known = co2[np.isfinite(co2)]
    if not len(flow) or not len(known) or np.ptp(np.percentile(known, (5, 95))) < LEAST_CO2_SWING_MMHG:
        return None
    grid = np.arange(0, len(flow) / flow_hz, 1 / GRID_HZ)
    moving = _standard(np.interp(grid, np.arange(len(flow)) / flow_hz, _within_range(flow)))
    lags_s = LAGS_S if co2_delay_s is None else co2_delay_s + LAGS_S[LAGS_S < RESPONSE_S]
    co2_times, co2 = np.arange(len(co2)) / co2_hz, _within_range(co2)
    lagged = np.array([_standard(np.interp(grid + lag_s, co2_times, co2)) for lag_s in lags_s])
    signs = np.repeat((1.0, -1.0), len(DEAD_SPACE_SHARES))
    expected = np.array([shape for sign in (1, -1) for shape in _capnograms(sign * moving)])
    fits = expected @ lagged.T / len(grid)
    shape, lag = np.unravel_index((fits * (1 - LAG_COST_PER_S * (lags_s - lags_s[0]))).argmax(), fits.shape)
    return float(signs[shape]) if fits[shape, lag] >= LEAST_CORRELATION else None


def _capnograms(flow: Samples) -> list[Samples]:
    """For each dead space: high from when it has been breathed out, through any pause, to the next inspiration."""
    exhaled = -np.cumsum(np.minimum(flow, 0))
    exhaled -= np.maximum.accumulate(np.where(flow > MOVING_SD, exhaled, 0))
    tidal = np.percentile(exhaled, 90)
    return [_standard((exhaled > share * tidal).astype(float)) for share in DEAD_SPACE_SHARES]


def _within_range(values: Samples) -> Samples:
    """With any spike cut down to the rest."""
    known = values[np.isfinite(values)]
    return np.clip(values, *np.percentile(known, (1, 99))) if len(known) else values


def _standard(values: Samples) -> Samples:
    """In standard deviations from the mean. A lost sample counts as the mean."""
    known = np.isfinite(values)
    if not known.any():
        return np.zeros_like(values)
    return np.where(known, values - values[known].mean(), 0.0) / (float(values[known].std()) or 1.0)
