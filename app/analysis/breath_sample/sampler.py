"""The sampler as the test knows it: its valve states, its transit times, and what its tube holds.

    nose ── V4 ── capnometer ── V1 ─┬─ sample tube ─┬─ V2 ── pump ── V3 ── exhaust
             └ room                 └──── bypass ───┘                 └ push line ► back through the tube ► analyser

Gas moves as a plug, so every delay is a volume divided by the pump's flow.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...core.breath import Span
from ...core.errors import Refusal
from ...core.recording import Actuation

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
        at_the_nose = signal not in ("co2", "o2", "co")
        return 60 * (self.transfer_ml + self.cannula_ml * at_the_nose) / flow_ml_min

    def contents(self, log: Sequence[Actuation], at_s: float, signal: str, flow_ml_min: float) -> list[Span]:
        """The stretches of the signal whose gas is in the shut tube: the last tubeful that passed while it was open."""
        shift_s = self.valve_delay_s - self.transit_s(signal, flow_ml_min)
        left_s, held = self.fill_s(flow_ml_min), list[Span]()
        for opened_s, shut_s in reversed(spells(log, "v1")):
            if shut_s <= at_s and left_s > 1e-6:
                taken_s = min(left_s, shut_s - opened_s)
                held.insert(0, (shut_s - taken_s + shift_s, shut_s + shift_s))
                left_s -= taken_s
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
