"""The shared detector's view of a circuit: every rise of CO2, and with a flow sensor every breath of flow."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...core.breath import Breath, Span
from ...core.channels import Block, Channel
from ...core.recording import Recording
from ..airflow import flow_sign_of
from ..breathing import BreathDetector, BreathSettings
from ..breathing.watch import ANALYSIS_STEP_S
from .reservoir import collapses
from .settings import CardiacSettings


class Listening:
    def __init__(
        self, channels: Mapping[str, Channel], calibration: Mapping[str, float], settings: CardiacSettings
    ) -> None:
        self._co2 = BreathDetector({"co2": channels["co2"]}, BreathSettings(signal="co2"))
        self._flow: BreathDetector | None = None
        if settings.use_flow and "flow" in channels:
            own = BreathSettings(
                signal="flow",
                weight_kg=settings.weight_kg,
                flow_sign=settings.flow_sign,
                co2_delay_s=settings.known_delay_s(calibration),
            )
            self._flow = BreathDetector({role: channels[role] for role in ("flow", "co2")}, own)
        self.rises: list[Breath] = []
        """Humps among them: gas that is breathed back is no noise here."""
        self.airflows: list[Breath] = []

    @classmethod
    def to(cls, recording: Recording, span: Span, settings: CardiacSettings) -> "Listening":
        if settings.flow_sign == "auto" and (inward := _flow_in_collapses(recording, span)):
            settings = settings.model_copy(update={"flow_sign": flow_sign_of(inward)})
        listening = cls(recording.channels, recording.calibration, settings)
        signals = [one for role, one in recording.signals.items() if role in ("co2", "flow")]
        for start_s, end_s in pairwise([*np.arange(*span, ANALYSIS_STEP_S).tolist(), span[1]]):
            blocks = (
                Block(one.channel.role, one.channel.count_before(start_s), one.between(start_s, end_s))
                for one in signals
            )
            listening.feed([block for block in blocks if len(block.values)])
        listening.rises += listening._co2.finish()
        listening.airflows += [one for one in listening._flow.finish() if not one.noise] if listening._flow else []
        return listening

    @property
    def flow_sign(self) -> float:
        return self._flow.flow_sign if self._flow else 1.0

    def feed(self, blocks: Sequence[Block]) -> list[Breath]:
        """Returns the new rises."""
        rises = self._co2.feed(block for block in blocks if block.role == "co2")
        self.rises += rises
        if self._flow:
            found = self._flow.feed(block for block in blocks if block.role in ("flow", "co2"))
            self.airflows += [one for one in found if not one.noise]
        return rises


def _flow_in_collapses(recording: Recording, span: Span) -> float:
    """Only an inspiration empties the reservoir. CO2 cannot tell the sign of flow if it is half a breath late."""
    flow, pressure = recording.signals.get("flow"), recording.signals.get("reservoir_pressure")
    if flow is None or pressure is None:
        return 0.0
    return float(sum(np.nansum(flow.between(*one)) for one in collapses(pressure, span)))
