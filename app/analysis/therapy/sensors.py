"""Whether each signal can still be believed. It looks every two seconds, and does not wait for the scoring."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from ...core.channels import ROLES, Block, Channel, Samples
from ...core.procedure import Bench, Tick
from ...core.recording import Recording, Signal
from ..sleep.montage import AIRFLOWS, BANDS
from ..sleep.oximetry import CREDIBLE_PERCENT
from ..tape import Tape

LOOK_S = 2.0
KEPT_S = 300.0
GAP_S, OXIMETER_GAP_S = 4.0, 10.0
SWING_S = 12.0
"""It holds a whole breath even of a horse."""
USUAL_S = 900.0
"""A signal that goes flat is remembered until the scoring, too, has given it up."""
STILL = {"flow": 0.1, "thermistor": 0.1, "nasal_pressure": 0.02, "rib": 0.05, "abdomen": 0.05}
"""Of the usual swing. Nasal pressure goes as the square of flow."""
PLAIN = 0.3
"""Of the usual swing: more than a heartbeat could give."""
BAND_S = 30.0
FROZEN_S = 180.0
PATCHY_S, LEAST_READ = 60.0, 0.8
"""An oximeter must give this share of its readings."""
AIRFLOW = "airflow"


class Sensors:
    def __init__(self, channels: Mapping[str, Channel], roles: Collection[str], silence_s: float) -> None:
        """No airflow for `silence_s` is no longer taken for an apnoea."""
        self._tape = Tape(Bench(channels), roles, KEPT_S + LOOK_S)
        self.airflows = [role for role in AIRFLOWS if role in self]
        self.bands = [role for role in BANDS if role in self]
        self._silence_s = silence_s
        self._swings = {role: deque[float](maxlen=int(USUAL_S / LOOK_S)) for role in (*self.airflows, *self.bands)}
        self._still_s = dict.fromkeys(self.bands, 0.0)
        self.now_s = self._breathed_s = 0.0
        self.silent = False
        """There is no airflow at this moment."""

    def __contains__(self, role: str) -> bool:
        return role in self._tape.channels

    def add(self, blocks: Iterable[Block]) -> None:
        self._tape.add(Tick(self.now_s, tuple(blocks)))

    def signal(self, role: str) -> Signal:
        return self._tape.signal(role)

    def last(self, role: str, seconds: float) -> Samples:
        return self._tape.between(role, self.now_s - seconds, self.now_s)

    def known(self, role: str, seconds: float) -> Samples:
        values = self.last(role, seconds)
        low, high = CREDIBLE_PERCENT if role == "spo2" else (-np.inf, np.inf)
        return values[(values > low) & (values < high)]

    def window(self) -> tuple[Recording, float]:
        """The last few minutes on a clock of their own, and when that began."""
        zero_s = max(0.0, self.now_s - KEPT_S)
        return self._tape.window(zero_s, self.now_s), zero_s

    def look(self, now_s: float) -> dict[str, str]:
        """What is lost, by role or as `AIRFLOW`, in words."""
        self.now_s = now_s
        shares = {role: self._share(role) for role in self._swings}
        self.silent = bool(self.airflows) and all(shares[role] <= STILL[role] for role in self.airflows)
        if not self.silent:
            self._breathed_s = now_s
        for band in self.bands:
            if shares[band] > STILL[band]:
                self._still_s[band] = 0.0
            elif any(shares[role] > PLAIN for role in self.airflows or self.bands):  # Or it is a central apnoea.
                self._still_s[band] += LOOK_S
        return dict(self._losses())

    def _share(self, role: str) -> float:
        """Its swing now, against the usual one."""
        values, swings = self.known(role, SWING_S), self._swings[role]
        if not len(values):
            return 0.0
        swings.append(float(values.max() - values.min()))
        return swings[-1] / (sorted(swings)[3 * len(swings) // 4] or 1e-30)

    def _losses(self) -> Iterator[tuple[str, str]]:
        if self.airflows and all(self._stopped(role, GAP_S) for role in self.airflows):
            yield AIRFLOW, "the airflow signal has stopped"
        elif self.now_s - self._breathed_s >= self._silence_s - SWING_S:
            yield AIRFLOW, f"no airflow for {self._silence_s:g} s, so check the patient and then the mask or cannula"
        for band in self.bands:
            if self._stopped(band, GAP_S) or self._still_s[band] >= BAND_S - SWING_S:
                yield band, f"the {ROLES[band].label.lower()}'s band shows nothing"
        if "spo2" in self and self._stopped("spo2", OXIMETER_GAP_S):
            yield "spo2", "the oximeter gives no valid SpO₂"
        elif "spo2" in self and self._patchy("spo2"):
            yield "spo2", "the oximeter misses too many readings"
        elif "spo2" in self and "heart_rate" in self and self._frozen("spo2") and self._frozen("heart_rate"):
            yield "spo2", f"the oximeter has not changed for {FROZEN_S / 60:g} minutes"

    def _stopped(self, role: str, seconds: float) -> bool:
        seconds = max(seconds, 2.5 / self._tape.channels[role].rate_hz)
        return self.now_s >= seconds and not len(self.known(role, seconds))

    def _patchy(self, role: str) -> bool:
        return self.now_s >= PATCHY_S and len(self.known(role, PATCHY_S)) < LEAST_READ * len(self.last(role, PATCHY_S))

    def _frozen(self, role: str) -> bool:
        values = self.last(role, FROZEN_S)
        return self.now_s >= FROZEN_S and len(values) > 1 and bool((values == values[0]).all())
