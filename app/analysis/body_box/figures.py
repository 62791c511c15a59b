"""The loops with their tangent, the occlusions overlaid, and the slow manoeuvre."""

from collections.abc import Sequence
from itertools import cycle
from statistics import fmean

import numpy as np

from ...core.channels import Samples
from ...core.result import Figure, Series, Tangent
from ..figures import MOST_POINTS, numbers
from .cycles import resting_level
from .loops import NOT_QUIET, Loop
from .physics import angle_of_slope, slope_of_angle
from .settings import RESISTOR_TANGENT, TANGENT, BodyBoxSettings
from .survey import Survey

MOST_ACCEPTED, MOST_REJECTED = 8, 3
TRIAL_COLOURS = ("airway_pressure", "rib", "abdomen", "co2", "volume", "flow")
AROUND_S = 10.0


def loop_figure(found: Survey, settings: BodyBoxSettings, *, loaded: bool, refused: bool = False) -> Figure | None:
    accepted = found.loaded if loaded else found.plain
    others = [one for one in found.loops if one.reasons and one.slopes and bool(one.added_cmh2o_s_l) == loaded]
    # A deep breath would set the scale, and squeeze the rest into a corner.
    rejected = [one for one in others if NOT_QUIET not in one.reasons][
        -(MOST_REJECTED if accepted else MOST_ACCEPTED) :
    ]
    if not accepted and not rejected:
        return None
    series = (
        Series("Rejected", *_joined(rejected), "dashed", "rejected"),
        Series("Accepted", *_joined(accepted[-MOST_ACCEPTED:]), "line", "flow"),
    )
    tangent = None
    if not (found.cabinet.uncalibrated or refused):
        name, scale, free = RESISTOR_TANGENT if loaded else TANGENT, settings.plot_scale_ml_per_l_s, found.cabinet.free
        fitted_deg = angle_of_slope(fmean(one.slope for one in accepted or rejected), scale, free)
        angle_deg = found.angles_deg.get(name, min(max(fitted_deg, Tangent.FLATTEST_DEG), Tangent.STEEPEST_DEG))
        words = f"sRaw {found.sraw(slope_of_angle(angle_deg, scale, free)):.2f} cmH₂O·s"
        words = f"{words}, by hand" if name in found.angles_deg else words if accepted else "Tangent"
        tangent = Tangent(name, words, 0.0, 0.0, round(angle_deg, 3), scale * free)
    title = "Loops with the resistor" if loaded else "Resistance loops"
    return Figure(title, _shift_label(found), "Flow", "L/s", tuple(one for one in series if one.x), tangent=tangent)


def trial_figure(found: Survey, *, refused: bool = False) -> Figure | None:
    series, colours = [], cycle(TRIAL_COLOURS)
    for number, trial in enumerate(found.trials, 1):
        if trial.shift is not None and trial.mask is not None:
            points = _numbers(trial.shift), _numbers(trial.mask)
            if trial.reasons:
                series.append(Series(f"{number} ✕", *points, "dashed", "rejected"))
            else:
                volume = f" {trial.frc_l:.2f} L" if trial.frc_l and not refused else ""
                series.append(Series(f"{number} ✓{volume}", *points, "line", next(colours)))
    if not series:
        return None
    return Figure("Occlusions", _shift_label(found), "Mask pressure", "cmH2O", tuple(series), slot="trials")


def manoeuvre_figure(found: Survey, frc_l: float | None) -> Figure | None:
    if not found.manoeuvres:
        return None
    traces, span = found.traces, max(found.manoeuvres, key=lambda one: one.vc_l).span
    if (level := resting_level(traces, found.cycles, span.start)) is None:
        return None
    first, last = max(0, span.start - traces.count(AROUND_S)), min(len(traces.flow), span.stop + traces.count(2))
    at = np.arange(first, last, (last - first) // MOST_POINTS + 1)
    times_s, base_l = _numbers(traces.times_s[at]), frc_l or 0.0
    volume_l = base_l + traces.volume_l[at] - level.at_zero_l - level.creep_l * at
    series = (
        Series("", times_s, _numbers(volume_l), "line", "volume"),
        Series("FRC" if frc_l else "Resting level", (times_s[0], times_s[-1]), (base_l, base_l), "dashed"),
    )
    return Figure("Slow manoeuvre", "Time (s)", "Lung volume" if frc_l else "Above rest", "L", series)


def _shift_label(found: Survey) -> str:
    return "Box pressure (not calibrated)" if found.cabinet.uncalibrated else "Shift volume (mL)"


def _joined(loops: Sequence[Loop]) -> tuple[tuple[float, ...], tuple[float | None, ...]]:
    x: list[float] = []
    y: list[float | None] = []
    for loop in loops:
        if loop.shift is not None and loop.flow is not None:
            x += [*_numbers(loop.shift), 0.0]
            y += [*_numbers(loop.flow), None]
    return tuple(x), tuple(y)


def _numbers(values: Samples) -> tuple[float, ...]:
    return numbers(values, 5)
