"""What a challenge writes in its session's log, and reads back."""

from dataclasses import dataclass

from ...core.recording import Recording
from ..flowmetrics.live import CALIBRATED
from .settings import ChallengeSettings, Window, parse_windows

MEASURED = "measured"
"""The text of this mark is a `Window`."""
SALINE_GIVEN, GIVEN = "saline-given", "dose-given"
FINISHED, HALTED = "doses-finished", "halted"
"""The doses came to their proper end; or were stopped short, for the reason in the text."""
RECOVERED = "recovered"
CUT_SHORT = "The test ended before the doses did."


@dataclass(frozen=True)
class Log:
    windows: tuple[Window, ...]
    given_mg_ml: tuple[float, ...]
    halted: str | None
    recovered: bool | None
    """As the procedure saw it, with SpO2. None where it gave nothing, as in a file."""
    calibrated_s: float | None

    @classmethod
    def of(cls, recording: Recording, settings: ChallengeSettings) -> "Log":
        marks = [note for note in recording.notes if note.kind == "mark"]
        last = {mark.key: mark for mark in marks}
        # A step that was measured again counts once.
        steps = {mark.text.partition(" ")[0]: mark.text for mark in marks if mark.key == MEASURED}
        cut_short = CUT_SHORT if SALINE_GIVEN in last and FINISHED not in last else None
        return cls(
            parse_windows(settings.steps or ";".join(steps.values())),
            tuple(float(mark.text) for mark in marks if mark.key == GIVEN),
            last[HALTED].text if HALTED in last else cut_short,
            RECOVERED in last if SALINE_GIVEN in last else None,
            last[CALIBRATED].time_s if CALIBRATED in last else None,
        )
