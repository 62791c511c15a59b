"""The patient's time on the mouthpiece: the steps that the protocols share, and the limits that hold at every tick."""

from collections import deque
from dataclasses import replace
from math import inf, isfinite

import numpy as np

from ...core.channels import ROLES, Samples
from ...core.display import clock
from ...core.errors import Refusal
from ...core.procedure import Abort, Bench, Choice, Clear, Prompt, Set, Stage, Step, Steps, Tick, Wait, joined
from ...core.recording import Recording, Signal
from ...core.result import Figure
from ..breathing.trace import History
from ..gather import Gatherer
from . import guards
from .charts import series
from .settings import GasSettings
from .tide import USUAL_OF, Swing, Tide

MOUTH = "mouth_valve"
QUIET_S = 20.0
DRAWN_BREATHS, REDRAW_S = 30, 1.0
KEPT_S = 240.0
"""How much of the past can be analysed while the test runs."""
GO = (Choice("start", "Start"), Choice("stop", "Stop"))
FINISH = Choice("stop", "Finish now")
GO_ON = (Choice("start", "Start"), FINISH)
RESTING = Prompt("rest", "The test can be finished with the trials so far", (FINISH,), optional=True)


def fitting(settings: GasSettings) -> str:
    if settings.species == "human":
        return "Fit a new filter and mouthpiece, and a nose clip"
    return "Fit a new filter and a clean mask that seals"


def follow_a_recording() -> Steps[None]:
    yield Step("Following the recording")
    while True:
        yield Wait()


def check_rig(bench: Bench, what: str, actuators: tuple[str, ...], roles: tuple[str, ...]) -> None:
    if actuators and bench.safe_airway == "ventilator":
        raise Refusal(f"{what} is for a patient who breathes unaided, and this rig is joined to a ventilator.")
    lacking = [f"no {name}" for name in actuators if name not in bench.actuators]
    lacking += [f"no {ROLES[role].label} channel" for role in roles if role not in bench.channels]
    if lacking:
        raise Refusal(f"{what} cannot be run on this rig: it has {', and '.join(lacking)}.")


class Sitting:
    def __init__(self, bench: Bench, settings: GasSettings) -> None:
        self.bench, self.settings, self.tide = bench, settings, Tide(settings.weight_kg)
        self.now_s = 0.0
        self.joined_s = inf
        """When the mouth valve last turned to the test gas, if it stands there."""
        self.breathed_s = inf
        """Breaths are expected from this moment on."""
        self.breath: Swing | None = None
        """The one that was found to be over in the last tick."""
        self.stepped = False
        """The last tick ended a step of `Gatherer`, and so brought `recent` up to date."""
        self._sign = -1 if settings.flow_sign == "expiration-positive" else 1
        self._histories = {role: History(channel) for role, channel in bench.channels.items()}
        self._gatherer = Gatherer(0.0)
        self._steps: deque[Tick] = deque()
        self._unchecked_s = self._drawn_s = 0.0
        self._sizes: deque[Swing] = deque(maxlen=DRAWN_BREATHS)
        """They are drawn until the test shows a figure of its own."""

    @property
    def on_gas_s(self) -> float:
        return max(0.0, self.now_s - self.joined_s)

    def tick(self) -> Steps[Tick]:
        tick = yield Wait()
        self.now_s = tick.time_s
        flow = sum(float(block.values.sum()) for block in tick.blocks if block.role == "flow")
        inhaled_l = self._sign * flow / self.bench.channels["flow"].rate_hz
        self.breath = self.tide.add(inhaled_l, self.now_s) if isfinite(inhaled_l) else None
        if self.breath:
            self._unchecked_s = max(self._unchecked_s, self.breath.end_s - self.breath.start_s)
            self.breathed_s = self.breathed_s if self.breathed_s == inf else self.now_s
            yield from self._draw(self.breath)
        step = self._gatherer.step(tick)
        self.stepped = step is not None
        if step is not None:
            self._keep(step)
            if danger := self._danger():
                yield Abort(danger)
        return tick

    def recent(self, role: str, seconds: float) -> Samples:
        if role not in self._histories:
            return np.empty(0)
        end_s = self._gatherer.stepped_s
        values = self._histories[role].between(end_s - seconds, end_s)
        return values[np.isfinite(values)]

    def recording(self, since_s: float) -> Recording:
        """On the session's clock."""
        signals = {}
        for block in joined([one for one in self._steps if one.time_s > since_s]).blocks:
            channel = self.bench.channels[block.role]
            signals[block.role] = Signal(replace(channel, start_s=channel.time_of(block.first)), block.values)
        return Recording(signals, calibration=self.bench.calibration)

    def show(self, figure: Figure) -> Steps[None]:
        """It stays until the next `settle`."""
        self._drawn_s = inf
        yield figure

    def wait(self, seconds: float, words: str = "") -> Steps[None]:
        start_s = self.now_s
        while self.now_s < start_s + seconds:
            if words and self.stepped:
                yield Step(words, (self.now_s - start_s) / seconds)
            yield from self.tick()

    def ask(self, key: str, text: str, detail: str, choices: tuple[Choice, ...] = GO) -> Steps[bool]:
        """Only for a patient who is not real does the question answer itself."""
        yield Prompt(key, text, choices, "start" if self.bench.simulated else None, detail)
        while (answer := (yield from self.tick()).answer(key)) is None:
            pass
        return answer == "start"

    def confirm(self, key: str, text: str, detail: str) -> Steps[None]:
        if not (yield from self.ask(key, text, detail)):
            yield Abort("The test was stopped before it began.")

    def settle(self, seconds: float = QUIET_S) -> Steps[None]:
        """Quiet breaths of air, counted from the first that is seen."""
        yield Stage("quiet")
        self.tide.forget()
        self._drawn_s = 0.0
        self.breathed_s, before = self.now_s, self.tide.count
        yield Step("Breathe quietly through the mouthpiece" if self.settings.species == "human" else "Hold the mask on")
        while self.tide.count == before:
            yield from self.tick()
        yield from self.wait(seconds, "Breathe quietly")
        while len(self.tide.breaths) < USUAL_OF:
            yield from self.tick()

    def breathing_out(self, share: float = 0.0) -> Steps[None]:
        """Until a breath out is newly under way, and so much of it is done. A valve that moves now splits no dose."""
        tide, start_s = self.tide, self.now_s
        while tide.exhaling and self.now_s < start_s + 2 * tide.period_s:
            yield from self.tick()
        while not (tide.exhaling and tide.moved_l >= share * tide.tidal_l):
            if self.now_s > start_s + 4 * tide.period_s:
                return  # The analysis allows for a switch at any level.
            yield from self.tick()

    def to_the_gas(self) -> Steps[None]:
        if why := guards.silent_analyser(self.recent, self.bench.channels):
            yield Abort(f"{why} The patient was kept on room air.")
        self.joined_s = self.now_s
        yield Set(MOUTH, 1)

    def to_the_room(self) -> Steps[None]:
        self.joined_s = inf
        yield Set(MOUTH, 0)

    def rest(self, seconds: float, why: str = "") -> Steps[bool]:
        """The patient may leave the mouthpiece. Whether another trial is to follow."""
        self.breathed_s, start_s = inf, self.now_s
        yield RESTING
        while self.now_s < start_s + seconds:
            if self.stepped:
                rested_s = self.now_s - start_s
                yield Step(f"{why} Rest on room air: {clock(seconds - rested_s)} left".strip(), rested_s / seconds)
            if (yield from self.tick()).answer(RESTING.key):
                return False
        yield Clear(RESTING.key)
        return (yield from self.ask("again", "Ready for another trial?", why, GO_ON))

    def _draw(self, breath: Swing) -> Steps[None]:
        self._sizes.append(breath)
        if self.now_s >= self._drawn_s + REDRAW_S:
            self._drawn_s = self.now_s
            times_s, sizes_l = zip(*((one.end_s, one.expired_l) for one in self._sizes), strict=True)
            yield Figure("Each breath", "Time (s)", "Volume", "L", (series("", times_s, sizes_l, "flow", "points"),))

    def _keep(self, step: Tick) -> None:
        self._steps.append(step)
        while self._steps[0].time_s < step.time_s - KEPT_S:
            self._steps.popleft()
        for block in step.blocks:
            self._histories[block.role].add(block)

    def _danger(self) -> str | None:
        breath_s, self._unchecked_s = self._unchecked_s, 0.0
        if self.breathed_s == inf:
            return None
        patience_s = guards.NO_BREATH_ON_GAS_S if self.on_gas_s else guards.NO_BREATH_S
        if self.now_s - self.breathed_s > patience_s:
            return f"No breath was seen for {patience_s:g} s. Check the patient, and then the mask."
        danger = guards.desaturation(self.recent)
        if self.on_gas_s:
            danger = danger or guards.bad_gas(self.recent, self.bench.channels)
            danger = danger or (guards.bad_breath(self.recent, 1.5 * breath_s) if breath_s else None)
        return danger
