"""The level of a gas at the moments of a breath that matter."""

from collections.abc import Sequence

import numpy as np

from ...core.breath import Span
from ...core.channels import Samples
from ...core.recording import Signal
from .cycles import Cycle

GRID_S = 0.04
O2_LAGS_S = np.arange(-2.0, 3.0, GRID_S)
LEAST_LIKENESS = 0.75


def levels(
    signal: Signal, cycles: Sequence[Cycle], usual_s: float, usual_low_s: Samples, lag_s: float = 0.0
) -> Samples:
    """End-tidal, fresh, rebreathed and late in inspiration. `usual_low_s` is how long each breath would be free of CO2
    at rest. The end-tidal level is the one just before the downstroke, and not the highest."""
    step_s, sign = 1 / signal.channel.rate_hz, 1.0 if signal.channel.role == "co2" else -1.0
    # O2 is timed from CO2, so it keeps further from the edge.
    margin_s = usual_s * (0.01 if sign > 0 else 0.04)

    def middle(start_s: float, length_s: float) -> float:
        end_s = start_s + length_s + lag_s
        values = np.sort(signal.between(end_s - max(length_s, step_s), end_s))
        quarter = len(values) // 4
        return float(values[quarter : len(values) - quarter].mean()) if len(values) else np.nan

    def fresh(cycle: Cycle) -> float:
        low_s = cycle.rise_s - cycle.start_s
        return sign * min(sign * middle(cycle.start_s + share * low_s, 0.25 * low_s) for share in (0.35, 0.6))

    def rebreathed(cycle: Cycle) -> float:
        """The first of it reaches the alveoli, and the last stays in the dead space."""
        return sign * max(sign * middle(cycle.rise_s + share * usual_s, 0.06 * usual_s) for share in (0.03, 0.08, 0.13))

    return np.array(
        [
            (
                middle(one.end_s - margin_s - 0.06 * usual_s, 0.06 * usual_s),
                fresh(one),
                rebreathed(one),
                middle(one.start_s + 0.6 * low_s, 0.15 * low_s),
            )
            for one, low_s in zip(cycles, usual_low_s.tolist(), strict=True)
        ]
    ).T


def o2_lag_s(co2: Signal, o2: Signal, span: Span) -> float | None:
    """O2 mirrors CO2. None if it does not, as when its analyser is too slow to show breaths."""
    wide = span[0] - 3, span[1] + 3
    if len(o2.between(*wide)) < 2:
        return None
    times_s = np.arange(*span, GRID_S)
    own = np.interp(times_s, co2.times_between(*span), co2.between(*span))
    others = np.interp(times_s + O2_LAGS_S[:, np.newaxis], o2.times_between(*wide), o2.between(*wide))
    # From one moment to the next, since oxygen may still be washing in.
    own, others = own[5:] - own[:-5], others[:, 5:] - others[:, :-5]
    known = np.isfinite(own) & np.isfinite(others).all(axis=0)
    own, others = own[known], others[:, known]
    fits = -(others @ own) / (np.linalg.norm(others, axis=1) * np.linalg.norm(own) + 1e-12)
    best = int((fits - 0.02 * np.abs(O2_LAGS_S)).argmax())
    return float(O2_LAGS_S[best]) if fits[best] > LEAST_LIKENESS and known.mean() > 0.25 else None
