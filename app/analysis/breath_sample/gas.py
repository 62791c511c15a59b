"""A trace gas's level above the room's, from a slow cell or from a fast analyser."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.breath import Breath, Span
from ...core.channels import ROLES, Samples
from ...core.errors import Refusal
from ...core.recording import Signal
from ...core.result import Figure, Series, Shade
from ..figures import curve, time_figure
from ..fitting import correlation
from .analytes import ANALYTES

BASELINE_S = 8.0
TAIL_S = 6.0
"""The cell's baseline is the line from its level before the push to its level at the end."""
UNSETTLED = 0.04
"""A baseline whose move changes the area by more than this share has not settled: it may be the response's own tail."""
BEYOND_NOISE = 5.0
FAST_WAIT_S = 3.0
"""How far a fast analyser may trail the breath's own signal."""
FOLLOWS = 0.8
"""The least correlation with the breaths at which an analyser counts as fast."""


@dataclass(frozen=True)
class Level:
    above_room: float
    sd: float
    """From the analyser's noise alone."""
    room: float
    figure: Figure | None = None


def cell_level(cell: Signal, push: Span, flow_ml_min: float, tube_ml: float, calibration: Mapping[str, float]) -> Level:
    """A cell is far slower than the plug of gas, but the area under its response keeps the amount:

        level above the room = flow × ∫(reading − baseline) dt ÷ (span × tube volume)

    Room air goes before and behind the plug, so the baseline is the room's own level.
    """
    role, (start_s, end_s) = cell.channel.role, push
    label = ROLES[role].label
    if f"{role}_span" not in calibration:
        raise Refusal(f"The {label} cell has no span calibration.")
    span, zero = calibration[f"{role}_span"], calibration.get(f"{role}_zero", 0.0)
    before, during = cell.between(start_s - BASELINE_S, start_s), cell.between(start_s, end_s)
    after = cell.between(end_s - TAIL_S, end_s)
    if min(len(before), len(after)) < 3 or not np.isfinite(before).all() or not np.isfinite(during).all():
        raise Refusal(f"The {label} cell gave no reading for part of the measurement.")

    anchors_s, anchors = (start_s - BASELINE_S / 2, end_s - TAIL_S / 2), (before.mean(), after.mean())
    response = during - np.interp(cell.times_between(start_s, end_s), anchors_s, anchors)
    noise = float(np.diff(np.concatenate((before, after - anchors[1] + anchors[0]))).std() / 2**0.5)
    moved, moved_sd = abs(anchors[1] - anchors[0]), noise * (1 / len(before) + 1 / len(after)) ** 0.5
    if moved > max(2 * UNSETTLED * abs(float(response.mean())), BEYOND_NOISE * moved_sd):
        raise Refusal(f"The {label} cell did not return to its baseline. Let it settle, or lengthen the reading time.")

    scale = flow_ml_min / 60 / (span * tube_ml) / cell.channel.rate_hz
    count = len(during)
    variance = count + (count / 2) ** 2 * (1 / len(before) + 1 / len(after))
    shown = curve("Reading", cell.channel, cell.between(start_s - BASELINE_S, end_s), start_s - BASELINE_S, start_s)
    line = Series("Baseline", tuple(time_s - start_s for time_s in anchors_s), tuple(map(float, anchors)), "dashed")
    return Level(
        above_room=scale * float(response.sum()),
        sd=scale * noise * variance**0.5,
        room=(float(anchors[0]) - zero) / span,
        figure=time_figure(f"{label} cell response", role, [shown, line]),
    )


def fast_levels(gas: Signal, breaths: Sequence[Breath], windows: Sequence[Sequence[Span]]) -> list[Level]:
    """The mean over each set of windows, less the room's level, which is read at the end of each inspiration.

    `breaths` are the last few up to the sampled one. They show how far the analyser trails, and that it is fast at all.
    """
    role, last = gas.channel.role, breaths[-1]
    lag_s = _lag_s(gas, breaths)
    room = _gather(gas, [_late_inspiration(one) for one in breaths[-3:]], lag_s)
    start_s = breaths[-3:][0].inspiration_start_s
    shown = curve("", gas.channel, gas.between(start_s, last.known_s + lag_s), start_s)
    levels = []
    for spans in windows:
        values = _gather(gas, spans, lag_s)
        noise = float(np.diff(room).std() / 2**0.5) if len(room) > 2 else 0.0
        shades = [Shade("Read", since_s + lag_s, to_s + lag_s) for since_s, to_s in spans if since_s >= start_s]
        levels.append(
            Level(
                above_room=float(values.mean() - room.mean()),
                sd=noise * (1 / len(values) + 1 / len(room)) ** 0.5,
                room=float(room.mean()),
                figure=time_figure(f"Fast {ROLES[role].label} analyser", role, [shown], shades),
            )
        )
    return levels


def _late_inspiration(breath: Breath) -> Span:
    """It ends as outflow begins: the airway's own gas comes before the CO2 does."""
    end_s = min(breath.expiration_start_s, breath.outflow_start_s or breath.expiration_start_s)
    length_s = min(breath.inspiratory_time_s, end_s - breath.inspiration_start_s)
    return end_s - 0.5 * length_s, end_s - 0.1 * length_s


def _gather(gas: Signal, spans: Sequence[Span], lag_s: float) -> Samples:
    values = np.concatenate([gas.between(start_s + lag_s, end_s + lag_s) for start_s, end_s in spans])
    if not len(values) or not np.isfinite(values).all():
        raise Refusal(f"The {ROLES[gas.channel.role].label} analyser gave no reading during the chosen breath.")
    return values


def _lag_s(gas: Signal, breaths: Sequence[Breath]) -> float:
    """The shift at which the gas best matches "high in its own part of each expiration"."""
    start_s, end_s = breaths[0].inspiration_start_s, breaths[-1].expiration_end_s
    times_s = gas.times_between(start_s, end_s)
    outward = np.zeros(len(times_s))
    for one in breaths:
        # Flow and pressure show no upstroke. It comes early in the breath, and the gas stays until the next begins.
        since_s = one.half_rise_s or (one.expiration_start_s + one.end_tidal_start_s) / 2
        to_s = one.expiration_end_s + one.post_expiratory_time_s
        if ANALYTES[gas.channel.role].section == "upper":  # It comes with the airway's gas, ahead of the CO2.
            since_s, to_s = one.outflow_start_s or one.expiration_start_s, since_s
        outward[(times_s >= since_s) & (times_s < to_s)] = 1.0
    # Never as far as a whole breath, where the breath before would fit as well.
    longest_s = min(FAST_WAIT_S, 0.9 * (breaths[-1].expiration_end_s - breaths[-1].inspiration_start_s))
    values, rate_hz = gas.between(start_s, end_s + longest_s), gas.channel.rate_hz
    shifts = range(0, min(len(values) - len(times_s), int(longest_s * rate_hz)) + 1, max(1, int(rate_hz / 100)))
    fits = [float(correlation(outward, values[shift : shift + len(times_s)])) for shift in shifts]
    if np.isfinite(values).sum() < 4 or not fits or max(fits) < FOLLOWS or rate_hz < 5:
        raise Refusal(
            f"The {ROLES[gas.channel.role].label} channel does not rise and fall with the breaths. "
            "It is too slow to read without a trap, or the breath holds no more than the room does."
        )
    return shifts[int(np.argmax(fits))] / rate_hz
