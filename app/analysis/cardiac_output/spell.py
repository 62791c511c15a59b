"""One spell on the circuit: rest, then a ramp or steps, each followed by recovery and a fit of all so far."""

from collections.abc import Callable
from contextlib import suppress
from math import inf

import numpy as np

from ...core.errors import Refusal
from ...core.procedure import Bench, Mark, Set, Steps
from . import checks, plan
from .fresh_gas import FreshGas, Round
from .guard import Guard
from .measurement import Measurement, measuring
from .reservoir import minute_ventilation_l_min
from .settings import CardiacSettings
from .table import REST_S, Table, tabulate
from .totals import FLOW
from .watch import Watch

FILL_S = 4.0
SETTLE_S, LONGEST_SETTLE_S, RECHECK_S = 75.0, 300.0, 10.0
RAISE, RAISED_S = 1.25, 8.0
LONGEST_DRAIN_S, HOLD_S = 75.0, 20.0
BLIND_HOLD, BLIND_HOLD_S = 0.9, 28.0
"""With no flow sensor, only an empty reservoir gives the size of a breath. So the hold is lower and longer, and comes
after the step as well."""
FIT_AFTER_S, RECOVERY_S = 30.0, 60.0
LAST_START_S = 900.0
"""The circuit's valve has a time limit of its own, 20 minutes."""
LEAST_ROOM_MMHG = 3.5
STAIR, LOWEST_STAIR, SHORTEST_STAIR_S, AFTER_RISE_S = 0.02, 0.4, 3.0, 30.0
ADDED_CO2 = 0.03
NEAR = "SpO₂ or an end-tidal gas is too near its limit for a step."
FIRST_RESULT = "first-result"


class Spell:
    def __init__(self, bench: Bench, settings: CardiacSettings, watch: Watch, title: str) -> None:
        """`title` goes before each line of progress."""
        self._bench, self._settings, self._watch, self._title = bench, settings, watch, title
        watch.forget()
        watch.guard = self._guard = Guard(watch.tape, settings, ventilated=plan.is_ventilated(bench, settings))
        self._joined_s = self._lowered_s = inf
        self._ample_l_min = self._alveolar_l_min = 0.0
        self._flows_l_min: list[float] = []
        self._felt_breaths = self._has_result = False
        self._blood_l_min: float | None = None
        self._cuts = 0
        self.found: Measurement | None = None

    def run(self) -> Steps[None]:
        """Raises `Refusal` if there is no use in going on. The caller takes the patient off the circuit."""
        settings, watch = self._settings, self._watch
        yield from self._join()
        yield from self._rest()
        if settings.route == "ramp":
            yield from self._ramp()
            yield from self._recover(last=False)
        while True:
            yield from self._step()
            out_of_time = watch.now_s - self._joined_s > LAST_START_S
            last = len(self._flows_l_min) >= settings.most_steps or out_of_time
            if (yield from self._recover(last=last)):
                break
        if settings.inspired_co2_test:
            yield from self._wait("Recovering", RECOVERY_S - FIT_AFTER_S)
            yield from self._inspired_co2()
            yield from self._recover(last=True)

    def _wait(self, text: str, duration_s: float) -> Steps[None]:
        yield from self._watch.wait(self._title + text, duration_s)

    def _join(self) -> Steps[None]:
        """Every limit already holds, and the reservoir has gas, before the valve turns."""
        watch = self._watch
        yield Set(plan.GAS, 1)
        yield from watch.supply(plan.AMPLE * watch.minute_l_min)
        began_s = watch.now_s
        while len(watch.heard.rises) < 2 or watch.now_s - began_s < FILL_S:
            yield from self._wait("Looking for breaths", 0.1)
        yield Set(plan.CIRCUIT, 1)
        self._joined_s = watch.now_s

    def _rest(self) -> Steps[None]:
        watch = self._watch
        raised_s, due_s = watch.now_s, watch.now_s + SETTLE_S
        while True:
            text = f"{self._title}At rest: waiting for steady CO₂"
            yield from watch.wait(text, due_s - watch.now_s, self._short_of_gas(raised_s))
            if watch.now_s < due_s:
                if watch.fresh_l_min >= watch.highest_l_min:
                    raise Refusal("No steady state: the patient breathes more than the generator gives, or gas leaks.")
                yield from watch.supply(RAISE * watch.fresh_l_min)
                watch.minute_l_min = max(watch.minute_l_min, watch.fresh_l_min / plan.AMPLE)
                raised_s, due_s = watch.now_s, max(due_s, watch.now_s + REST_S / 2)
                continue
            self._lowered_s = watch.now_s
            table = self._table()
            if checks.wander_mmhg(table) <= checks.SETTLED_MMHG:
                break
            if watch.now_s - self._joined_s > LONGEST_SETTLE_S:
                raise checks.never_settled(table)
            due_s = watch.now_s + RECHECK_S
        checks.check_rest(table)
        checks.check_blood_gas(table, self._settings.paco2_mmhg)
        watch.learn_the_rhythm(watch.now_s - REST_S)
        if table.tides is not None:
            watch.minute_l_min = table.resting(table.tides.inspired_l) * table.rate_per_min
        self._felt_breaths = table.tides is not None
        self._ample_l_min, self._alveolar_l_min = watch.fresh_l_min, plan.ALVEOLAR_SHARE * watch.minute_l_min
        self._guard.resting_etco2 = table.resting(table.etco2)
        if self._guard.room_mmhg < LEAST_ROOM_MMHG:
            raise Refusal(
                f"End-tidal CO₂ is {self._guard.resting_etco2:.0f} mmHg at rest: too near its limit for a step."
            )

    def _short_of_gas(self, raised_s: float) -> Callable[[], object]:
        return lambda: self._watch.emptied_s(raised_s + RAISED_S)

    def _drain(self, name: str) -> Steps[float]:
        """A full reservoir would hide the start of what follows. Returns when it ran out."""
        watch, began_s = self._watch, self._watch.now_s
        if self._guard.near_a_limit:
            raise Refusal(NEAR)
        yield from watch.supply(plan.DRAINING * self._alveolar_l_min)
        text = f"{self._title}{name}: emptying the reservoir"
        reservoir_l = self._settings.reservoir_l or self._bench.calibration.get("reservoir_l")
        # If its emptying goes unseen, this is rebreathing. So it lasts little longer than the bag can.
        known = self._felt_breaths or self._blood_l_min is not None
        lasts_s = 60 * (reservoir_l or inf) / (watch.minute_l_min - watch.fresh_l_min) * (1.3 if known else 2.2)
        longest_s = min(LONGEST_DRAIN_S, lasts_s + 4 * watch.usual_s)
        yield from watch.wait(text, longest_s, lambda: watch.emptied_s(began_s) or self._guard.near_a_limit)
        if (emptied_s := watch.emptied_s(began_s)) is None:
            near = self._guard.near_a_limit
            yield from watch.supply(self._ample_l_min)
            yield from self._wait("Recovering", 5.0)
            with suppress(checks.Faint):
                checks.check_rebreathing(self._table())
            raise Refusal(NEAR if near else "The reservoir was not seen to run out. Check its size (reservoir_l).")
        if not known:
            gas = FreshGas(watch.tape.recording(), self._settings.barometric_mmhg)
            if minute := minute_ventilation_l_min(gas, [emptied_s], began_s, 60 / watch.usual_s, reservoir_l):
                watch.minute_l_min, self._alveolar_l_min = minute, plan.ALVEOLAR_SHARE * minute
        return emptied_s

    def _hold(self, name: str) -> Steps[None]:
        share, duration_s = (1.0, HOLD_S) if self._felt_breaths else (BLIND_HOLD, BLIND_HOLD_S)
        yield from self._watch.supply(share * self._alveolar_l_min)
        yield from self._rebreathe(f"{name}: holding at alveolar ventilation", duration_s)

    def _rebreathe(self, text: str, duration_s: float) -> Steps[bool]:
        """Whether it was cut short."""
        return (yield from self._watch.wait(self._title + text, duration_s, lambda: self._guard.near_a_limit))

    def _step(self) -> Steps[None]:
        watch, name = self._watch, f"Step {len(self._flows_l_min) + 1}"
        began_s = yield from self._drain(name)
        if self._blood_l_min is not None:
            yield from self._hold(name)
            began_s = watch.now_s
        self._flows_l_min.append(flow := self._next_flow())
        yield from watch.supply(flow)
        yield Mark("step", f"{name}: fresh gas at {flow:.3g} L/min BTPS")
        if (yield from self._rebreathe(f"{name}: rebreathing", began_s + self._settings.rebreathing_s - watch.now_s)):
            yield Mark("step", f"{name} was cut short, near a safety limit")
            self._cuts += 1
        elif not self._felt_breaths:
            yield from self._hold(name)

    def _next_flow(self) -> float:
        alveolar, guard = self._alveolar_l_min, self._guard
        if (blood_l_min := self._blood_l_min) is None:
            return plan.FIRST_DEPTH * alveolar * (1.7 if self._cuts else 1 / (1 + len(self._flows_l_min) / 3))
        deepest = plan.step_flow_l_min(alveolar, blood_l_min, guard.resting_etco2, guard.room_mmhg, self._settings)
        if len(self._flows_l_min) == 1:
            return plan.other_flow_l_min(self._flows_l_min[0], deepest, alveolar)
        return deepest

    def _ramp(self) -> Steps[None]:
        watch = self._watch
        yield from self._drain("Ramp")
        rest = watch.etco2(self._lowered_s - REST_S)
        risen_mmhg, risen_s = float(np.mean(rest) + max(0.7, 1.5 * np.std(rest))), inf
        flow, lowest = min(watch.minute_l_min, 0.8 * self._ample_l_min), LOWEST_STAIR * self._alveolar_l_min
        # A slow creep of CO2 can pass for the rise, so the ramp goes at least as far as the corner is expected.
        while watch.now_s < risen_s + AFTER_RISE_S or flow > self._alveolar_l_min:
            yield from watch.supply(flow)
            text = f"Ramp: fresh gas at {flow:.2g} L/min"
            if (yield from self._rebreathe(text, max(watch.usual_s, SHORTEST_STAIR_S))):
                return
            if flow <= lowest or min(one.last.peak for one in watch.breaths[-4:]) > risen_mmhg:
                risen_s = min(risen_s, watch.now_s)
            flow = max(lowest, flow - STAIR * self._alveolar_l_min)

    def _inspired_co2(self) -> Steps[None]:
        name = "Inspired-CO₂ test"
        yield from self._drain(name)
        yield from self._hold(name)
        # What is left in the reservoir keeps its CO2 for a while, so the allowance stays.
        self._guard.added_co2_mmhg = ADDED_CO2 * self._settings.barometric_mmhg
        yield from self._watch.supply(self._alveolar_l_min, ADDED_CO2)
        yield from self._rebreathe(f"{name}: breathing 3% CO₂", self._settings.rebreathing_s)

    def _recover(self, *, last: bool) -> Steps[bool]:
        """Whether the measurement is complete."""
        watch, began_s = self._watch, self._watch.now_s
        held = watch.fresh_l_min >= 0.99 * BLIND_HOLD * self._alveolar_l_min and not self._felt_breaths
        yield from watch.supply(self._ample_l_min)
        began_s -= HOLD_S * held  # A hold after the step was the first part of its recovery.
        yield from self._wait("Recovering", began_s + FIT_AFTER_S - watch.now_s)
        try:
            found = self.found = yield from self._measure()
        except checks.Faint as faint:
            if last:
                raise
            if self._cuts > 1 and faint.fit is None:
                raise Refusal(NEAR) from None
            if faint.fit is not None:
                self._blood_l_min = faint.fit.lung.flow_l_min
                self._alveolar_l_min = 60 * faint.fit.lung.alveolar_l / watch.usual_s
        else:
            self._blood_l_min = found.sheet.values[FLOW]
            self._alveolar_l_min = found.sheet.values["alveolar_ventilation_l_min"]
            watch.minute_l_min = found.sheet.values.get("minute_ventilation_l_min", watch.minute_l_min)
            yield from (one for one in found.figures if one.slot)
            if len(self._flows_l_min) >= 2:
                yield Mark("estimate" if self._has_result else FIRST_RESULT, describe(found))
                self._has_result = True
                if last or found.fit.interval[1] <= found.fit.lung.flow_l_min * (
                    1 + self._settings.precision_percent / 100
                ):
                    return True
        yield from self._wait("Recovering for the next step", began_s + RECOVERY_S - watch.now_s)
        return False

    def _measure(self) -> Steps[Measurement]:
        work = measuring(self._watch.tape.recording(), self._table(), self._settings)
        while True:
            try:
                next(work)
            except StopIteration as done:
                found: Measurement = done.value
                return found
            yield from self._watch.look()

    def _table(self) -> Table:
        watch = self._watch
        recording = watch.tape.recording()
        span = Round(self._joined_s, self._lowered_s, watch.now_s)
        return tabulate(
            recording, watch.heard, FreshGas(recording, self._settings.barometric_mmhg), span, self._settings
        )


def describe(found: Measurement) -> str:
    low, high = found.fit.interval
    return f"Pulmonary blood flow {found.fit.lung.flow_l_min:.3g} L/min ({low:.3g} to {high:.3g})"
