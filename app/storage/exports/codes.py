"""LOINC and UCUM codes. What is not listed goes out under its own name: a wrong code is worse than none.

The LOINC codes were taken from public implementation guides, and not from a LOINC release.
"""

from unicodedata import normalize

_OF_ANY_TEST = {
    "etco2_mmhg": "19891-1",
    "rate_per_min": "9279-1",
    "spo2_percent": "59408-5",
}
# A code names a method too, so the FRC of a gas dilution does not take the body box's.
_BY_TEST: dict[str, dict[str, str | None]] = {
    "body-box": {
        "frc_l": "19846-5",
        "tlc_l": "19859-8",
        "rv_l": "20146-7",
        "raw_cmh2o_s_l": "20083-2",
        "sraw_cmh2o_s": "91980-3",
        "sraw_effective_cmh2o_s": "98084-7",
    },
    "breath-sample": {"rate_per_min": None},  # It is that of one chosen breath.
    "gas-dilution": {"tlc_l": "19862-2", "rv_l": "20146-7"},
    "cardiac-output": {"cardiac_output_l_min": "8741-1"},
    "sleep": {"event_index_per_h": "69990-0"},
}
_ALREADY_UCUM = (
    "% s min h L mL kg kPa J /s /min /h /L L/s L/min mL/s mL/min mL/kg mg/mL J/L J/min mL/s/kg mL/kg/min L/min/m2 "
    "mmol/min/kPa"
)
_UCUM = {unit: unit for unit in _ALREADY_UCUM.split()} | {
    "ppm": "[ppm]",
    "ppb": "[ppb]",
    "°": "deg",
    "°C": "Cel",
    "kcal/day": "kcal/d",
    "mmHg": "mm[Hg]",
    "mmHg/L": "mm[Hg]/L",
    "mL/min/mmHg": "mL/min/mm[Hg]",
    "mL/min/mmHg/L": "mL/min/mm[Hg]/L",
    "cmH2O": "cm[H2O]",
    "cmH2O.s": "cm[H2O].s",
    "cmH2O.s/L": "cm[H2O].s/L",
    "cmH2O/L": "cm[H2O]/L",
    "/cmH2O/s": "/(cm[H2O].s)",
    "L/cmH2O": "L/cm[H2O]",
    "mL/cmH2O": "mL/cm[H2O]",
    "mL/cmH2O/kg": "mL/cm[H2O]/kg",
    "L/s.°": "L/s.deg",
}


def loinc(test: str, name: str) -> str | None:
    return _BY_TEST.get(test, {}).get(name, _OF_ANY_TEST.get(name))


def ucum(unit: str) -> str | None:
    return _UCUM.get(normalize("NFKC", unit).replace("·", "."))
