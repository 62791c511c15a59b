"""Which breaths count. The procedure and the analysis share it, so the screen and the result agree."""

from collections.abc import Iterable, Mapping

from eupnea.analysis.breathing import BreathDetector, BreathSettings
from eupnea.core.breath import Breath, BreathRow
from eupnea.core.channels import Channel

from .settings import RsbiSettings


def flow_detector(channels: Mapping[str, Channel], settings: RsbiSettings) -> BreathDetector:
    """With no judge after it: one that looks for resting breaths would reject the very ones that this test is for."""
    own = BreathSettings(signal="flow", flow_sign="inspiration-positive", weight_kg=settings.weight_kg)
    return BreathDetector(channels, own)


def counted(breaths: Iterable[Breath], start_s: float, end_s: float) -> list[BreathRow]:
    return [
        BreathRow.of(one, "normal", ())
        for one in breaths
        if start_s <= one.inspiration_start_s and one.expiration_end_s <= end_s
        if one.period_s and one.volume_l and not one.noise
    ]
