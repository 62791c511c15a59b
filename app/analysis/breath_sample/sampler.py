"""The sampler as the test knows it: its valve states, its transit times, and what its tube holds.

    nose ── V4 ── capnometer ── V1 ─┬─ sample tube ─┬─ V2 ── pump ── V3 ── exhaust
             └ room                 └──── bypass ───┘                 └ push line ► back through the tube ► analyser

Gas moves as a plug, so every delay is a volume divided by the pump's flow.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ...core.breath import Span
from ...core.errors import Refusal
from ...core.recording import Actuation
from ..breathing.detector import GASES

ACTUATORS = ("v1", "v2", "v3", "v4", "pump")

TUBE = {"v1": 1.0, "v2": 1.0}
BYPASS = {"v1": 0.0, "v2": 0.0}
PURGE_BYPASS = {"v3": 0.0, "v4": 1.0, **BYPASS}
PURGE_TUBE = {"v3": 0.0, "v4": 1.0, **TUBE}
WATCH = {"v3": 0.0, "v4": 0.0, **TUBE}
ISOLATE = PURGE_BYPASS
PUSH = {**BYPASS, "v4": 1.0, "v3": 1.0}

TRAPPED = "trapped"
"""The mark that says: the tube is shut on the sample. Its text names the section."""
COLLECTED = "collected"
"""The mark that says: the tube has been taken out. Its text is the label."""
SLIVER = 0.005
"""A share of the tube too small to count: what the flow's noise leaves over when pooled portions are added up."""


@dataclass(frozen=True)
class Sampler:
    cannula_ml: float
    """Nose to capnometer: tα."""
    transfer_ml: float
    """Capnometer to tube: tβ."""
    tube_ml: float
    valve_delay_s: float

    @classmethod
    def of(cls, calibration: Mapping[str, float]) -> "Sampler":
        try:
            return cls(*(calibration[name] for name in ("cannula_ml", "transfer_ml", "tube_ml", "valve_delay_s")))
        except KeyError as missing:
            raise Refusal(f"The sampler is not calibrated: its {missing.args[0]} is not known.") from None

    def fill_s(self, flow_ml_min: float) -> float:
        return 60 * self.tube_ml / flow_ml_min

    def transit_s(self, signal: str, flow_ml_min: float) -> float:
        """From a moment on this signal until its gas is at the tube. Pressure and flow are felt at the nose."""
        at_the_nose = signal not in GASES
        return 60 * (self.transfer_ml + self.cannula_ml * at_the_nose) / flow_ml_min

    def journey(self, shut_s: float, signal: str, flow_ml_min: float) -> Span:
        """When the gas that this shutting trapped was on its way from the sensor. Its timing rests on that flow."""
        return shut_s - self.transit_s(signal, flow_ml_min), shut_s

    def contents(
        self, log: Sequence[Actuation], at_s: float, signal: str, flow_before: Callable[[float], float]
    ) -> list[Span]:
        """The stretches of the signal whose gas is in the shut tube: the last tubeful that passed while it was open.

        `flow_before` gives the flow, in mL/min, on the journey that ended at a moment.
        """
        left, held = 1.0, list[Span]()
        for opened_s, shut_s in reversed(spells(log, "v1")):
            if shut_s <= at_s and left > SLIVER:
                flow_ml_min = flow_before(shut_s)
                tail_s = shut_s + self.valve_delay_s - self.transit_s(signal, flow_ml_min)
                taken_s = min(left * self.fill_s(flow_ml_min), shut_s - opened_s)
                held.insert(0, (tail_s - taken_s, tail_s))
                left -= taken_s / self.fill_s(flow_ml_min)
        return held


def spells(log: Sequence[Actuation], valve: str) -> list[Span]:
    """When a valve was powered. A spell that never ended is left out."""
    found: list[Span] = []
    since_s: float | None = None
    for actuation in log:
        if actuation.name == valve and actuation.value and since_s is None:
            since_s = actuation.time_s
        elif actuation.name == valve and not actuation.value and since_s is not None:
            found.append((since_s, actuation.time_s))
            since_s = None
    return found
