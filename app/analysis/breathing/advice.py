"""Prompts about the signal and the breathing. Each is raised by its cause, and cleared when the cause goes."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from ...core.procedure import Prompt
from ...core.recording import Actuation
from .judge import Verdict
from .trace import History

BLOCKED = Prompt("blocked", "Sampling line blocked", detail="Look for a kink, water or a wet filter.")
CANNULA = Prompt(
    "cannula", "Verify cannula attached", detail="No breaths are seen. Check that the patient is breathing."
)
SENSOR = Prompt("sensor", "Verify sensor attached", detail="No breaths are seen. Check that the patient is breathing.")
NOSTRIL = Prompt("nostril", "Verify patient is breathing through the cannulated nostril", detail="The signal is weak.")
TOO_FAST = Prompt("too-fast", "Breath rate too fast: slow the patient's breathing, or wait")
SETTLE = Prompt("settle", "Settle or reposition the patient", detail="Most breaths are irregular.")

SILENCE_S = 8.0
LONGEST_SILENCE_S = 20.0
FLAT_MMHG = 4.0
WEAK_MMHG = 20.0
"""An end-tidal CO2 under this is taken for gas diluted with room air."""
BLOCKED_SHARE = 0.6
BLOCKED_S = 2.0
ROOM_AIR_REST_S = 90.0
"""The longest that the silence of room air is excused."""
IRREGULAR = ("noise", "stacked", "partial", "cough", "short_expiration", "large", "hold")


class Advice:
    def __init__(self, role: str, histories: Mapping[str, History], start_s: float, pump_ml_min: float | None) -> None:
        self._role = role
        self._histories = histories
        self._verdicts: deque[Verdict] = deque(maxlen=8)
        self._heard_s = start_s
        self.room_since_s: float | None = None
        self._pump_ml_min, self._pump_set_s = pump_ml_min, start_s
        self._standing: tuple[Prompt, ...] = ()

    def note_verdict(self, verdict: Verdict) -> None:
        self._verdicts.append(verdict)
        if not verdict.breath.noise:
            self._heard_s = max(self._heard_s, verdict.breath.expiration_end_s)

    def note_actuation(self, actuation: Actuation) -> None:
        if actuation.name == "pump":
            self._pump_ml_min, self._pump_set_s = actuation.value, actuation.time_s
        elif actuation.name == "v4" and bool(actuation.value) != (self.room_since_s is not None):
            self.room_since_s = actuation.time_s if actuation.value else None
            self._heard_s = actuation.time_s

    def at(self, time_s: float) -> tuple[Prompt, ...]:
        """The prompts whose cause stands at this moment, the gravest first."""
        self._standing = self._causes(time_s)
        return self._standing

    def _causes(self, time_s: float) -> tuple[Prompt, ...]:
        if self._blocked(time_s):
            return (BLOCKED,)
        if self.room_since_s is not None and time_s - self.room_since_s < ROOM_AIR_REST_S:
            return ()
        if silent := self._silence(time_s):
            self._verdicts.clear()
            return (silent,)
        breaths = [verdict for verdict in self._verdicts if not verdict.breath.noise]
        # It takes more to raise a prompt than to keep it, so that it does not flicker.
        rapid = sum(verdict.kind == "rapid" for verdict in breaths[-5:])
        if rapid >= (2 if TOO_FAST in self._standing else 4):
            return (TOO_FAST,)
        if self._role == "co2" and len(breaths) >= 3 and all(_is_weak(one) for one in breaths[-3:]):
            return (NOSTRIL,)
        irregular = sum(verdict.kind in IRREGULAR for verdict in self._verdicts)
        return (SETTLE,) if irregular >= (4 if SETTLE in self._standing else 6) else ()

    def _silence(self, time_s: float) -> Prompt | None:
        periods = [period for verdict in self._verdicts if (period := verdict.breath.period_s)]
        wait_s = min(max(SILENCE_S, 2 * min(periods, default=0.0)), LONGEST_SILENCE_S)
        if time_s - self._heard_s < wait_s:
            return None
        if self._role != "co2":
            return (CANNULA if "pressure" in self._role else SENSOR) if time_s - self._heard_s > 12 else None
        co2 = self._histories["co2"].between(time_s - SILENCE_S, time_s)
        known = co2[np.isfinite(co2)]
        if not len(known) or np.ptp(np.percentile(known, (2, 98))) < FLAT_MMHG:
            return CANNULA
        if CANNULA in self._standing:
            self._heard_s = time_s  # The signal is back; its first breath is on the way.
        return SETTLE if time_s - self._heard_s > LONGEST_SILENCE_S else None

    def _blocked(self, time_s: float) -> bool:
        if "sample_flow" not in self._histories or not self._pump_ml_min:
            return False
        if time_s - self._pump_set_s < BLOCKED_S:
            return BLOCKED in self._standing
        flow = self._histories["sample_flow"].between(time_s - BLOCKED_S / 2, time_s)
        return bool(len(flow)) and bool(flow.mean() < BLOCKED_SHARE * self._pump_ml_min)


def _is_weak(verdict: Verdict) -> bool:
    """Panting reads low with the cannula in place, since it hardly clears the dead space."""
    return verdict.breath.peak < WEAK_MMHG and verdict.kind != "rapid"
