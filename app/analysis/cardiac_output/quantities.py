"""How the values of `cardiac-output` are shown, the headline first. Ventilation is BTPS, and gas exchange STPD."""

from ...core.result import Quantity
from . import records

GIVEN_THE_CURVE = "given the CO₂ curve"

_OWN = {
    "cardiac_output_l_min": Quantity("Cardiac output", "L/min", 1, GIVEN_THE_CURVE),
    "pulmonary_blood_flow_l_min": Quantity("Pulmonary blood flow", "L/min", 2, GIVEN_THE_CURVE),
    "cardiac_index_l_min_m2": Quantity("Cardiac index", "L/min/m²", 1),
    "stroke_volume_ml": Quantity("Stroke volume", "mL", 0),
    "svo2_percent": Quantity("Mixed venous SO₂", "%", 0),
    "shunt_percent": Quantity("Shunt", "%", 0),
    "one_step_flow_l_min": Quantity("Flow, one-step Fick", "L/min", 2),
    "two_step_flow_l_min": Quantity("Flow, two-step Fick", "L/min", 2),
    "kim_flow_l_min": Quantity("Flow, Kim-Rahn-Farhi", "L/min", 2),
    "inspired_co2_flow_l_min": Quantity("Flow, inspired CO₂", "L/min", 2),
    "direct_fick_output_l_min": Quantity("Output, direct Fick", "L/min", 1, "for 1 mmHg of PaCO₂"),
    "shunt_flow_l_min": Quantity("Shunt flow, direct Fick", "L/min", 1),
    "vco2_ml_min": Quantity("CO₂ output", "mL/min", 0),
    "vo2_ml_min": Quantity("O₂ uptake", "mL/min", 0),
    "respiratory_quotient": Quantity("Respiratory quotient", "", 2),
    "alveolar_ventilation_l_min": Quantity("Alveolar ventilation", "L/min", 2),
    "ramp_alveolar_ventilation_l_min": Quantity("The same, by the ramp", "L/min", 2),
    "ramp_o2_alveolar_ventilation_l_min": Quantity("The same, by the ramp's O₂", "L/min", 2),
    "two_step_alveolar_ventilation_l_min": Quantity("The same, by two steps", "L/min", 2),
    "minute_ventilation_l_min": Quantity("Minute ventilation", "L/min", 1),
    "anatomical_dead_space_ml": Quantity("Anatomical dead space", "mL", 0),
    "alveolar_dead_space_percent": Quantity("Alveolar dead space", "%", 0),
    "co2_gap_mmhg": Quantity("Arterial less end-tidal CO₂", "mmHg"),
    "pvco2_oxy_mmhg": Quantity("Oxygenated venous PCO₂", "mmHg"),
    "inspired_co2_pvco2_oxy_mmhg": Quantity("The same, by inspired CO₂", "mmHg"),
    "kim_pvco2_oxy_mmhg": Quantity("The same, by Kim-Rahn-Farhi", "mmHg"),
    "kim_pvco2_mmhg": Quantity("Venous PCO₂, Kim-Rahn-Farhi", "mmHg"),
    "kim_paco2_mmhg": Quantity("PaCO₂, Kim-Rahn-Farhi", "mmHg"),
    "kim_svo2_percent": Quantity("SvO₂, Kim-Rahn-Farhi", "%", 0),
    "etco2_mmhg": Quantity("End-tidal CO₂ at rest", "mmHg"),
    "eto2_percent": Quantity("End-tidal O₂ at rest", "%"),
    "inspired_o2_percent": Quantity("Inspired O₂", "%"),
    "rate_per_min": Quantity("Breathing rate", "/min", 0),
    "spo2_percent": Quantity("SpO₂ at rest", "%", 0),
    "heart_rate_per_min": Quantity("Heart rate", "/min", 0),
    "step_count": Quantity("Steps", "", 0),
    "measurement_count": Quantity("Measurements", "", 0),
}
QUANTITIES = _OWN | {name: quantity for name, quantity in records.QUANTITIES.items() if name not in _OWN}
