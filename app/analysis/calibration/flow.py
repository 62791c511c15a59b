"""A flow sensor against a syringe: out and in at three speeds, each stroke within ±3% once one gain is applied.

A syringe holds room air, so the rig's factors to BTPS are taken off again (Graham, AJRCCM 2019;200:e70).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ...core.calibration import WHO, CalibrationSettings, Target
from ...core.channels import Samples
from ...core.errors import Refusal
from ...core.plugin import Plugin
from ...core.procedure import Bench, Procedure, Stage, Step, Steps
from ...core.result import Figure, Quantity, Series
from ...core.rig import RigSpec
from ...core.settings import setting
from ..figures import curve
from .sheet import QUANTITIES, SENSITIVITY, Failure, Sheet, analysis, correction_quantities, read
from .sitting import Sitting
from .steady import Steady

SYRINGE = "Syringe"
ZERO = "Flow zero"
SPEEDS = ("slow", "medium", "fast")
SLOWEST_S = 6.0
STROKE_PERCENT = 3.0
LIMITS_PERCENT = (85.0, 115.0)
MOVING_PER_S, MOST_ZERO_PER_S = 0.02, 0.05
"""Flows, as shares of the syringe's volume in a second."""
A_STROKE = 0.3
"""The least share of the syringe's volume that is taken for one."""
STILL_S, MARGIN_S, LONGEST_S = 1.0, 0.3, 40.0
PACE = 1.5
"""A stroke may take this many times more or less than was asked."""
LEAST_SPREAD = 1.8
TRIES = 3


class FlowSettings(CalibrationSettings):
    days_valid: float = setting(1.0, "Valid for", "Then it expires.", group=WHO, unit="days", low=0.1, high=366)
    syringe_l: float = setting(3.0, "Syringe volume", "As certified.", group=SYRINGE, unit="L", low=0.05, high=15)
    syringe: str = setting("", "Syringe's number", "Kept with the calibration.", group=SYRINGE)
    fastest_s: float = setting(
        1.5, "Fastest stroke", "The slowest takes 6 s. Keep this one within the sensor's range.",
        group=SYRINGE, unit="s", low=0.3, high=2,
    )  # fmt: skip

    @property
    def target(self) -> str:
        return "flow"

    @property
    def strokes_s(self) -> tuple[float, ...]:
        return SLOWEST_S, round((SLOWEST_S * self.fastest_s) ** 0.5, 1), self.fastest_s

    @property
    def steady(self) -> Steady:
        return Steady(2.0, 0.001 * self.syringe_l, 0.01 * self.syringe_l)


@dataclass(frozen=True)
class Stroke:
    volume_l: float
    """Positive when it reads as inspiration."""
    duration_s: float


def room_flow(values: Samples, calibration: Mapping[str, float]) -> Samples:
    """Litres of room air a second, from the BTPS flow that the rig took them for."""
    to_btps = np.where(values > 0, calibration.get("flow_btps_in", 1.0), calibration.get("flow_btps_out", 1.0))
    return values / to_btps * calibration.get("flow_ambient", 1.0)


def strokes(flow: Samples, rate_hz: float, syringe_l: float) -> tuple[Stroke, Stroke] | None:
    """There and back, in a zeroed flow. The wait before and after is left out, since an offset would add up in it."""
    moving = np.flatnonzero(np.abs(flow) > MOVING_PER_S * syringe_l)
    if not len(moving):
        return None
    margin = round(MARGIN_S * rate_hz)
    volume = np.concatenate(([0.0], np.cumsum(flow[max(0, moving[0] - margin) : moving[-1] + margin]))) / rate_hz
    turn = int(np.argmax(np.abs(volume)))
    there, back = volume[: turn + 1], volume[turn:] - volume[turn]
    if min(abs(there[-1]), abs(back[-1])) < A_STROKE * syringe_l:
        return None

    def stroke(moved: Samples) -> Stroke:
        # The middle four fifths of a stroke's volume take about two thirds of its time, and no pause at either end.
        start, end = (int(np.argmax(moved / moved[-1] >= share)) for share in (0.1, 0.9))
        return Stroke(float(moved[-1]), 1.5 * max(1, end - start) / rate_hz)

    return stroke(there), stroke(back)


def targets(rig: RigSpec) -> list[Target]:
    flow = Target(
        name="flow",
        label="Flow",
        roles=("flow",),
        corrects=("flow_offset", "flow_gain"),
        charted=SENSITIVITY,
        limits=LIMITS_PERCENT,
        asks={"syringe_l": "L", "syringe": "", "fastest_s": "s"},
        kit="You need a calibration syringe that has stood in this room.",
    )
    return [flow] if "flow" in rig.channels else []


def procedure(bench: Bench, settings: FlowSettings, *, begun: bool = False) -> Procedure:
    """It has `begun` if it is a step of a longer calibration."""
    sitting = Sitting(bench, "flow", (settings.syringe_l / SLOWEST_S, -settings.syringe_l / SLOWEST_S))
    detail = "Use the kind of filter that tests are done with."
    if bench.calibration.get("flow_btps_in", 1.0) == 1:
        detail += " If the instrument corrects to BTPS itself, switch that off until the end."
    if not begun:
        yield from sitting.begin()
    yield from sitting.ask("syringe", "Push the syringe right in, and fit it in the patient's place", detail)
    still = yield from sitting.settle(ZERO, "Reading the zero: keep the syringe still", settings.steady, 12.0)
    if not settings.steady.holds(still):
        return
    zero = float(room_flow(still, bench.calibration).mean())
    for speed, stroke_s in zip(SPEEDS, settings.strokes_s, strict=True):
        again = ""
        for _ in range(TRIES):
            text = f"{again}{speed.capitalize()}: pull right out in {stroke_s:g} s, then push right in as fast"
            yield from sitting.ask(speed, text, "Press Ready first. Go from stop to stop, without a bang.", "Ready")
            yield Stage("strokes", {"volume_l": settings.syringe_l, "stroke_s": stroke_s})
            pair = yield from _there_and_back(sitting, bench, settings, speed, zero)
            if pair is None or pair[0].volume_l < 0:
                return
            paces = [one.duration_s / stroke_s for one in pair]
            if not (again := "Too slow. " if max(paces) > PACE else "Too fast. " if min(paces) < 1 / PACE else ""):
                break


def _there_and_back(
    sitting: Sitting, bench: Bench, settings: FlowSettings, speed: str, zero: float
) -> Steps[tuple[Stroke, Stroke] | None]:
    start_s, channel, syringe_l = sitting.now_s, bench.channels["flow"], settings.syringe_l
    stroke_s = settings.strokes_s[SPEEDS.index(speed)]

    def flow(since_s: float = start_s) -> Samples:
        return room_flow(sitting.since(since_s), bench.calibration) - zero

    def volume() -> Figure:
        moved = curve("", channel, np.cumsum(flow()) / channel.rate_hz, start_s, start_s)
        full = Series("", (0.0, max(2 * stroke_s + 2, sitting.now_s - start_s)), (syringe_l, syringe_l), "dashed")
        return Figure("Volume", "Time (s)", "Volume", "L", (moved, full))

    sitting.plot, pair = volume, None
    while pair is None and sitting.now_s - start_s < LONGEST_S and np.isfinite(so_far := flow()).all():
        moved = np.cumsum(so_far) / channel.rate_hz / syringe_l if len(so_far) else np.zeros(1)
        way = "Push right in" if moved.max() > 0.97 or moved.max() - moved[-1] > 0.05 else "Pull right out"
        yield Step(f"{way}, in {stroke_s:g} s", min(1.0, float(moved.max() - moved[-1] / 2)))
        if np.all(np.abs(flow(max(start_s, sitting.now_s - STILL_S))) < MOVING_PER_S * syringe_l):
            pair = strokes(so_far, channel.rate_hz, syringe_l)
        if pair is None:
            yield from sitting.tick()
    yield read(f"Flow {speed}", start_s, sitting.now_s)
    sitting.plot = sitting.recent
    return pair


def work(sheet: Sheet, settings: FlowSettings) -> None:
    calibration, syringe_l = sheet.recording.calibration, settings.syringe_l
    zero = float(room_flow(sheet.samples("flow", ZERO), calibration).mean())
    sheet.figures.append(sheet.trace("flow"))
    sheet.findings["now"] = "Take the syringe off, and fit a new filter."
    sheet.level("flow", ZERO, settings.steady, "Keep the syringe still, and shut off any flow through the sensor.")
    offset = sheet.raw("flow", zero / calibration.get("flow_ambient", 1.0))
    if abs(offset) > MOST_ZERO_PER_S * syringe_l:
        raise Failure(
            f"With no flow it reads {offset:.3f} L/s, more than {MOST_ZERO_PER_S * syringe_l:.3g}. "
            "Check the offset in the rig file."
        )
    done = [one for speed in SPEEDS for one in _pair(sheet, speed, zero, syringe_l)]
    for way in (done[::2], done[1::2]):
        if way[0].duration_s < LEAST_SPREAD * way[-1].duration_s:
            raise Refusal("The slow and the fast strokes were too much alike. Keep to the times that are asked for.")

    mean_l, gain = fmean(abs(one.volume_l) for one in done), sheet.in_force("flow")[1]
    errors = [100 * (abs(one.volume_l) / mean_l - 1) for one in done]
    flows = [round(syringe_l / one.duration_s * (1 if one.volume_l > 0 else -1), 3) for one in done]
    series = (
        Series("", tuple(flows), tuple(round(error, 3) for error in errors), "points", "flow"),
        *(Series("", (min(flows), max(flows)), (edge, edge), "dashed") for edge in (STROKE_PERCENT, -STROKE_PERCENT)),
    )
    sheet.figures.insert(0, Figure("Each stroke, once corrected", "Flow (L/s)", "Error", "%", series))
    worst = int(np.argmax(np.abs(errors)))
    sheet.values["worst_stroke_percent"] = errors[worst]
    remedy = "Check the syringe's volume, its joint for leaks, and the scale in the rig file."
    sheet.check_sensitivity(mean_l / syringe_l / gain, LIMITS_PERCENT, remedy)
    if abs(errors[worst]) > STROKE_PERCENT:
        raise Failure(
            f"The {SPEEDS[worst // 2]} {('pull', 'push')[worst % 2]} is off by {errors[worst]:+.1f}%, and the limit is "
            f"±{STROKE_PERCENT:g}%. Look for a leak or a dirty screen, and go from stop to stop."
        )
    sheet.note_as_found(100 * (mean_l / syringe_l - 1), STROKE_PERCENT)
    sheet.values |= {"flow_offset": offset, "flow_gain": gain * syringe_l / mean_l}


def _pair(sheet: Sheet, speed: str, zero: float, syringe_l: float) -> tuple[Stroke, Stroke]:
    flow = room_flow(sheet.samples("flow", f"Flow {speed}"), sheet.recording.calibration) - zero
    pair = strokes(flow, sheet.recording.signals["flow"].channel.rate_hz, syringe_l)
    if pair is None:
        raise Failure(f"It saw no {speed} stroke out and in. Check that the syringe is on the sensor, and its tubes.")
    if pair[0].volume_l < 0:
        raise Failure(
            "The first stroke read as an expiration. Begin with the syringe pushed in. If it was, the sensor is the "
            "wrong way round: turn it, or change the sign of its scale in the rig file."
        )
    return pair


FLOW = Plugin(
    name="flow-calibration",
    title="Flow calibration",
    summary="Zero and gain of a flow sensor, by syringe strokes at three speeds in both directions.",
    settings=FlowSettings,
    needs=(("flow",),),
    procedure=procedure,
    analyse=analysis("flow-calibration", work),
    quantities={
        **QUANTITIES,
        "worst_stroke_percent": Quantity("Worst stroke, once corrected", "%"),
        **correction_quantities("flow"),
    },
    on_a_patient=False,
    targets=targets,
)
