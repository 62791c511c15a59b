"""The verdict on a whole sitting, or on a file that holds only a pump's volume and the box's pressure."""

import numpy as np

from ....core import box as keys
from ....core.calibration import FAILED, PASSED
from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Result
from ...masks import runs
from ...notes import marks
from ..sheet import Failure, Sheet, judged
from .checks import PUMP, SENSITIVE, dead_space_ml, judge_factor, judge_leak, resampled
from .sequence import REPEATED, sequence
from .settings import BoxSettings

NAME = "box-calibration"
LEAST_S, LEAST_HZ = 5.0, 5.0


def analyse(recording: Recording, settings: BoxSettings) -> Result:
    sheet = Sheet(recording)
    guided = bool(sheet.spans) or any(note.kind == "answer" for note in recording.notes)
    return judged(NAME, _sitting if guided else _file, sheet, settings)


def _sitting(sheet: Sheet, settings: BoxSettings) -> None:
    sheet.warnings += [note.text for note in marks(sheet.recording, REPEATED)]
    for part in sequence(sheet.recording.signals, settings):
        try:
            part.check(sheet, settings)
        except Failure as failure:
            sheet.findings[part.finding] = FAILED
            raise Failure(f"{part.label}: {failure}" if part.name in ("flow", "mask") else str(failure)) from None
        sheet.findings[part.finding] = PASSED
    if (dead_ml := dead_space_ml(sheet, settings)) is not None:
        sheet.values[keys.DEAD_SPACE] = dead_ml
    sheet.findings["now"] = "Take the pump away, plug its port, and fit a new filter."


def _file(sheet: Sheet, settings: BoxSettings) -> None:
    pump, box = (sheet.recording.signals[role] for role in (PUMP, SENSITIVE))
    rate_hz, start_s = box.channel.rate_hz, max(pump.channel.start_s, box.channel.start_s)
    if min(rate_hz, pump.channel.rate_hz) < LEAST_HZ:
        raise Refusal(f"The pump's volume and the box's pressure each need {LEAST_HZ:g} samples a second or more.")
    span = start_s, min(pump.end_s, box.end_s)
    pressure, pump_ml = box.between(*span), pump.between(*span)
    if len(pump_ml):
        pump_ml = resampled(pump_ml, pump.times_between(*span), box.times_between(*span))
    sound = runs(np.isfinite(pressure + pump_ml)) if len(pump_ml) else []
    whole = max(sound, key=lambda run: run.stop - run.start, default=slice(0, 0))
    if whole.stop - whole.start < LEAST_S * rate_hz:
        raise Refusal(f"It needs {LEAST_S:g} s or more of the pump's volume and the box's pressure, with no gap.")
    if whole.stop - whole.start < len(pressure):
        first_s, last_s = (start_s + index / rate_hz for index in (whole.start, whole.stop))
        sheet.warnings.append(f"The signals have gaps, so only {first_s:.1f} to {last_s:.1f} s was read.")
    sheet.values[keys.FACTOR] = 1 / judge_leak(sheet, pump_ml[whole], pressure[whole], rate_hz).gain
    judge_factor(sheet, settings)
