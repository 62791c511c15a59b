"""What watches the patient beside every test and between tests: the large numbers, the breaths' marks, the advice."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..analysis.breathing import BreathSettings
from ..analysis.breathing.advice import CANNULA, SENSOR, SETTLE, TOO_FAST
from ..analysis.breaths import PLUGIN as BREATHS
from ..analysis.vitals import SteadyVitals, Vitals
from ..core.alarms import Alarm, Priority
from ..core.errors import EupneaError
from ..core.procedure import Prompt, Shown, Tick
from ..core.rig import Health, RigSpec
from ..core.settings import Subject
from ..devices.wired.advice import advice
from .engine import Engine, bench_of


class Monitor:
    def __init__(self, rig: RigSpec, values: Mapping[str, Any]) -> None:
        """`values` are the patient's, or a test's settings."""
        # It cannot wait for flow that comes after its CO2, so it takes no negative delay.
        delay = ("co2_delay_s",) if float(values.get("co2_delay_s") or 0) >= 0 else ()
        shared = (*Subject.model_fields, "signal", "flow_sign", "ventilated", *delay)
        self.settings = BreathSettings.parse({name: values[name] for name in shared if name in values})
        self._bench = bench_of(rig, BREATHS)
        self.vitals: Vitals | SteadyVitals
        try:
            self.vitals = Vitals(self._bench, self.settings)
        except EupneaError:
            self.vitals = SteadyVitals(rig.channels)  # No signal here shows breaths.

    def hear(self, tick: Tick, *, wanted: bool) -> Tick:
        """The tick, with its breaths if they are `wanted`."""
        if not wanted and isinstance(self.vitals, Vitals):
            self.vitals.hold(tick)
        elif breaths := self.vitals.feed(tick):
            return replace(tick, breaths=breaths)
        return tick

    def between_tests(self, show: Callable[[Shown], None]) -> Engine | None:
        """The `breaths` procedure marks the breaths and raises the prompts, and nothing is recorded."""
        if not isinstance(self.vitals, Vitals):
            return None
        engine = Engine(BREATHS, self._bench, self.settings, show)
        engine.start()
        return engine


def prompts_to_show(own: Iterable[Prompt], health: Sequence[Health], alarms: Iterable[Alarm]) -> tuple[Prompt, ...]:
    """A procedure's prompts and then the instruments', without advice that something graver makes wrong."""
    hidden: list[Prompt] = []
    if any(alarm.priority == Priority.HIGH and alarm.state == "active" for alarm in alarms):
        hidden += [TOO_FAST, SETTLE]  # Nobody should slow the breathing of a patient who is desaturating.
    if any(one.state == "lost" and {"co2", "flow"} & set(one.roles) for one in health):
        hidden += [CANNULA, SENSOR]
    return (*(prompt for prompt in own if prompt not in hidden), *advice(health))
