"""From the levels of FRC, sRaw and the rest to a suggested pattern."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...core.panel import Line
from .lines import ADJUSTED_DLCO, DLCO_NAME, FRC, FRC_PER_KG, OWN_SRAW, SRAW, WASTED

NORMAL, NO_PATTERN = "normal", "none"
WORDS = {
    NORMAL: "No abnormality found",
    "restriction": "Fibrosis, or another restriction",
    "air-trapping": "Obstruction with air trapping",
    "obstruction": "Asthma or bronchitis",
    "emphysema": "Emphysema",
    "vascular": "Pulmonary vascular disease",
    "upper-airway": "Upper airway obstruction",
    "lower-airway": "Lower airway obstruction, or intrathoracic collapse",
    "fixed-lesion": "A fixed lesion of the airway",
    NO_PATTERN: "No pattern",
}
SITES = {
    "upper": ("upper-airway", "inspiration"),
    "lower": ("lower-airway", "expiration"),
    "both": ("fixed-lesion", "both phases"),
}
"""By the finding of `flowmetrics`: the pattern, and where chest and airway flow differ."""
BY_FRC_AND_SRAW = {
    ("low", "normal"): "restriction",
    ("normal", "a little high"): "obstruction",
    ("normal", "high"): "obstruction",
    ("high", "normal"): "emphysema",
    ("high", "a little high"): "emphysema",
    ("high", "high"): "air-trapping",
}


@dataclass(frozen=True)
class Match:
    pattern: str
    because: tuple[Line, ...]
    remark: str = ""


def frc_of(lines: Mapping[str, Line]) -> Line | None:
    """The line by which FRC is judged, or failing that the one that could not be."""
    per_kg = lines.get(FRC_PER_KG)
    return per_kg if per_kg and per_kg.level else lines.get(FRC)


def sraw_of(lines: Mapping[str, Line]) -> Line | None:
    return lines.get(OWN_SRAW) or lines.get(SRAW)


def match(frc: Line, sraw: Line, lines: Mapping[str, Line]) -> Match:
    """Both `frc` and `sraw` have a level."""
    if frc.level == sraw.level == "normal":
        return _by_the_rest(frc, sraw, lines)
    pattern = BY_FRC_AND_SRAW.get((frc.level or "", sraw.level or ""), NO_PATTERN)
    if pattern != "restriction":
        return Match(pattern, (frc, sraw))
    if (tlc := lines.get("tlc_l")) is None or tlc.level is None:
        return Match(pattern, (frc, sraw), "No TLC confirms it. Obesity and lying down also lower FRC.")
    if tlc.level == "low":
        return Match(pattern, (frc, sraw, tlc))
    return Match(NO_PATTERN, (frc, sraw, tlc), "A low FRC is no restriction unless TLC is low too.")


def _by_the_rest(frc: Line, sraw: Line, lines: Mapping[str, Line]) -> Match:
    dlco = lines.get(ADJUSTED_DLCO) or lines.get(DLCO_NAME)  # Anaemia is no disease of the lung.
    wasted = [lines[name] for name in WASTED if name in lines and lines[name].level]
    if dlco and dlco.level == "low" and (high := [line for line in wasted if line.level == "high"]):
        return Match("vascular", (frc, sraw, dlco, *high))
    if abnormal := [line for line in lines.values() if line.abnormal]:
        unsure = dlco and dlco.level == "low" and not any(line.name == "enghoff_fraction" for line in wasted)
        advice = "To look for pulmonary vascular disease, measure VD/VT with the arterial CO₂."
        return Match(NO_PATTERN, (frc, sraw, *abnormal), advice if unsure else "")
    others = {"TLC": lines.get("tlc_l"), "DLCO": dlco, "VD/VT": wasted[0] if wasted else None}
    judged = [line for line in others.values() if line and line.level]
    unjudged = ", ".join(label for label, line in others.items() if line not in judged)
    return Match(NORMAL, (frc, sraw, *judged), unjudged and f"Not measured, or with no reference: {unjudged}.")
