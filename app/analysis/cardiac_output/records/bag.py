"""Fick's principle with the venous PCO2 that a bag gave: Qp = VCO2 ÷ (C at that PCO2 − C at arterial PCO2)."""

from dataclasses import dataclass, replace
from math import exp, hypot, log

from ....core.breath import BreathRow
from ....core.errors import Refusal
from ....core.result import Figure, Result
from ...intervals import Z_95
from ..settings import CardiacSettings
from .rest import Rest, resting_result, with_flow

RECIRCULATION_S = 20.0
"""A bag raises arterial CO2 so far, and so fast, that the first blood to come round again matters."""
ARTERIAL_SD_MMHG = 1.0
"""Allowed for end-tidal CO2 as a stand-in for arterial, and likewise for a blood gas."""
SHRINKING_SD_MMHG = 0.4
"""Allowed for the O2 that is taken up, which concentrates the CO2 in lung and bag above the blood's."""
LEAST_GAP_MMHG = 1.0
AFTER_RECIRCULATION = "After recirculation"
NO_BLOOD_GAS = (
    "End-tidal CO₂ stands for arterial. With lung disease or an embolus the flow reads far too low: enter paco2_mmhg."
)


@dataclass(frozen=True)
class Venous:
    """Oxygenated mixed venous PCO2, as one of the two bag methods found it."""

    mmhg: float
    below_mmhg: float
    above_mmhg: float
    """How far its 95% interval reaches."""
    rows: tuple[BreathRow, ...]
    figure: Figure
    findings: dict[str, str]


def bag_result(method: str, venous: Venous, rest: Rest, settings: CardiacSettings) -> Result:
    entered = settings.paco2_mmhg is not None
    arterial = settings.paco2_mmhg or rest.etco2_mmhg
    if venous.mmhg < arterial + LEAST_GAP_MMHG:
        raise Refusal(
            f"The bag gave a venous CO₂ of {venous.mmhg:.1f} mmHg, which is not clearly above the "
            f"{'arterial' if entered else 'end-tidal'} {arterial:.1f}. Look for a leak, or an absorber in the circuit."
        )
    below, above = (hypot(reach, Z_95 * SHRINKING_SD_MMHG) for reach in (venous.below_mmhg, venous.above_mmhg))
    result = resting_result(rest, method, {"pvco2_oxy_mmhg": venous.mmhg}, (*rest.rows, *venous.rows))
    result = replace(
        result,
        intervals={"pvco2_oxy_mmhg": (venous.mmhg - below, venous.mmhg + above)},
        findings={
            **result.findings,
            **venous.findings,
            "arterial_co2": "entered" if entered else "end-tidal",
            # It was drawn up for exercise, and at rest would move the result by a mmHg either way.
            "downstream_correction": "Jones's is not applied",
        },
        figures=(venous.figure,),
    )
    if rest.vco2_ml_min is None:
        return result
    if not entered:
        result = replace(result, warnings=(*result.warnings, NO_BLOOD_GAS))

    gap = venous.mmhg - arterial
    flow_l_min = rest.vco2_ml_min / (settings.curve.content(venous.mmhg) - settings.curve.content(arterial))
    arterial_reach = Z_95 * hypot(ARTERIAL_SD_MMHG, 0.0 if entered else rest.etco2_sd_mmhg)
    # Flow goes as 1 / gap, so the same error in mmHg reaches further up than down.
    down = log(1 + hypot(above, arterial_reach) / gap)
    up = -log(max(1 - hypot(below, arterial_reach) / gap, 1e-3))
    output = Z_95 * rest.vco2_sd
    interval = flow_l_min / exp(hypot(down, output)), flow_l_min * exp(hypot(up, output))
    return with_flow(result, flow_l_min, interval, rest, settings)
