"""The protocol of `fraction-sample`."""

from math import isfinite, nan

from ...core.errors import Refusal
from ...core.procedure import (
    Abort,
    Bench,
    Choice,
    Clear,
    Gauge,
    Mark,
    Procedure,
    Prompt,
    Set,
    Stage,
    Step,
    Steps,
    Tick,
    Wait,
)
from ..dead_space.pacing import Pacer
from ..dead_space.procedure import READY as MOUTHPIECE
from ..sitting import CANCELLED, Sitting
from .collector import Collector
from .settings import FractionSettings
from .valves import DEAD_SPACE, END_TIDAL, VALVES, has_valves

HEATER = "heater"
ASKED = "asked"
"""The mark that says how the valves were run."""
HELD_C, LEAST_C, CUT_OFF_C = 40.0, 37.0, 43.0
WARM_AGAIN_C = 0.3
"""Above the least, so that a reading's noise does not start and stop the collection."""
ROOM_C = 20.0
WARMING_S = 600.0
LAST_BREATH_S = 8.0
"""How long the breath that filled the bag is waited for, so that it is measured too."""
STROKE_S = 6.0
MOST_MISSES = 3
BAG_TITLES = {"fractions": "End-tidal bag", "mixed": "Mixed-expired bag", "blank": "Blank bag"}

_GO = (Choice("ready", "Ready"), Choice("cancel", "Cancel the test"))
READY = Prompt(
    "ready",
    "Fit a new mouthpiece and filter, a nose clip, and two empty bags",
    _GO,
    default="ready",
    detail=MOUTHPIECE.detail,
)
BLANK = Prompt(
    "ready",
    "Fit an empty bag to C, and a syringe of room air in place of the mouthpiece",
    _GO,
    default="ready",
    detail="No patient may be connected. Pump slowly until the bag is full.",
)
COOLED = Prompt("cooled", "The manifold has cooled", detail=f"No gas is collected under {LEAST_C:g} °C.")
UNREACHED = Prompt(
    "unreached",
    "The breaths end before they reach the trigger",
    detail="Ask for deeper ones, or stop and use the trigger dead-space.",
)


def procedure(bench: Bench, settings: FractionSettings) -> Procedure:
    Collector.check(bench)
    if bench.live:
        _check_rig(bench, settings)
        yield Mark(ASKED, asked_of(settings))
        yield BLANK if settings.mode == "blank" else READY
    tick = yield Wait()
    sitting = _Sitting(bench, settings, rehearsing=not has_valves(tick.actuations))
    yield from sitting.follow(tick)
    if bench.live:
        while (answer := tick.answer(READY.key)) is None:
            tick = yield from sitting.tick()
        if answer != "ready":
            yield Abort(CANCELLED)
        if settings.heated:
            yield from sitting.warm()
    yield from sitting.collect()


def asked_of(settings: FractionSettings) -> str:
    return f"the trigger {settings.trigger}" if settings.mode == "fractions" else f"the mode {settings.mode}"


def _check_rig(bench: Bench, settings: FractionSettings) -> None:
    if missing := [name for name in VALVES if name not in bench.actuators]:
        raise Refusal(f"This rig has no {', '.join(missing)}, so it cannot fill the bags.")
    if settings.heated and not (HEATER in bench.actuators and "temperature" in bench.channels):
        raise Refusal("This rig has no heater, or no temperature channel. Turn the manifold's heating off to go on.")


class _Sitting(Sitting):
    def __init__(self, bench: Bench, settings: FractionSettings, *, rehearsing: bool) -> None:
        super().__init__(bench)
        self._settings = settings
        self._collector, self._pacer = Collector(bench, settings, rehearsing=rehearsing), Pacer(settings)
        self._celsius = nan
        self._collecting = False

    def tick(self) -> Steps[Tick]:
        tick = yield Wait()
        yield from self.follow(tick)
        return tick

    def follow(self, tick: Tick) -> Steps[None]:
        settings, collector = self._settings, self._collector
        self.now_s = tick.time_s
        for block in tick.blocks:
            if block.role == "temperature" and self.bench.live:
                self._celsius = float(block.values[-1])
        if self._celsius >= CUT_OFF_C:
            yield Abort(f"The manifold reached {CUT_OFF_C:g} °C. Its heater was cut; check its thermostat.")
        for action in collector.feed(tick, collecting=self._collecting):
            if self.bench.live or not isinstance(action, Set):
                yield action
        litres = {name: volume_ml / 1000 for name, volume_ml in collector.volumes_ml.items()}
        capacity_l, target_l = settings.capacity_l, settings.limit_ml / 1000
        yield Gauge(BAG_TITLES[settings.mode], litres[END_TIDAL], capacity_l, "L", round(target_l, 3))
        if settings.mode == "fractions":
            yield Gauge("Dead-space bag", litres[DEAD_SPACE], capacity_l, "L")
        if settings.mode != "blank" and self.bench.live:
            yield self._pacer.at(tick.time_s, collector.tide, collector.measured)

    def warm(self) -> Steps[None]:
        yield Set(HEATER, HELD_C)
        start_s = self.now_s
        while not self._celsius >= LEAST_C + WARM_AGAIN_C:
            if self.now_s - start_s > WARMING_S:
                yield Abort(
                    f"The manifold did not reach {LEAST_C:g} °C in {WARMING_S / 60:g} minutes. Check its heater."
                )
            known = isfinite(self._celsius)
            progress = min(1.0, max(0.0, (self._celsius - ROOM_C) / (LEAST_C - ROOM_C))) if known else None
            yield Step(
                f"Warming the manifold: {f'{self._celsius:.1f}' if known else '---'} of {LEAST_C:g} °C", progress
            )
            yield from self.tick()

    def collect(self) -> Steps[None]:
        settings, collector, start_s = self._settings, self._collector, self.now_s
        stroked_s, self._collecting = -STROKE_S, True
        while not collector.full and not (self.bench.live and self.now_s - start_s > settings.give_up_s):
            if self.bench.live and settings.heated:
                self._collecting = self._celsius >= LEAST_C + WARM_AGAIN_C * (not self._collecting)
                yield COOLED if isfinite(self._celsius) and not self._collecting else Clear(COOLED.key)
            if settings.mode == "blank" and self.bench.staged and self.now_s - stroked_s >= STROKE_S:
                stroked_s = self.now_s
                yield Stage("strokes", {"volume_l": 1.0, "stroke_s": 2.0})
            yield UNREACHED if collector.misses >= MOST_MISSES else Clear(UNREACHED.key)
            filled_l = collector.volumes_ml[END_TIDAL] / 1000
            words = f"Filling the bag: {filled_l:.2f} of {settings.limit_ml / 1000:.3g} L"
            ready = collector.good or settings.mode == "blank"
            yield Step(words if ready else "Waiting for a good breath", min(1.0, 1000 * filled_l / settings.limit_ml))
            yield from self.tick()
        self._collecting, end_s = False, self.now_s + (1.0 if settings.mode == "blank" else LAST_BREATH_S)
        yield Step("Finishing. Then close and label the bags", 1.0)
        yield from self.tick()
        while self.now_s < end_s and not collector.caught_up:
            yield from self.tick()
