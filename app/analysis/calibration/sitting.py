"""The steps that calibrations share. Whichever is under way, the live plot goes on."""

from collections.abc import Callable

from ...core.channels import ROLES, Samples
from ...core.procedure import Bench, Choice, Prompt, Stage, Step, Steps, Tick
from ...core.result import Figure, Series
from .. import sitting
from ..breathing.trace import History
from ..figures import curve, time_figure
from .sheet import read
from .steady import Steady

DRAWN_EVERY_S = 0.2
GO_ON, STOP = "go-on", "stop"


class Sitting(sitting.Sitting):
    def __init__(self, bench: Bench, role: str, levels: tuple[float, ...], shown_s: float = 12.0) -> None:
        """`levels` are drawn as lines. They show what to expect, and keep the noise from filling the plot."""
        super().__init__(bench)
        self.role, self._levels, self._shown_s = role, levels, shown_s
        self._history = History(bench.channels[role])
        self._drawn_s = 0.0
        self._first_s: float | None = None
        self.plot: Callable[[], Figure] = self.recent

    def recent(self) -> Figure:
        history, since_s = self._history, max(self._first_s or 0.0, self.now_s - self._shown_s)
        series = curve("", history.channel, history.between(since_s, self.now_s), since_s)
        lines = [Series("", (since_s, since_s + self._shown_s), (level, level), "dashed") for level in self._levels]
        return time_figure(ROLES[self.role].label, self.role, [series, *lines])

    def since(self, start_s: float) -> Samples:
        return self._history.between(start_s, self.now_s)

    def tick(self) -> Steps[Tick]:
        tick = yield from super().tick()
        self.now_s = round(tick.time_s, 2)  # As a mark writes it, so that the analysis reads the very same samples.
        for block in tick.blocks:
            if block.role == self.role:
                self._history.add(block)
                if self._first_s is None:  # A step of a longer calibration begins part-way through it.
                    self._first_s = block.first / self._history.channel.rate_hz
        if self.now_s - self._drawn_s >= DRAWN_EVERY_S - 1e-6:
            self._drawn_s = self.now_s
            yield self.plot()
        return tick

    def begin(self) -> Steps[None]:
        detail = "The patient alarms are off until the calibration ends."
        yield from self.ask("no-patient", "Make sure that no patient is connected", detail, "No patient")
        yield Stage("rest")

    def ask(self, key: str, text: str, detail: str = "", done: str = "Done", default: str | None = None) -> Steps[None]:
        """Nobody but a person can put a reference on a real rig, so with no one to ask it stops."""
        choices, unattended = (Choice(GO_ON, done), Choice(STOP, "Cancel")), GO_ON if self.bench.staged else STOP
        prompt = Prompt(key, text, choices, default or unattended, detail)
        yield from self.require(prompt, f"Cancelled at the step “{text}”.")

    def hold(self, duration_s: float, text: str) -> Steps[None]:
        yield from self.wait(duration_s, text)

    def settle(
        self,
        name: str,
        text: str,
        steady: Steady,
        longest_s: float,
        arrived: Callable[[float], bool] = lambda _: True,
    ) -> Steps[Samples]:
        """Wait for a steady level that has `arrived`, mark it to be read, and return it. At last, take what there is.

        The first half of a reading's time is let go by, since a level is steady too before the gas has reached it.
        """
        start_s = self.now_s
        while True:
            yield from self.tick()
            waited_s, since_s = self.now_s - start_s, round(self.now_s - steady.for_s, 2)
            yield Step(text, waited_s / (waited_s + steady.for_s))
            if waited_s < 1.5 * steady.for_s:
                continue
            values = self.since(since_s)
            if waited_s >= longest_s or (steady.holds(values) and arrived(float(values.mean()))):
                yield read(name, since_s, self.now_s)
                return values
