"""A running test's eyes and hands. Every wait goes through it, so no limit or valve is ever unwatched."""

from collections.abc import Callable
from math import inf

import numpy as np

from ...core.breath import BreathRow
from ...core.procedure import Abort, Bench, Prompt, Set, Step, Steps, Wait
from ...core.result import Figure
from ..gather import Gatherer
from ..tape import Tape
from . import cycles, figures
from .cycles import Cycle
from .fresh_gas import CO2_GAS, btps_per_stpd
from .guard import Guard
from .listening import Listening
from .plan import CIRCUIT, FRESH_GAS, is_ventilated, predicted_minute_l_min
from .reservoir import COLLAPSE_CMH2O, LIMB, collapses
from .settings import CardiacSettings
from .table import SHORT_LOW
from .tape import ROLES

RESCUE = 1.5
"""Of minute ventilation."""
RESCUE_S = 1.0
"""An abort drops the commands of its own tick, so they go first."""
EXPIRING_CMH2O, RELEASED_CMH2O = 0.15, 1.5
"""With no flow sensor: an awake patient blows this hard, and a ventilator lets go of this much."""
LIMB_LONGEST_S = 4.0
PLAINLY_SHORT = 0.45
SHOWN_S = 240.0


class Watch:
    """Flows are BTPS, as the lung sees them."""

    def __init__(self, bench: Bench, settings: CardiacSettings) -> None:
        self._bench, self._settings, self._gatherer = bench, settings, Gatherer()
        self.btps = btps_per_stpd(settings.barometric_mmhg)
        self.tape = Tape(bench, ROLES)
        self.guard: Guard | None = None
        self.answers: dict[str, str] = {}
        self.fresh_l_min = 0.0
        self.minute_l_min = predicted_minute_l_min(settings) if bench.actuators else 0.0
        """The best that is known of minute ventilation."""
        self._limb_s: float | None = None
        self.forget()

    def forget(self) -> None:
        """Begin another measurement."""
        self.tape.forget()
        self.heard = Listening(self._bench.channels, self._bench.calibration, self._settings)
        self.breaths: list[Cycle] = []
        self._joined = 0
        self.usual_s = self._usual_low_s = inf
        """Of a breath at rest, once it is known."""

    @property
    def now_s(self) -> float:
        return self.tape.now_s

    @property
    def highest_l_min(self) -> float:
        return self._bench.highest[FRESH_GAS] * self.btps

    def supply(self, flow_l_min: float, co2_share: float = 0.0) -> Steps[None]:
        self.fresh_l_min = min(flow_l_min, self.highest_l_min)
        total = min(self.fresh_l_min / self.btps, self._bench.highest[FRESH_GAS])
        co2 = min(co2_share * total, self._bench.highest.get(CO2_GAS, 0.0))
        # CO2 is taken off before, and put on after, the gas that carries it.
        if CO2_GAS in self._bench.actuators and not co2:
            yield Set(CO2_GAS, 0)
        yield Set(FRESH_GAS, total - co2)
        if co2:
            yield Set(CO2_GAS, co2)
        if self.guard:
            self.guard.asked(total - co2)

    def leave_circuit(self) -> Steps[None]:
        yield Set(CIRCUIT, 0)
        if self._limb_s is not None:
            yield Set(LIMB, 0)
        self.guard = self._limb_s = None

    def wait(self, text: str, duration_s: float, until: Callable[[], object] = bool) -> Steps[bool]:
        """Whether `until` came true in time."""
        began_s = self.now_s
        while (passed_s := self.now_s - began_s) < duration_s:
            if until():
                return True
            yield Step(text, passed_s / duration_s)
            yield from self.look()
        return False

    def look(self) -> Steps[None]:
        """One step of the detector. A limit that is passed ends the test here."""
        step = None
        while step is None:
            tick = yield Wait()
            self.tape.add(tick)
            self.answers |= {note.key: note.text for note in tick.notes if note.kind == "answer"}
            if self.guard and LIMB in self._bench.actuators:
                yield from self._work_the_limb()
            step = self._gatherer.step(tick)
        rises = self.heard.feed(step.blocks)
        if self.guard and (reason := self.guard.why_to_stop(rises)):
            yield from self._rescue(reason)
        if rises:
            yield from self._show_breaths()

    def since(self, time_s: float) -> list[Cycle]:
        return [one for one in self.breaths if one.end_s > time_s and one.whole]

    def etco2(self, time_s: float) -> list[float]:
        return [one.last.peak for one in self.since(time_s)]

    def learn_the_rhythm(self, since_s: float) -> None:
        breaths = self.since(since_s)
        self.usual_s = float(np.median([one.period_s for one in breaths]))
        self._usual_low_s = float(np.median([one.rise_s - one.start_s for one in breaths]))

    def emptied_s(self, since_s: float) -> float | None:
        """When the reservoir first ran out: by its pressure, or when two breaths of three bring CO2 back early.

        With a pressure, CO2 is only there in case its tube has come off, and so must be the plainer.
        """
        if felt := "reservoir_pressure" in self.tape.channels:
            found = collapses(self.tape.signal("reservoir_pressure"), (min(since_s, self.now_s - 20), self.now_s))
            if begun_s := [start_s for start_s, _ in found if start_s >= since_s]:
                return begun_s[0]
        short_s = (PLAINLY_SHORT if felt else SHORT_LOW) * self._usual_low_s if self._usual_low_s < inf else 0.0
        early = [
            one
            for one in self.since(since_s + 1)[-3:]
            if (one.humped and not felt) or one.rise_s - one.start_s < max(short_s, 0.15 * one.period_s)
        ]
        return early[0].rise_s if len(early) > 1 else None

    def _work_the_limb(self) -> Steps[None]:
        """An active valve opens the expired limb when the reservoir collapses, and shuts it as expiration begins."""
        if self._limb_s is None:
            if (self.tape.last("reservoir_pressure", 0.04) < COLLAPSE_CMH2O).all():
                self._limb_s = self.now_s
                yield Set(LIMB, 1)
        elif self.now_s - self._limb_s > LIMB_LONGEST_S or self._expiring(self._limb_s):
            self._limb_s = None
            yield Set(LIMB, 0)

    def _expiring(self, since_s: float) -> bool:
        if self._settings.use_flow and "flow" in self.tape.channels:
            flows = self.tape.last("flow", self.now_s - since_s + 0.1)  # Whatever its sign, it began inwards.
            return bool(np.nansum(flows) * self.tape.last("flow", 0.06).mean() < 0)
        pressures = self.tape.last("airway_pressure", 0.3)
        if is_ventilated(self._bench, self._settings):
            return bool(pressures[-1] < pressures.max() - RELEASED_CMH2O)
        return bool(pressures[-1] > EXPIRING_CMH2O)

    def _rescue(self, reason: str) -> Steps[None]:
        yield from self.leave_circuit()
        yield from self.supply(RESCUE * self.minute_l_min)
        yield Prompt("stopped", reason, detail="The patient has been taken off the circuit.")
        yield from self.wait("Ending the rebreathing", RESCUE_S)
        yield Abort(reason)

    def _show_breaths(self) -> Steps[None]:
        """The newest rise may be a hump, which only the next one tells."""
        rises = self.heard.rises[self._joined :]
        recent = [one.period_s for one in self.breaths[-9:]] or [0.0]
        usual_s = self.usual_s if self.usual_s < inf else float(np.median(recent))
        humps = cycles.by_rhythm(rises, usual_s)
        if rises[-1].expiration_end_s - rises[-1].inspiration_start_s < cycles.LONGEST_HUMP * usual_s and humps[
            -2:-1
        ] != [True]:
            rises, humps = rises[:-1], humps[:-1]
        self._joined += len(rises)
        for one in cycles.join(rises, humps):
            self.breaths.append(one)
            values = {"etco2_mmhg": one.last.peak}
            yield BreathRow(one.start_s, one.last.expiration_start_s, one.end_s, "normal", (), values)
        shown = self.since(self.now_s - SHOWN_S)
        points = figures.series("", [one.end_s for one in shown], [one.last.peak for one in shown], "points")
        yield Figure("Breath by breath", "Time (s)", figures.END_TIDAL, "mmHg", (points,))
