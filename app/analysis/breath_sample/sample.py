"""Which gas was sampled: what the valves really trapped, or in a file what they would have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.breath import Span
from ...core.channels import Samples
from ...core.errors import Refusal
from ...core.recording import Recording
from .analytes import Section
from .sampler import Sampler, spells
from .sections import TITLES, alveolar_span, section_of, share_of, tail_of
from .selection import FALLBACK_DILUTED, Judged
from .settings import SampleSettings

LEAST_PURITY = 0.8
LEAST_CORRECTABLE = 0.4
"""Somewhat under what the choice of breath allows, since the valves are never exact."""
STEADY_FLOW = 0.1


@dataclass(frozen=True)
class Sample:
    section: Section
    breaths: tuple[Judged, ...]
    contents: tuple[Span, ...]
    """The stretches of the signal whose gas it holds."""
    push: Span | None = None
    co2_lag_s: float = 0.0
    in_a_tube: bool = True
    """A fast analyser is read only where the gas is, so nothing dilutes it."""
    co2_mmhg: float | None = None
    """What the capnometer saw of this gas, where the breath was found in another signal."""

    @property
    def criteria(self) -> str:
        return ", ".join(dict.fromkeys(one.criteria or "" for one in self.breaths))

    @property
    def diluted(self) -> bool:
        return self.in_a_tube and self.criteria == FALLBACK_DILUTED

    @property
    def purity(self) -> float:
        """A short breath has hardly a plateau, so its end-tidal gas is reckoned from its expiratory time."""
        if self.diluted:
            return share_of(self.contents, [alveolar_span(one.breath, self.co2_lag_s) for one in self.breaths])
        sections = [span for one in self.breaths if (span := section_of(one.breath, self.section))]
        return share_of(self.contents, sections)

    @property
    def dilution_factor(self) -> float | None:
        """From the expiratory time, never the period: one over the share of the tube that held end-tidal gas."""
        return 1 / self.purity if self.diluted else None


def chosen(picks: Sequence[Judged], section: Section, tube_s: float, settings: SampleSettings) -> Sample:
    """With no trap: the last tubeful of the section, or all of it for a fast analyser."""
    picks = picks[-settings.pooled(section) :]
    contents = []
    for one in picks:
        span, tail_s = section_of(one.breath, section), tail_of(one.breath, section)
        if span is None or tail_s is None:
            raise Refusal(f"The {TITLES[section].lower()} section of the chosen breath is empty.")
        start_s = tail_s - tube_s / len(picks)
        if settings.mode == "fast" or (one.criteria != FALLBACK_DILUTED and start_s < span[0]):
            start_s = min(span[0], tail_s - 0.01)
        contents.append((start_s, tail_s))
    return Sample(section, tuple(picks), tuple(contents), in_a_tube=settings.mode != "fast")


def trapped(
    recording: Recording, at_s: float, section: Section, judged: Sequence[Judged], signal: str, pump_ml_min: float
) -> Sample:
    """From the log of the valves and the measured flow, whatever the procedure meant to do."""
    sampler = Sampler.of(recording.calibration)

    def flow_before(shut_s: float) -> float:
        journey = sampler.journey(shut_s, signal, pump_ml_min)
        return measured_flow(recording, journey, pump_ml_min, "the gas was trapped")

    contents = sampler.contents(recording.actuations, at_s, signal, flow_before)
    breaths = tuple(one for one in judged if _gave_gas(one, contents))
    if not breaths:
        raise Refusal("The gas in the tube belongs to no breath.")
    for one in breaths:
        if not one.criteria:
            why = "; ".join(one.row.reasons) or "it does not end a steady run"
            raise Refusal(f"The breath that was trapped does not meet these criteria: {why}.")
    push = next((spell for spell in spells(recording.actuations, "v3") if spell[0] >= at_s), None)
    sample = Sample(section, breaths, tuple(contents), push, recording.calibration.get("co2_lag_s", 0.0))
    if sample.purity < (LEAST_CORRECTABLE if sample.diluted else LEAST_PURITY):
        raise Refusal(f"Only {sample.purity:.0%} of the tube holds {TITLES[section].lower()} gas.")
    if signal == "co2" or "co2" not in recording.signals:
        return sample
    later_s = sampler.transit_s(signal, pump_ml_min) - sampler.transit_s("co2", pump_ml_min)
    co2 = np.concatenate([recording.signals["co2"].between(start + later_s, end + later_s) for start, end in contents])
    if not len(co2) or not np.isfinite(co2).all():
        return sample
    return replace(sample, co2_mmhg=float(co2.mean()) * (sample.dilution_factor or 1.0))


def is_steady(flow_ml_min: Samples, set_ml_min: float) -> bool:
    """Each quarter of the readings is close to what was asked of the pump."""
    quarters = np.array_split(flow_ml_min, max(1, min(4, len(flow_ml_min))))
    return all(len(part) and abs(part.mean() / set_ml_min - 1) < STEADY_FLOW for part in quarters)


def measured_flow(recording: Recording, span: Span, set_ml_min: float, when: str) -> float:
    """The pump's mean flow, which must have been close to what was asked of it."""
    if "sample_flow" not in recording.signals:
        return set_ml_min
    flow = recording.signals["sample_flow"].between(*span)
    if not np.isfinite(flow).all():
        raise Refusal(f"The reading of the pump's flow was lost while {when}. Check the link to the rig.")
    if not is_steady(flow, set_ml_min):
        raise Refusal(f"The pump's flow was not steady while {when}. The sampling line may be blocked.")
    return float(flow.mean())


def _gave_gas(judged: Judged, contents: Sequence[Span]) -> bool:
    """The tail of a portion decides: a short breath's tubeful may reach back to the breath before."""
    breath = judged.breath
    start_s = min(breath.expiration_start_s, breath.outflow_start_s or breath.expiration_start_s)
    return any(
        start_s < end_s <= breath.expiration_end_s + 0.05 for begin_s, end_s in contents if end_s - begin_s > 0.01
    )
