"""The patient's time on the mouthpiece: its steps, and the limits that hold at every tick."""

from collections import deque
from math import inf, isfinite

from ...core.channels import Samples
from ...core.display import clock
from ...core.procedure import Abort, Bench, Choice, Clear, Prompt, Set, Stage, Step, Steps, Tick
from ...core.recording import Recording
from ...core.result import Figure
from .. import sitting as shared
from ..airflow import sign_of
from ..figures import series
from ..gather import Gatherer
from ..sitting import FINISH, GO
from ..sitting import check_rig as check_rig
from ..sitting import fitting as fitting
from ..tape import Tape
from . import guards
from .settings import GasSettings
from .tide import USUAL_OF, Swing, Tide

MOUTH = "mouth_valve"
QUIET_S = 20.0
DRAWN_BREATHS, REDRAW_S = 30, 1.0
KEPT_S = 240.0
"""How much of the past can be analysed while the test runs."""
GO_ON = (GO[0], FINISH)
RESTING = Prompt("rest", "The test can be finished with the trials so far", (FINISH,), optional=True)


def follow_a_recording() -> Steps[None]:
    return shared.Sitting(Bench({})).follow_the_recording()


class Sitting(shared.Sitting):
    def __init__(self, bench: Bench, settings: GasSettings) -> None:
        super().__init__(bench)
        self.settings, self.tide = settings, Tide(settings.weight_kg)
        self.joined_s = inf
        """When the mouth valve last turned to the test gas, if it stands there."""
        self.breathed_s = inf
        """Breaths are expected from this moment on."""
        self.breath: Swing | None = None
        """The one that was found to be over in the last tick."""
        self.stepped = False
        """The last tick ended a step of `Gatherer`, and so brought `recent` up to date."""
        self._sign = sign_of(settings.flow_sign)
        self._tape, self._gatherer = Tape(bench, kept_s=KEPT_S), Gatherer(0.0)
        self._unchecked_s = self._drawn_s = 0.0
        self._sizes: deque[Swing] = deque(maxlen=DRAWN_BREATHS)
        """They are drawn until the test shows a figure of its own."""

    @property
    def on_gas_s(self) -> float:
        return max(0.0, self.now_s - self.joined_s)

    def tick(self) -> Steps[Tick]:
        tick = yield from super().tick()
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
            self._tape.add(step)
            if danger := self._danger():
                yield Abort(danger)
        return tick

    def recent(self, role: str, seconds: float) -> Samples:
        return self._tape.known(role, seconds)

    def recording(self, since_s: float) -> Recording:
        return self._tape.recording(since_s)

    def show(self, figure: Figure) -> Steps[None]:
        """It stays until the next `settle`."""
        self._drawn_s = inf
        yield figure

    def ask(self, key: str, text: str, detail: str, choices: tuple[Choice, ...] = GO) -> Steps[bool]:
        return (yield from self.answer_to(self.question(key, text, detail, choices))) == "start"

    def confirm(self, key: str, text: str, detail: str) -> Steps[None]:
        yield from self.require(self.question(key, text, detail))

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
