"""The steps of a challenge, and the watch that is kept on the patient through every one of them."""

from math import inf

import numpy as np

from ...core.procedure import Bench, Choice, Clear, Mark, Prompt, Steps, Tick
from ..flowmetrics.live import Live
from .log import GIVE, MEASURED
from .response import SFE, Response, percent_of, respond
from .settings import SALINE, ChallengeSettings, Window

OXIMETER_S, SILENT_S, SPO2_FALL = 5.0, 20.0, 5.0
"""SpO2 is the median of so many seconds; it may be missing for so long; it may fall by so many points."""
ROUGHLY, CLOSELY = 0.2, 0.04
"""Half of SFEmax's interval, as a share of it. Near a threshold, 5% is about a quarter of a doubling dose."""
NO_BREATH_S = 40.0
NEAR_PERCENT = 112.0
LONGEST, MORE_S = 3.0, 30.0
DISTRESS = Prompt("distress", "Watch the patient", (Choice("distress", "Distress: stop the doses"),), optional=True)


class Halt(Exception):
    """No more of the agent may be given."""


class Visit(Live):
    settings: ChallengeSettings

    def __init__(self, bench: Bench, settings: ChallengeSettings) -> None:
        super().__init__(bench, settings)
        self.loops = False
        self.responses: dict[str, Response] = {}
        self.resting_spo2: float | None = None
        self._guarded = False
        self._read_s = self._checked_s = 0.0
        self._masked_s = inf
        """Since when the mask should have been on."""

    def spo2(self, last_s: float = OXIMETER_S) -> float | None:
        known = self.tape.known("spo2", last_s)
        return float(np.median(known)) if len(known) else None

    def low_spo2(self, patience_s: float = SILENT_S) -> str | None:
        if (spo2 := self.spo2()) is None:
            silent = "spo2" in self.bench.channels and self.now_s - self._read_s > patience_s
            return "The oximeter gave no reading." if silent else None
        self._read_s = self.now_s
        if spo2 < self.settings.lowest_spo2_percent or spo2 <= (self.resting_spo2 or 0.0) - SPO2_FALL:
            return f"SpO₂ fell to {spo2:.0f}%."
        return None

    def guard(self, on: bool) -> Steps[None]:
        """While it is on, any step may end in `Halt`."""
        self._guarded = on
        yield DISTRESS if on else Clear(DISTRESS.key)

    def tick(self) -> Steps[Tick]:
        tick = yield from super().tick()
        if self._guarded and tick.answer(DISTRESS.key):
            raise Halt("The patient was in distress.")
        if tick.time_s >= self._checked_s + 1:
            self._checked_s = tick.time_s
            if (danger := self.low_spo2()) and self._guarded:
                raise Halt(danger)
            if self._guarded and tick.time_s - max(self._masked_s, self.breathed_s) > NO_BREATH_S:
                raise Halt(f"No breath could be measured for {NO_BREATH_S:g} s. Check the patient, and then the mask.")
        return tick

    def agrees(self, key: str, text: str, detail: str, yes: str, no: str) -> Steps[bool]:
        """With nobody to ask, only a patient who is not real is given anything."""
        default = GIVE if self.bench.simulated else "stop"
        prompt = Prompt(key, text, (Choice(GIVE, yes), Choice("stop", no)), default, detail)
        try:
            return (yield from self.answer_to(prompt)) == GIVE
        except Halt:
            yield Clear(key)
            raise

    def measure(self, name: str, words: str) -> Steps[Response]:
        """For the set time, and longer while the breaths scatter. The traces are drawn only while the mask is on."""
        start_s, least_s = round(self.now_s, 2), self.settings.measure_s
        self.drawing, self._masked_s = True, start_s
        yield from self.wait(least_s, f"{words}. Keep the mask on", counted=True)
        while True:
            window = Window(name, start_s, round(self.now_s - 0.5, 2))
            response = respond(self.recording(), self.settings, window, self.ratio)
            precise = response.has(SFE) and response.spread(SFE) <= self._wanted(response)
            if precise or self.now_s + MORE_S > start_s + LONGEST * least_s + 1:
                break
            yield from self.wait(MORE_S, f"{words}, a little longer", counted=True)
        self.drawing, self._masked_s = False, inf
        self.responses[name] = response
        yield Mark(MEASURED, str(window))
        return response

    def _wanted(self, response: Response) -> float:
        """Time is spent where a threshold rests on it. A patient who is clearly past one is not kept waiting."""
        if response.window.name == SALINE:
            return CLOSELY
        saline = self.responses.get(SALINE)
        share = percent_of(response, saline, SFE) if saline and response.window.mg_ml else None
        near = share and share.value >= NEAR_PERCENT and share.interval[0] < self.settings.threshold_percent
        return CLOSELY if near else ROUGHLY
