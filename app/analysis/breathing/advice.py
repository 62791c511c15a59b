"""Prompts about the signal and the breathing. Each is raised by its cause, and cleared when the cause goes."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from ...core.breath import Breath, Kind
from ...core.channels import Samples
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
WEAK_CMH2O = 0.2
"""A nostril that carries the breath swings by several times this."""
BLOCKED_SHARE = 0.6
BLOCKED_S = 2.0
ROOM_AIR_REST_S = 90.0
"""The longest that the silence of room air is excused."""
IRREGULAR: tuple[Kind, ...] = ("noise", "stacked", "partial", "cough", "short_expiration", "large", "hold")


class Advice:
    def __init__(self, role: str, histories: Mapping[str, History], start_s: float, pump_ml_min: float | None) -> None:
        self._role = role
        self._histories = histories
        self._verdicts: deque[Verdict] = deque(maxlen=8)
        self._faint: deque[Prompt | None] = deque(maxlen=3)
        self._heard_s = self._silent_since_s = start_s
        self._silent: Prompt | None = None
        self.room_since_s: float | None = None
        self._pump_ml_min, self._pump_set_s = pump_ml_min, start_s
        self._standing: tuple[Prompt, ...] = ()
        self._settled = False
        """The verdicts have been weighed, and nothing has come since."""

    def note_verdict(self, verdict: Verdict) -> None:
        self._verdicts.append(verdict)
        self._settled = False
        if not verdict.breath.noise:
            self._heard_s = max(self._heard_s, verdict.breath.expiration_end_s)
            self._faint.append(self._faintness(verdict))

    def note_actuation(self, actuation: Actuation) -> None:
        if actuation.name == "pump":
            self._pump_ml_min, self._pump_set_s = actuation.value, actuation.time_s
        elif actuation.name == "v4" and bool(actuation.value) != (self.room_since_s is not None):
            self.room_since_s = actuation.time_s if actuation.value else None
            self._heard_s = actuation.time_s

    def at(self, time_s: float) -> tuple[Prompt, ...]:
        """The prompts whose cause stands at this moment, the gravest first."""
        heard = not (self._standing or self._silent) and time_s - self._heard_s < SILENCE_S
        sound = heard and not self._pump_ml_min and self.room_since_s is None
        if not sound and (graver := self._of_the_signal(time_s)) is not None:
            self._standing, self._settled = graver, False
        elif not self._settled:
            self._standing, self._settled = self._from_verdicts(), True
        return self._standing

    def _of_the_signal(self, time_s: float) -> tuple[Prompt, ...] | None:
        """None if the signal is sound."""
        if self._pump_ml_min and self._blocked(time_s, self._pump_ml_min):
            return (BLOCKED,)
        if self.room_since_s is not None and time_s - self.room_since_s < ROOM_AIR_REST_S:
            return ()
        silent = self._silence(time_s)
        if silent != self._silent:
            self._silent, self._silent_since_s = silent, time_s
        if silent:
            self._verdicts.clear()
            self._faint.clear()
            return (silent,)
        return None

    def _from_verdicts(self) -> tuple[Prompt, ...]:
        kinds = [verdict.kind for verdict in self._verdicts]
        # It takes more to raise a prompt than to keep it, so that it does not flicker.
        rapid = [kind for kind in kinds if kind != "noise"][-5:].count("rapid")
        if rapid >= (2 if TOO_FAST in self._standing else 4):
            return (TOO_FAST,)
        if len(self._faint) == self._faint.maxlen and all(self._faint) and (faint := self._faint[-1]):
            return (faint,)
        irregular = sum(map(kinds.count, IRREGULAR))
        return (SETTLE,) if irregular >= (4 if SETTLE in self._standing else 6) else ()

    def _faintness(self, verdict: Verdict) -> Prompt | None:
        breath = verdict.breath
        if verdict.kind == "rapid":
            return None  # Panting reads low with the cannula in place, since it hardly clears the dead space.
        if self._role == "co2":
            return NOSTRIL if breath.peak < WEAK_MMHG else None
        if self._pump_ml_min and (co2_mmhg := co2_beside(breath, self._histories)) is not None:
            return CANNULA if co2_mmhg < FLAT_MMHG else NOSTRIL if co2_mmhg < WEAK_MMHG else None
        if self._role in ("airway_pressure", "nasal_pressure"):
            pressure = self._histories[self._role].between(breath.inspiration_start_s, breath.expiration_end_s)
            return NOSTRIL if len(pressure) and np.abs(pressure).max() < WEAK_CMH2O else None
        return None

    def _silence(self, time_s: float) -> Prompt | None:
        if self._role == "co2" and CANNULA in self._standing:
            # Only a rise ends it. In an apnoea the last plateau sinks away, and that is no breathing.
            if _climb(self._recent_co2(time_s), self._histories["co2"].channel.rate_hz) < FLAT_MMHG:
                return CANNULA
            self._heard_s = time_s
        elif self._role != "co2" and self._silent and self._heard_s <= self._silent_since_s:
            return self._silent  # The last breath before a silence is reported late, and is no sign of life.
        periods = [period for verdict in self._verdicts if (period := verdict.breath.period_s)]
        wait_s = min(max(SILENCE_S, 2 * min(periods, default=0.0)), LONGEST_SILENCE_S)
        if time_s - self._heard_s < wait_s:
            return None
        if self._role != "co2":
            return (CANNULA if "pressure" in self._role else SENSOR) if time_s - self._heard_s > 12 else None
        co2 = self._recent_co2(time_s)
        if not len(co2) or np.ptp(np.percentile(co2, (2, 98))) < FLAT_MMHG:
            return CANNULA
        return SETTLE if time_s - self._heard_s > LONGEST_SILENCE_S else None

    def _recent_co2(self, time_s: float) -> Samples:
        co2 = self._histories["co2"].between(time_s - SILENCE_S, time_s)
        return co2[np.isfinite(co2)]

    def _blocked(self, time_s: float, pump_ml_min: float) -> bool:
        if "sample_flow" not in self._histories:
            return False
        if time_s - self._pump_set_s < BLOCKED_S:
            return BLOCKED in self._standing
        flow = self._histories["sample_flow"].between(time_s - BLOCKED_S / 2, time_s)
        return bool(len(flow)) and bool(flow.mean() < BLOCKED_SHARE * pump_ml_min)


def co2_beside(breath: Breath, histories: Mapping[str, History]) -> float | None:
    """For a breath that was found in another signal: how high CO2 has lately been. None if it was not all seen.

    The capnometer trails the nose, so the breath before is looked at too.
    """
    if "co2" not in histories:
        return None
    length_s = 2 * (breath.expiration_end_s - breath.inspiration_start_s)
    co2 = histories["co2"].between(breath.known_s - min(length_s, LONGEST_SILENCE_S), breath.known_s)
    return float(np.percentile(co2, 98)) if len(co2) and np.isfinite(co2).all() else None


def _climb(values: Samples, rate_hz: float) -> float:
    """The greatest rise from any level to a later one, with spikes left out."""
    width = max(1, round(0.1 * rate_hz))
    if len(values) < width:
        return 0.0
    levels = np.median(values[len(values) % width :].reshape(-1, width), axis=1)
    return float((levels - np.minimum.accumulate(levels)).max())
