"""The mean breath: its loop, and how well the fit follows it. And each breath's resistance."""

import numpy as np

from ...core.result import Figure
from ..figures import series
from .heartbeat import PHASES, mean_breath
from .motion import span
from .survey import Survey

ROLE, ACROSS = "oesophageal_pressure", "Transpulmonary pressure"


def figures(survey: Survey) -> tuple[Figure, ...]:
    """Of the accepted breaths, or else of all that were fitted, so that a refusal can be looked into."""
    if not (shown := [one for one in survey.accepted or survey.breaths if one.motion]):
        return ()
    air, cycles = survey.traces.air, [one.cycle for one in shown]
    since_s, volume_l, fitted = np.zeros((3, len(air.times_s)))
    for one in shown:
        own = span(one.cycle)
        since_s[own], volume_l[own] = air.times_s[own] - air.times_s[own][0], air.volume_l[own] - air.volume_l[own][0]
        fitted[own] = one.motion.fitted_cmh2o if one.motion else 0.0
    time_s, volume, pressure, fit = (mean_breath(one, cycles) for one in (since_s, volume_l, survey.lung_cmh2o, fitted))
    scale, unit = (1000, "mL") if volume.max() < 0.2 else (1, "L")
    top = len(PHASES) // 2
    loop = (
        series("In", pressure[: top + 1], scale * volume[: top + 1], "flow"),
        series("Out", np.r_[pressure[top:], pressure[0]], scale * np.r_[volume[top:], volume[0]], ROLE),
        series("No flow", pressure[[0, top]], scale * volume[[0, top]], style="dashed"),
    )
    course = series("Measured", time_s, pressure, ROLE), series("Fitted", time_s, fit, style="dashed")
    starts_s = air.times_s[[one.start for one in cycles]]
    each = series("", starts_s, [one.measures["rl_cmh2o_s_l"] for one in shown], ROLE, "points")
    return (
        Figure("Pressure-volume loop", f"{ACROSS} (cmH₂O)", "Volume", unit, loop),
        Figure("The mean breath and its fit", "Time (s)", "Pressure", "cmH2O", course, slot="fit"),
        Figure("Each breath", "Time (s)", "Resistance", "cmH₂O·s/L", (each,), slot="trend"),
    )
