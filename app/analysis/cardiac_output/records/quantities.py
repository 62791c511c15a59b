"""How the values are shown."""

from ....core.result import Quantity

NAME = "cardiac-output"

QUANTITIES = {
    "pulmonary_blood_flow_l_min": Quantity("Pulmonary blood flow", "L/min", 2, "all but the CO₂ curve and calibration"),
    "vco2_ml_min": Quantity("CO₂ output (STPD)", "mL/min", 0),
    "pvco2_oxy_mmhg": Quantity("Mixed venous CO₂, oxygenated", "mmHg", 1),
    "pvco2_mmhg": Quantity("Mixed venous CO₂", "mmHg", 1),
    "estimated_paco2_mmhg": Quantity("Arterial CO₂, estimated", "mmHg", 1),
    "etco2_mmhg": Quantity("End-tidal CO₂", "mmHg", 1),
    "eto2_percent": Quantity("End-tidal O₂", "%", 1),
    "inspired_o2_percent": Quantity("Inspired O₂", "%", 1),
    "vo2_ml_min": Quantity("O₂ uptake (STPD)", "mL/min", 0),
    "respiratory_quotient": Quantity("Respiratory quotient", "", 2),
    "svo2_percent": Quantity("Mixed venous saturation", "%", 0),
    "co2_delay_s": Quantity("CO₂ delay", "s", 3),
    "cycle_count": Quantity("Rebreathing periods used", "", 0),
}
