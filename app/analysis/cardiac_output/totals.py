"""From the blood that met air to the heart's whole output: venous oxygen, shunt, index and stroke volume."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...core.breath import Span
from ...core.recording import Recording
from ...core.units import WATER_VAPOUR_MMHG
from ..alarms.senses import is_saturation
from .blood import o2_content, po2_at_saturation, saturation_at_content
from .exchange_line import MOST_INSPIRED_O2_PERCENT
from .settings import USUAL_HAEMOGLOBIN_G_DL, CardiacSettings

FLOW = "pulmonary_blood_flow_l_min"
ASSUMED_SHUNT, ASSUMED_RANGE, WIDE_RANGE = 0.05, (0.0, 0.11), (0.0, 0.35)
SHUNTING_SPO2_PERCENT = 96.0
BLIND_SPO2_PERCENT = 97.5
"""From here up, which an oximeter shows as 98, saturation says nothing of shunt."""
SPO2_ERROR_PERCENT, PAO2_ERROR = 2.0, 0.05
MOST_SHUNT = 0.75
USUAL_SVO2_PERCENT = (60.0, 80.0)


@dataclass
class Sheet:
    """A result in the making."""

    values: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def note(self, name: str, value: float | None, interval: tuple[float, float] | None = None) -> None:
        """What could not be measured is left out."""
        if value is not None and np.isfinite(value):
            self.values[name] = float(value)
            if interval is not None:
                self.intervals[name] = (float(min(interval)), float(max(interval)))


def shunt_fraction(capillary_ml_l: float, arterial_ml_l: float, venous_ml_l: float) -> float:
    """Berggren, 1942."""
    return (capillary_ml_l - arterial_ml_l) / (capillary_ml_l - venous_ml_l)


def vitals(recording: Recording, span: Span) -> dict[str, float]:
    found = {}
    for role, name in (("spo2", "spo2_percent"), ("heart_rate", "heart_rate_per_min")):
        values = recording.signals[role].between(*span).tolist() if role in recording.signals else []
        if known := [value for value in values if (is_saturation(value) if role == "spo2" else 0 < value < 400)]:
            found[name] = min(float(np.mean(known)), 100.0) if role == "spo2" else float(np.median(known))
    return found


def add_totals(sheet: Sheet, settings: CardiacSettings) -> None:
    """To a sheet that has the pulmonary blood flow."""
    values, curve = sheet.values, settings.curve
    sheet.findings["co2_curve"] = curve.name
    if settings.haemoglobin_g_dl is None:
        sheet.warnings.append(f"Haemoglobin was not given, so {USUAL_HAEMOGLOBIN_G_DL:g} g/dL is assumed.")
    if FLOW not in values:
        return
    flow = values[FLOW]
    low, high = sheet.intervals.get(FLOW, (flow, flow))
    shunt, shunts, why_not = ASSUMED_SHUNT, ASSUMED_RANGE, _add_oxygen(sheet, settings)
    if why_not:
        sheet.warnings.append(f"Total output assumes a shunt of {ASSUMED_SHUNT:.0%}: {why_not}.")
        if (
            values.get("spo2_percent", 100.0) < SHUNTING_SPO2_PERCENT
            or values.get("inspired_o2_percent", 0.0) > MOST_INSPIRED_O2_PERCENT
        ):
            shunts = WIDE_RANGE
            sheet.warnings.append("The shunt may be much larger than that, so the interval allows for up to 35%.")
    else:
        least, most = sheet.intervals["shunt_percent"]
        shunt, shunts = values["shunt_percent"] / 100, (least / 100, most / 100)
    sheet.findings["shunt"] = "assumed" if why_not else "from SpO₂" if settings.pao2_mmhg is None else "from PaO₂"

    output = flow / (1 - shunt)
    under, over = (
        np.hypot(np.log(end / flow), np.log((1 - shunt) / (1 - other)))
        for end, other in zip((low, high), shunts, strict=True)
    )
    ends = output * np.exp([-under, over])
    sheet.note("cardiac_output_l_min", output, (ends[0], ends[1]))
    if settings.species == "human" and settings.weight_kg and settings.height_cm:
        area_m2 = 0.007184 * settings.weight_kg**0.425 * settings.height_cm**0.725  # Du Bois.
        sheet.note("cardiac_index_l_min_m2", output / area_m2)
    if "heart_rate_per_min" in values:
        sheet.note("stroke_volume_ml", 1000 * output / values["heart_rate_per_min"])


def _add_oxygen(sheet: Sheet, settings: CardiacSettings) -> str | None:
    """SvO2 and the shunt; or why there is no shunt."""
    values, haemoglobin = sheet.values, settings.curve.haemoglobin_g_dl
    if values.get("inspired_o2_percent", 0.0) > MOST_INSPIRED_O2_PERCENT:
        return f"over {MOST_INSPIRED_O2_PERCENT:g}% of inspired O₂, uptake, SvO₂ and Kim-Rahn-Farhi are withheld"
    if not {"vo2_ml_min", "eto2_percent"} <= values.keys():
        return "O₂ uptake was not measured"
    alveolar_mmhg = values["eto2_percent"] / 100 * (settings.barometric_mmhg - WATER_VAPOUR_MMHG)
    capillary = float(o2_content(alveolar_mmhg, haemoglobin))
    flows = (values[FLOW], *sheet.intervals.get(FLOW, (values[FLOW],) * 2))
    venous, *venous_ends = (capillary - values["vo2_ml_min"] / flow for flow in flows)
    if venous <= 0:
        return "O₂ uptake is more than this flow could carry, so check the haemoglobin"
    svo2, least, most = (100 * saturation_at_content(one, haemoglobin) for one in (venous, *venous_ends))
    sheet.note("svo2_percent", svo2, (least, most))
    if not USUAL_SVO2_PERCENT[0] <= svo2 <= USUAL_SVO2_PERCENT[1]:
        sheet.findings["svo2"] = "low" if svo2 < USUAL_SVO2_PERCENT[0] else "high"
        sheet.warnings.append("SvO₂ is {}: {:g} to {:g}% is usual.".format(sheet.findings["svo2"], *USUAL_SVO2_PERCENT))

    if (settings.pao2_mmhg or 0.0) > (1 + 2 * PAO2_ERROR) * alveolar_mmhg:
        return f"the entered PaO₂ is above the {alveolar_mmhg:.0f} mmHg in the alveoli, so it was taken on other gas"
    pressures = _arterial_o2_mmhg(values, settings)
    if isinstance(pressures, str):
        return pressures
    shunt, *ends = (
        max(0.0, shunt_fraction(capillary, float(o2_content(one, haemoglobin)), venous)) for one in pressures
    )
    if shunt > MOST_SHUNT:
        return "arterial O₂ is hardly above venous, so check the oximeter"
    sheet.note("shunt_percent", 100 * shunt, (100 * ends[0], 100 * min(ends[1], 0.9)))
    return None


def _arterial_o2_mmhg(values: Mapping[str, float], settings: CardiacSettings) -> tuple[float, ...] | str:
    """As measured, at its highest and at its lowest; or why it is not known."""
    if settings.pao2_mmhg is not None:
        return tuple(settings.pao2_mmhg * (1 + PAO2_ERROR * side) for side in (0, 1, -1))
    if "spo2_percent" not in values:
        return "there is no SpO₂, and no PaO₂ was entered"
    if values["spo2_percent"] >= BLIND_SPO2_PERCENT:
        return "at an SpO₂ of 98% or more it takes an entered PaO₂ to measure it"
    return tuple(po2_at_saturation((values["spo2_percent"] + SPO2_ERROR_PERCENT * side) / 100) for side in (0, 1, -1))
