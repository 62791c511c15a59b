"""What a flow or pressure sensor adds to a breath that was found in a gas signal."""

from dataclasses import replace

import numpy as np

from ...core.breath import Breath
from .trace import KEPT_S, History


def with_volume(breath: Breath, flow: History, delay_s: float) -> Breath:
    """The swing of volume over one whole cycle, which needs neither the flow's sign nor its zero."""
    if not breath.whole or breath.known_s - breath.inspiration_start_s > KEPT_S / 2:
        return breath
    flow_l_s = flow.between(breath.inspiration_start_s - delay_s, breath.expiration_end_s - delay_s)
    if len(flow_l_s) < 4 or not np.isfinite(flow_l_s).all():
        return breath
    volume_l = np.cumsum(flow_l_s - flow_l_s.mean()) / flow.channel.rate_hz
    return replace(breath, volume_l=float(volume_l.max() - volume_l.min()))


def with_effort(breath: Breath, sensor: History, delay_s: float) -> Breath:
    """How hard the breath was drawn and blown, and when its outflow began and peaked.

    `delay_s` is how far the gas signal trails the sensor. Whichever way the sensor points, the patient is breathing
    out while the gas signal climbs.
    """
    rate_hz = sensor.channel.rate_hz
    start_s = max(0.0, breath.inspiration_start_s - delay_s, breath.known_s - KEPT_S / 2)
    values = sensor.between(start_s, min(breath.expiration_end_s - delay_s, breath.known_s))
    rising = int(((breath.half_rise_s or breath.expiration_start_s) - delay_s - start_s) * rate_hz)
    if not 0 < rising < len(values) or not np.isfinite(values).all():
        return replace(breath, force=None)
    width = min(len(values), 2 * int(0.025 * rate_hz) + 1)
    outflow = np.convolve(values, np.ones(width) / width, "same")
    outflow *= np.sign(outflow[rising]) or 1.0
    if sensor.channel.role != "flow":
        outflow = np.sign(outflow) * np.sqrt(np.abs(outflow))
    still = np.flatnonzero(outflow[:rising] < 0.1 * outflow[rising])
    began = int(still[-1]) if len(still) else 0
    peaked = began + int(outflow[began:].argmax())
    if outflow.min() >= 0 or not len(still):
        return replace(breath, force=None)  # It never turns negative: a ventilator's pressure, which is not a flow.
    return replace(
        breath,
        size=float(np.maximum(outflow[began:], 0).sum()) / rate_hz,
        force=float(outflow[peaked]),
        draw=-float(outflow.min()),
        outflow_start_s=start_s + delay_s + began / rate_hz,
        outflow_peak_s=start_s + delay_s + peaked / rate_hz,
    )
