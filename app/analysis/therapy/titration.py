"""From the signals to the setting. Armed or advising, live or on a file, it is this that decides."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from math import ceil, floor, inf

import numpy as np

from ...core.alarm_limits import group_of
from ...core.channels import ROLES, Channel
from ...core.errors import Refusal
from ...core.procedure import Tick
from ..sleep.montage import AIRFLOWS, BANDS
from ..sleep.night import score
from ..sleep.oximetry import saturation
from .leak import WINDOW_S, Leak, leak_before
from .limits import AIR_PERCENT
from .plan import Plan
from .rules import SUSTAINED_S, AirwayRule, Observed, OxygenRule
from .sensors import AIRFLOW, LOOK_S, Sensors
from .settings import TherapySettings
from .signs import Sign, Signs, scoring_for

DECIDE_S = 30.0
LEAK_EVERY_S = 10.0
LEAK_LINGERS_S = 60.0
SILENCE_S, NEWBORN_SILENCE_S = 60.0, 30.0
UNSCORED_S = 120.0
"""By then a signal that holds breathing has shown it."""
IRREGULAR_S = 300.0
"""One that has may lose its rhythm for this long, as it does when apnoeas follow closely."""
LEAD = 2.0
"""In steps. Advice cannot see its own effect, so it stays this near to the setting in force."""
DELIVERY = {"cpap": (6.0, 1.5), "flow": (10.0, 1.0), "oxygen": (40.0, 5.0)}
"""For how many seconds, and by how many steps, what is delivered may miss the setting."""
DELIVERED = "delivered"
STUCK_S = 300.0
UNANSWERED_PERCENT = 8.0


@dataclass(frozen=True)
class Change:
    time_s: float
    value: float
    reason: str


class Titration:
    def __init__(self, plan: Plan, settings: TherapySettings, channels: Mapping[str, Channel]) -> None:
        needed = ("spo2",) if plan.mode == "oxygen" else AIRFLOWS
        if not any(role in channels for role in needed):
            raise Refusal(f"{plan.therapy.label} is never adjusted without a channel of {' or '.join(needed)}.")
        self.plan, self._settings, self._scoring = plan, settings, scoring_for(settings)
        roles = (*AIRFLOWS, *BANDS, "spo2", "heart_rate", plan.therapy.measured_by)
        self._sensors = Sensors(channels, roles, NEWBORN_SILENCE_S if group_of(settings) == "newborn" else SILENCE_S)
        self._signs = Signs(self._scoring)
        self._worked = {"spo2" if plan.mode == "oxygen" else AIRFLOW, DELIVERED}
        """Advice goes on without another sensor that has never worked. An armed rig does not."""
        self._unscored: dict[str, str] = {}
        self._doubt_s: dict[str, float] = {}
        self._missed = ""
        self._held = set[float](), plan.prescribed
        self._look_s, self._decide_s, self._leak_s = LOOK_S, DECIDE_S, LEAK_EVERY_S
        self._leaked_s = self._stuck_s = -inf
        self.now_s = self._begun_s = 0.0
        self.armed = False
        self.value = plan.prescribed
        self.lost = ""
        """Why nothing can be decided, while that is so."""
        self.unfit = ""
        """The same, counting every sensor: why it cannot be armed."""
        self.leak: Leak | None = None

        self._rule = self._fresh_rule()

    @property
    def leaking(self) -> bool:
        return self.leak is not None and abs(self.leak.percent) >= self._settings.large_leak_percent

    @property
    def stuck(self) -> bool:
        """A bound has lately held back what the patient needed."""
        return self.now_s - self._stuck_s < STUCK_S

    def restart(self, reason: str, *, armed: bool) -> Iterator[Change]:
        """From the prescription, at once, and with nothing owed."""
        self.armed, self._rule, self._begun_s, self._stuck_s = armed, self._fresh_rule(), self.now_s, -inf
        if self.value != self.plan.prescribed:
            self.value = self.plan.prescribed
            yield Change(self.now_s, self.value, f"back to the prescription: {reason}")

    def follow(self, tick: Tick) -> list[Change] | None:
        """None if it is not yet time to look."""
        self._sensors.add(tick.blocks)
        self.now_s = tick.time_s
        if tick.time_s < self._look_s - 1e-6:
            return None
        self.now_s = now_s = LOOK_S * floor(tick.time_s / LOOK_S + 1e-6)
        self._look_s = now_s + LOOK_S
        losses, signs, due = self._sensors.look(now_s), None, now_s >= self._decide_s
        if now_s >= self._leak_s and "flow" in self._sensors:
            self._leak_s = now_s + LEAK_EVERY_S
            self.leak = None if AIRFLOW in losses or self._missed else leak_before(self._sensors.signal("flow"), now_s)
            unknown = self.leak is None and now_s >= WINDOW_S and self.plan.mode != "oxygen"
            self._leaked_s = now_s if self.leaking or unknown else self._leaked_s
        if due:
            self._decide_s, signs = now_s + DECIDE_S, self._score()
        self._missed = self._undelivered()
        losses = self._unscored | losses | ({DELIVERED: self._missed} if self._missed else {})
        if self.plan.mode == "oxygen":  # It does not rest on the bands, and must not be withdrawn for one.
            losses = {role: words for role, words in losses.items() if role not in BANDS} | self._unanswered()
        self.unfit = next(iter(losses.values()), "")
        counted = [words for role, words in losses.items() if self.armed or role in self._worked]
        self.lost = next(iter(counted), "")
        if self.lost:
            return list(self.restart(self.lost, armed=False))
        return [] if signs is None else self._decide(signs)

    def _fresh_rule(self) -> AirwayRule | OxygenRule:
        rule = OxygenRule if self.plan.mode == "oxygen" else AirwayRule
        return rule(self.plan, 60 * self._settings.quiet_min, self.now_s)

    def _score(self) -> list[Sign] | None:
        sensors = self._sensors
        if "spo2" in sensors and len(sensors.known("spo2", DECIDE_S)):
            self._worked.add("spo2")
        if not sensors.airflows:
            return []
        window, zero_s = sensors.window()
        try:
            night = score(window, self._scoring)
        except Refusal:
            self._judge_rhythms((), [AIRFLOW])
            return [] if self.plan.mode == "oxygen" else None
        self._judge_rhythms((AIRFLOW, *night.montage.efforts), sensors.bands)
        if night.montage.beating:  # Its events wait for the next look.
            return [] if self.plan.mode == "oxygen" else None
        return self._signs.new(night, zero_s, self.now_s)

    def _judge_rhythms(self, found: Collection[str], doubted: Collection[str]) -> None:
        self._worked.update(found)
        self._doubt_s |= dict.fromkeys(found, self.now_s + IRREGULAR_S)
        names = {band: f"{ROLES[band].label.lower()}'s band" for band in BANDS}
        self._unscored = {
            role: f"the {names.get(role, role)} shows no breathing"
            for role in doubted
            if self.now_s >= self._doubt_s.get(role, UNSCORED_S)
        }

    def _unanswered(self) -> dict[str, str]:
        """An oximeter that holds its last value, while its pulse still varies or it has none."""
        readings = set(self._sensors.known("spo2", LOOK_S).tolist())
        if not self.armed or (readings and readings != self._held[0]) or max(readings, default=0) >= 100:
            self._held = readings, self.value
        stuck = abs(self.value - self._held[1]) >= UNANSWERED_PERCENT
        return {"spo2": f"SpO₂ has not changed at all for {UNANSWERED_PERCENT:g} points of oxygen"} if stuck else {}

    def _delivered(self, seconds: float) -> float | None:
        role = self.plan.therapy.measured_by
        values = self._sensors.known(role, seconds) if role in self._sensors else ()
        # At the mouth, oxygen is at its inspired level only at the top of each breath.
        return float(np.percentile(values, 90 if role == "o2" else 50)) if len(values) else None

    def _undelivered(self) -> str:
        """Judged while it is armed, and afterwards until the rig delivers again."""
        plan, (seconds, steps), role = self.plan, DELIVERY[self.plan.mode], self.plan.therapy.measured_by
        if role not in self._sensors or not (self._missed or (self.armed and self.now_s - self._begun_s >= seconds)):
            return ""
        if (given := self._delivered(seconds)) is None:
            return f"{ROLES[role].label} has no reading"
        if abs(given - self.value) <= steps * plan.step + plan.per_min * DECIDE_S / 60:
            return ""
        return f"{plan.amount(round(given, 1) + 0.0)} is delivered, so check the mask and the supply"

    def _decide(self, signs: list[Sign]) -> list[Change]:
        plan, sensors, now_s = self.plan, self._sensors, self.now_s
        spo2 = np.empty(0)
        if plan.mode == "oxygen":
            window, zero_s = sensors.window()
            if signal := window.signals.get("spo2"):
                spo2 = saturation(signal, ceil(now_s - zero_s))[-int(SUSTAINED_S) :]
        leaking = now_s - self._leaked_s < LEAK_LINGERS_S
        if not (wish := self._rule.wish(Observed(now_s, signs, leaking, sensors.silent, spo2))):
            return []
        most = floor(100 * plan.per_min * DECIDE_S / 60 + 1e-6) / 100
        value = self._within_reach(plan.bounded(round(self.value + max(-most, min(most, wish.by)), 2)))
        by, self.value = value - self.value, value
        self._rule.granted(by, now_s)
        too_high = plan.mode == "oxygen" and wish.by <= -plan.step and AIR_PERCENT < value == plan.lowest
        if not by and (too_high or (wish.by > 0 and value == plan.highest)):
            self._stuck_s = now_s
        return [Change(now_s, value, wish.reason)] if by else []

    def _within_reach(self, value: float) -> float:
        """Advice moves no further from the setting in force than `LEAD`. It is never pushed by that."""
        if self.armed:
            return value
        plan, given = self.plan, self._delivered(DECIDE_S)
        centre = plan.prescribed if given is None else plan.bounded(round(given, 1))
        low, high = (round(centre + side * LEAD * plan.step, 2) for side in (-1, 1))
        return min(max(value, min(low, self.value)), max(high, self.value))
