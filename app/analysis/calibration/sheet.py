"""From a recording to a verdict.

A `Failure` says that the rig is wrong, and goes into the history. A plain `Refusal` says only that this recording
cannot tell, and leaves the history as it was.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ...core.breath import Span
from ...core.calibration import FAILED, PASSED, VERDICT, CalibrationSettings
from ...core.channels import ROLES, Samples
from ...core.errors import Refusal
from ...core.procedure import Mark
from ...core.recording import Recording
from ...core.result import Figure, Quantity, Result, Shade
from ..figures import curve, time_figure
from ..notes import marks
from .steady import Steady

S = TypeVar("S", bound=CalibrationSettings)
READ = "read"
SENSITIVITY, FOUND = "sensitivity_percent", "error_found_percent"
QUANTITIES = {SENSITIVITY: Quantity("Sensitivity", "%"), FOUND: Quantity("Error as found", "%")}


class Failure(Refusal):
    """The rig is outside a limit."""


def read(name: str, start_s: float, end_s: float) -> Mark:
    """A stretch for the analysis to read. One that is marked again replaces the one before."""
    return Mark(READ, f"{name} from {start_s:.2f} to {end_s:.2f} s")


def correction_quantities(role: str) -> dict[str, Quantity]:
    return {f"{role}_offset": Quantity("Offset", ROLES[role].unit, 3), f"{role}_gain": Quantity("Gain", "", 4)}


@dataclass
class Sheet:
    """What has been worked out so far, which a failure still shows."""

    recording: Recording
    values: dict[str, float] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)

    @property
    def spans(self) -> dict[str, Span]:
        found = (re.fullmatch(r"(.+) from ([\d.]+) to ([\d.]+) s", one.text) for one in marks(self.recording, READ))
        return {one[1]: (float(one[2]), float(one[3])) for one in found if one}

    def span(self, name: str) -> Span:
        if (span := self.spans.get(name)) is None:
            raise Refusal(f"This recording does not hold the step “{name}”. Go through the calibration to its end.")
        return span

    def samples(self, role: str, name: str) -> Samples:
        span, signal = self.span(name), self.recording.signals.get(role)
        values = signal.between(*span) if signal else np.empty(0)
        if len(values) < 4 or not np.isfinite(values).all():
            raise Refusal(
                f"The {ROLES[role].label} signal had a gap in the step “{name}”. Check the instrument and its cable."
            )
        return values

    def level(self, role: str, name: str, steady: Steady, remedy: str) -> float:
        values = self.samples(role, name)
        if not steady.holds(values):
            raise Failure(f"The reading did not settle in the step “{name}”. {remedy}")
        return float(values.mean())

    def in_force(self, role: str) -> tuple[float, float]:
        """The offset and the gain that the recorded signal has already had."""
        calibration = self.recording.calibration
        return calibration.get(f"{role}_offset", 0.0), calibration.get(f"{role}_gain", 1.0)

    def raw(self, role: str, value: float) -> float:
        offset, gain = self.in_force(role)
        return value / gain + offset

    def check_sensitivity(self, sensitivity: float, limits: tuple[float, float], remedy: str) -> None:
        self.values[SENSITIVITY] = percent = 100 * sensitivity
        if not limits[0] <= percent <= limits[1]:
            raise Failure(f"Its sensitivity is {percent:.1f}%, outside {limits[0]:g} to {limits[1]:g}%. {remedy}")

    def note_as_found(self, error_percent: float, limit_percent: float) -> None:
        self.values[FOUND] = error_percent
        if abs(error_percent) > limit_percent:
            way = "high" if error_percent > 0 else "low"
            self.warnings.append(
                f"Until now it read {abs(error_percent):.1f}% {way}. Review the tests since its last calibration."
            )

    def trace(self, role: str) -> Figure:
        """The whole signal, with what was read of it."""
        signal = self.recording.signals[role]
        shades = [Shade("", *span) for span in self.spans.values()]
        return time_figure(ROLES[role].label, role, [curve("", signal.channel, signal.values, 0.0)], shades)


def analysis(test: str, work: Callable[[Sheet, S], None]) -> Callable[[Recording, S], Result]:
    def analyse(recording: Recording, settings: S) -> Result:
        sheet = Sheet(recording)
        if not sheet.spans:
            raise Refusal("This recording holds no step of a calibration.")
        settings.check()
        return judged(test, work, sheet, settings)

    return analyse


def judged(test: str, work: Callable[[Sheet, S], None], sheet: Sheet, settings: S) -> Result:
    reason = None
    try:
        work(sheet, settings)
    except Failure as failure:
        reason = str(failure)
    return Result(
        test,
        "refused" if reason else "ok",
        reason,
        values=sheet.values,
        findings={VERDICT: FAILED if reason else PASSED, **sheet.findings},
        warnings=tuple(sheet.warnings),
        figures=tuple(sheet.figures),
    )
