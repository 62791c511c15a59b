"""Warming the box, and waiting for its pressure to stop drifting."""

from math import isfinite, nan

import numpy as np

from ...core.procedure import Abort, Mark, Set, Step, Steps
from ...core.result import Figure, Series
from .analyse import REMARK
from .physics import without_leak
from .seal import FEWEST_BREATHS, LONGEST_S
from .sitting import Sitting
from .survey import Survey
from .traces import HEATER, HUMIDIFIER, VENT

LONGEST_WAIT_S = 300.0
SEALED_S = 30.0
"""The last of the settling time has the vent shut. Before it, warming air would drive the box off scale."""
STEADY_CMH2O_S = 0.035
"""Against the usual leak, this drift holds box pressure at a fifth of the sensitive transducer's range."""
NEAR_C = 0.5


def settle(sitting: Sitting) -> Steps[None]:
    """The breath goes to the room meanwhile, which also tests the seal with the subject inside."""
    least_s, view = sitting.settings.settle_s, sitting.view
    if (wanted_c := sitting.settings.box_temperature_c) is not None:
        yield from _warm(sitting, wanted_c)
    while (waited_s := sitting.now_s - sitting.began_s) < least_s - SEALED_S:
        yield Step("The box is settling. Breathe quietly", waited_s / least_s)
        yield from sitting.tick()
    yield from sitting.move(VENT, 1)
    sealed_s, seen, drift = sitting.now_s, view.recent, nan
    drifts: dict[float, float] = {}
    while True:
        yield from sitting.tick()
        waited_s = sitting.now_s - sitting.began_s
        if view.recent is not seen and (seen := view.recent) and isfinite(drift := _drift_cmh2o_s(seen)):
            drifts[round(waited_s, 1)] = round(60 * drift, 3)
            yield _figure(drifts)
        enough_s = max(min(SEALED_S, least_s), min(LONGEST_S, (FEWEST_BREATHS + 1) * view.period_s))
        if abs(drift) <= STEADY_CMH2O_S and sitting.now_s - sealed_s >= enough_s:
            return
        if waited_s > LONGEST_WAIT_S and sitting.now_s - sealed_s > 2 * SEALED_S:
            yield Abort(
                "The box did not settle in 5 minutes. Check its heater and fan, and keep it from draughts and sun."
            )
        shown = f": drift {60 * drift:+.1f} cmH₂O a minute" if isfinite(drift) else ""
        yield Step(f"The box is settling{shown}", min(1.0, waited_s / least_s))


def _warm(sitting: Sitting, wanted_c: float) -> Steps[None]:
    yield Set(HEATER, wanted_c)
    yield from sitting.move(HUMIDIFIER, 1)
    while not (celsius := sitting.newest.get("temperature", nan)) >= wanted_c - NEAR_C:
        if (waited_s := sitting.now_s - sitting.began_s) > LONGEST_WAIT_S - 2 * SEALED_S:
            # It is held where it is, since a box that goes on warming never settles.
            yield Set(HEATER, round(celsius, 1) if celsius > 0 else 0.0)
            yield Mark(REMARK, f"The box did not reach {wanted_c:g} °C in {waited_s / 60:.0f} minutes.")
            return
        yield Step(f"Warming the box: {f'{celsius:.1f}' if isfinite(celsius) else '---'} of {wanted_c:g} °C")
        yield from sitting.tick()


def _drift_cmh2o_s(found: Survey) -> float:
    """The slope through the ends of expiration, as a tight box would have had them."""
    traces = found.traces
    sealed = [one for one in found.cycles if traces.sealed[one.span].all()]
    if len(sealed) < 2:
        return nan
    ends = np.array([*(one.start for one in sealed), sealed[-1].stop - 1])
    for transducer in (traces.box, traces.wide):
        if transducer is not None and np.isfinite(pressure := transducer[ends[0] : ends[-1] + 1]).all():
            tight = without_leak(pressure, traces.rate_hz, found.cabinet.leak_per_s)
            return float(np.polyfit(ends / traces.rate_hz, tight[ends - ends[0]], 1)[0])
    return nan


def _figure(drifts: dict[float, float]) -> Figure:
    times_s, limit = tuple(drifts), 60 * STEADY_CMH2O_S
    ends = 0.0, times_s[-1]
    series = (
        Series("Drift", times_s, tuple(drifts.values()), "points", "box_pressure"),
        Series("Limits", (*ends, 0.0, *ends), (limit, limit, None, -limit, -limit), "dashed"),
    )
    return Figure("Settling", "Time inside (s)", "Drift a minute", "cmH2O", series)
