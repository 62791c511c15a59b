"""Which way the setting should go, by how much, and why. The bounds and the rate are applied after these."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from ...core.channels import Samples
from ...core.display import clock
from .plan import Plan
from .sensors import LEAST_READ
from .signs import CENTRAL, FLATTENED, LIMITED, MIXED, NARROWED, OBSTRUCTIVE, Sign

RISES = {OBSTRUCTIVE: 1.0, MIXED: 1.0, NARROWED: 1.0, LIMITED: 0.5, FLATTENED: 0.5}
"""In steps."""
MOST_OWED, OWED_S = 2.0, 300.0
"""A rise that the rate holds back is kept up to this many steps, and for this long."""
WARY_S = 180.0
"""After a central apnoea only an obstructive one counts: the breaths about it can look limited."""
EASE = 0.5
SPO2_S, SUSTAINED_S = 20.0, 120.0
RESPONSE_S = 60.0
"""Before this, the finger has not yet seen the last change of oxygen."""
FAR_PERCENT = 5.0


@dataclass(frozen=True)
class Wish:
    by: float
    reason: str


@dataclass(frozen=True)
class Observed:
    time_s: float
    signs: Sequence[Sign]
    """Those that are new."""
    leaking: bool
    """A large leak stands, or stood during those signs."""
    silent: bool
    spo2: Samples
    """The last `SUSTAINED_S`, once a second. What is not valid is NaN."""


class AirwayRule:
    """For pressure and flow."""

    def __init__(self, plan: Plan, quiet_s: float, now_s: float) -> None:
        self._step, self._quiet_s = plan.step, quiet_s
        self._begun_s = self._restless_s = now_s
        self._central_s = self._owed_s = self._eased_s = -inf
        self._owed, self._why = 0.0, ""

    def wish(self, seen: Observed) -> Wish | None:
        now_s = seen.time_s
        if now_s - self._owed_s > OWED_S:
            self._owed = 0.0
        for sign in seen.signs:
            self._note(sign)
        if seen.leaking:
            self._owed, self._restless_s = 0.0, now_s
        if seen.leaking or seen.silent:  # The apnoea that is going on may prove central.
            return None
        if self._owed >= 0.01:
            return Wish(self._owed, self._why)
        if now_s - self._restless_s >= self._quiet_s and now_s - self._eased_s >= self._quiet_s / 2:
            return Wish(-EASE * self._step, f"no obstruction for {(now_s - self._restless_s) / 60:.0f} min")
        return None

    def granted(self, by: float, now_s: float) -> None:
        self._owed = max(0.0, self._owed - by) if by > 0 else 0.0
        self._eased_s = now_s if by < 0 else self._eased_s

    def _note(self, sign: Sign) -> None:
        if sign.kind == CENTRAL:
            self._central_s, self._owed = sign.end_s, 0.0
            return
        self._restless_s = max(self._restless_s, sign.end_s)
        wary = sign.kind != OBSTRUCTIVE and sign.start_s - self._central_s < WARY_S
        if sign.kind in RISES and not wary and sign.start_s >= self._begun_s:
            self._owed = min(MOST_OWED * self._step, self._owed + RISES[sign.kind] * self._step)
            self._owed_s = sign.end_s
            self._why = f"{sign.kind} of {sign.end_s - sign.start_s:.0f} s at {clock(sign.start_s)}"


class OxygenRule:
    def __init__(self, plan: Plan, quiet_s: float, now_s: float) -> None:
        self._plan, self._quiet_s = plan, quiet_s
        self._ample_s = now_s
        self._changed_s = self._event_s = -inf

    def wish(self, seen: Observed) -> Wish | None:
        now_s, (low, high), step = seen.time_s, self._plan.target_percent, self._plan.step
        if seen.silent or any(sign.kind not in (LIMITED, FLATTENED) for sign in seen.signs):
            self._event_s = now_s
        latest = seen.spo2[-int(SPO2_S) :]
        if len(latest) < SPO2_S or np.isfinite(latest).mean() < LEAST_READ:
            self._ample_s = now_s
            return None
        spo2 = float(np.nanmedian(latest))
        if spo2 <= (low + high) / 2:
            self._ample_s = now_s
        far = max(low - spo2, spo2 - high) >= FAR_PERCENT
        if now_s - self._changed_s < RESPONSE_S and not far:
            return None
        if spo2 > high:
            return Wish(-step * (1 + far), f"SpO₂ {spo2:.0f}% is over {high:g}%")
        if spo2 < low:
            # A dip that an apnoea made, and that breathing undoes, needs breaths and not oxygen.
            passing = now_s - self._event_s < SUSTAINED_S and np.nanmax(seen.spo2) >= low
            return None if passing or seen.leaking else Wish(step * (1 + far), f"SpO₂ {spo2:.0f}% is under {low:g}%")
        if now_s - max(self._ample_s, self._changed_s) >= self._quiet_s:
            return Wish(-EASE * step, f"SpO₂ in the upper half of its target for {self._quiet_s / 60:g} min")
        return None

    def granted(self, by: float, now_s: float) -> None:
        self._changed_s = now_s if by else self._changed_s
