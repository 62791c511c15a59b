"""The safety limits. They are held against the samples themselves, so none waits for a breath to end, and none but
the last two depends on finding breaths at all."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf, nan

import numpy as np

from ...core.breath import Breath
from ...core.channels import ROLES, Samples
from ...core.units import WATER_VAPOUR_MMHG
from ..alarms.senses import is_saturation
from ..tape import Tape
from .fresh_gas import LOWERED
from .settings import CardiacSettings

GUARDING = ("co2", "o2", "spo2", "airway_pressure", "reservoir_pressure", "fresh_gas_flow")
STALE_S = 3.0
SPIKE_S = 0.06
"""A level that lasts less than half of this is the sensor's."""
LOOK_S = 0.4
BREATH_MMHG = 15.0
AWAKE_CMH2O, VENTILATED_CMH2O, INFANT_CMH2O, SUCTION_CMH2O = 10.0, 35.0, 30.0, -10.0
HYPOXIC_PERCENT = 18.5
LEAST_O2_SWING = 0.5
DELIVERED, SETTLES_S = 0.7, 3.0
"""A generator gives at least this share of what it was asked for, this soon."""
MARGIN_CO2_MMHG, MARGIN_O2, MARGIN_SPO2 = 2.5, 2.0, 1.0
"""A step is cut short this far from a limit, so that the limit is not met."""


class Guard:
    """For one spell on the circuit."""

    def __init__(self, tape: Tape, settings: CardiacSettings, *, ventilated: bool) -> None:
        self._tape, self._settings, self._ventilated = tape, settings, ventilated
        self._began_s = self._breath_s = tape.now_s
        self._sound_s = {role: tape.now_s for role in GUARDING if role in tape.channels}
        self._asked: deque[tuple[float, float]] = deque([(-inf, 0.0)])
        self._fresh_co2: deque[tuple[float, bool]] = deque(maxlen=4)
        self._peaks: deque[float] = deque([inf], maxlen=3)
        self._highest_asked, self._lowered = 0.0, False
        self._co2 = self._o2 = self._spo2 = nan
        self._resting_spo2 = -inf
        sea_level = (760 - WATER_VAPOUR_MMHG) / (settings.barometric_mmhg - WATER_VAPOUR_MMHG)
        self._least_o2 = settings.min_eto2_percent * sea_level
        ventilated_cmh2o = INFANT_CMH2O if settings.is_small else VENTILATED_CMH2O
        self._usual_cmh2o = ventilated_cmh2o if ventilated else AWAKE_CMH2O
        self.resting_etco2 = inf
        self.added_co2_mmhg = 0.0

    @property
    def room_mmhg(self) -> float:
        """How far end-tidal CO2 may rise from rest before a step is cut short."""
        return self._most_co2 - MARGIN_CO2_MMHG - self.resting_etco2

    @property
    def near_a_limit(self) -> bool:
        climb = max((b - a for a, b in pairwise(self._peaks)), default=0.0)
        return (
            self._co2 > self._most_co2 - max(MARGIN_CO2_MMHG, 1 + 1.5 * min(climb, 2.5))
            or self._o2 < self._least_o2 + MARGIN_O2
            or self._spo2 < self._least_spo2 + MARGIN_SPO2
        )

    def asked(self, fresh_l_min: float) -> None:
        """The generator has been set to this, STPD."""
        self._asked.append((self._tape.now_s, fresh_l_min))
        self._highest_asked = max(self._highest_asked, fresh_l_min)
        self._lowered = fresh_l_min < LOWERED * self._highest_asked

    def why_to_stop(self, rises: Sequence[Breath]) -> str | None:
        """Call it a few times a second, with the rises of CO2 that are new."""
        tape = self._tape
        for rise in rises:
            self._breath_s = tape.now_s
            self._peaks.append(rise.peak)
            if len(own := _known(tape.between("co2", rise.inspiration_start_s, rise.expiration_end_s))):
                self._fresh_co2.append((float(own.min()) - self.added_co2_mmhg, self._lowered))
        # The detector may hold a step's sharp edges back as artefacts, and a fall of this size is a breath anyway.
        if self._lowered and len(own := _known(tape.last("co2", LOOK_S))) and own[0] - own.min() > BREATH_MMHG:
            self._breath_s = tape.now_s
        self._co2, self._o2 = self._held("co2")[1], self._held("o2")[0]
        checks = (
            self._signals(),
            self._oxygen(),
            self._carbon_dioxide(),
            self._pressure(),
            self._supply(),
            self._breath(),
        )
        return next((reason for check in checks for reason in check), None)

    @property
    def _most_co2(self) -> float:
        return min(self._settings.max_etco2_mmhg, self.resting_etco2 + self._settings.max_etco2_rise_mmhg)

    @property
    def _least_spo2(self) -> float:
        return max(self._settings.min_spo2_percent, self._resting_spo2 - self._settings.max_spo2_fall_percent)

    def _held(self, role: str) -> tuple[float, float]:
        """The lowest and the highest level of late. NaN if there is none."""
        values = _known(self._tape.last(role, LOOK_S))
        if not len(values):
            return nan, nan
        skipped = min(int(SPIKE_S / 2 * self._tape.channels[role].rate_hz), len(values) // 2)
        ordered = np.sort(values)
        return float(ordered[skipped]), float(ordered[-1 - skipped])

    def _signals(self) -> Iterator[str]:
        tape = self._tape
        for role, sound_s in self._sound_s.items():
            latest = tape.last(role, 0.0).tolist()
            if latest and (is_saturation(latest[0]) if role == "spo2" else latest[0] == latest[0]):
                self._sound_s[role] = max(sound_s, tape.end_s(role))
            if tape.now_s - self._sound_s[role] > STALE_S:
                yield f"{ROLES[role].label} has had no reading for {STALE_S:g} s. Check its sensor."

    def _oxygen(self) -> Iterator[str]:
        settings = self._settings
        if self._o2 < self._least_o2:
            yield f"End-tidal O₂ fell to {self._o2:.1f}%, under the limit of {self._least_o2:.1f}%."
        readings = [one for one in self._tape.last("spo2", 5.0).tolist() if is_saturation(one)]
        if not readings:
            return
        self._spo2 = readings[-1]
        # Rest is the best that it has held, so a slow fall does not take its own baseline down with it.
        self._resting_spo2 = max(self._resting_spo2, sorted(readings)[(len(readings) - 1) // 2])
        if self._spo2 < settings.min_spo2_percent:
            yield f"SpO₂ is {self._spo2:.1f}%, under the limit of {settings.min_spo2_percent:g}%."
        if self._spo2 <= self._resting_spo2 - settings.max_spo2_fall_percent:
            yield f"SpO₂ fell {settings.max_spo2_fall_percent:g} points, from {self._resting_spo2:.0f}%."

    def _carbon_dioxide(self) -> Iterator[str]:
        settings = self._settings
        if self._co2 > settings.max_etco2_mmhg:
            yield f"End-tidal CO₂ rose above the limit of {settings.max_etco2_mmhg:g} mmHg."
        if self._co2 > self._most_co2:
            yield f"End-tidal CO₂ rose {settings.max_etco2_rise_mmhg:g} mmHg from a resting {self.resting_etco2:.0f}."

    def _pressure(self) -> Iterator[str]:
        lowest, highest = self._held("airway_pressure")
        limit = self._settings.max_airway_pressure_cmh2o or self._usual_cmh2o
        if highest > limit:
            other = "" if self._ventilated else " A ventilated patient needs a rig that falls back to the ventilator."
            yield f"Airway pressure rose above the limit of {limit:g} cmH₂O. Look for a blocked limb or vent.{other}"
        if lowest < SUCTION_CMH2O:
            yield f"Airway pressure fell under {SUCTION_CMH2O:g} cmH₂O: the patient cannot draw gas. Is a hose shut?"

    def _supply(self) -> Iterator[str]:
        tape = self._tape
        while len(self._asked) > 1 and self._asked[1][0] < tape.now_s - SETTLES_S:
            self._asked.popleft()
        asked = min(flow for _, flow in self._asked)
        flows = _known(tape.last("fresh_gas_flow", 1.0))
        if asked and len(flows) and (given := float(flows.mean())) < DELIVERED * asked:
            yield f"The generator gives {max(0.0, given):.2g} of the {asked:.2g} L/min asked for. Check the gas supply."

    def _breath(self) -> Iterator[str]:
        tape, settings = self._tape, self._settings
        if tape.now_s - self._breath_s > settings.apnoea_s:
            yield f"No breath was seen for {settings.apnoea_s:g} s. Look at the patient, and then at the mask."
        # In a step the fresh gas passes too quickly for a slow analyser to reach its level, so the limit is doubled.
        limit = settings.max_inspired_co2_mmhg
        if sum(level > limit * (1 + lowered) for level, lowered in self._fresh_co2) == self._fresh_co2.maxlen:
            yield (
                f"Inspired CO₂ is {min(self._fresh_co2)[0]:.0f} mmHg, over the limit of {limit:g}. "
                "Check the gas supply and the one-way valves."
            )
        if self._breath_s == tape.now_s > self._began_s + settings.apnoea_s:
            yield from self._stuck()

    def _stuck(self) -> Iterator[str]:
        """The patient breathes, so these must move."""
        tape = self._tape
        for role in self._sound_s.keys() & {"o2", "airway_pressure"}:
            if not len(values := _known(tape.last(role, self._settings.apnoea_s))):
                continue
            least = LEAST_O2_SWING if role == "o2" and "spo2" not in tape.channels else 0.0
            if np.ptp(values) <= least:
                yield f"{ROLES[role].label} does not move with breathing, so it cannot guard the patient."
            if role == "o2" and values.max() < HYPOXIC_PERCENT:
                yield f"Inspired O₂ is only {values.max():.0f}%. Check the gas supply."


def _known(values: Samples) -> Samples:
    return values[np.isfinite(values)]
