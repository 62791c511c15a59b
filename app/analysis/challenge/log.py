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
RELIEF, GIVE = "bronchodilator", "give"
"""The prompt that offers one, and the answer that it was given."""
CUT_SHORT = "The test ended before the doses did."
UNCHECKED = "Recovery was not confirmed. Keep the patient under care."


@dataclass(frozen=True)
class Log:
    windows: tuple[Window, ...]
    given_mg_ml: tuple[float, ...]
    halted: str | None
    recovered: bool | None
    """As the procedure saw it, with SpO2. None where it gave nothing, as in a file."""
    calibrated_s: float | None
    relieved: bool = False
    """A bronchodilator was given after the doses."""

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
            any((note.kind, note.key, note.text) == ("answer", RELIEF, GIVE) for note in recording.notes),
        )

    def aftercare(self, settings: ChallengeSettings) -> str:
        """For a patient who was not seen to recover: what was given, and what is still to be done."""
        agent = settings.agent.capitalize() if settings.provokes else "The agent"
        given = f"{agent} was given, up to {self.given_mg_ml[-1]:.3g} mg/mL" if self.given_mg_ml else "Saline was given"
        if self.relieved:
            return f"{UNCHECKED} {given}, then a bronchodilator. Check the breathing and SpO₂; repeat it if needed."
        return (
            f"{UNCHECKED} {given}, and no bronchodilator. Turn the nebuliser off, check the breathing and SpO₂, and "
            "reverse the challenge with a bronchodilator."
        )
