"""How the values of `mechanics` are shown."""

from ...core.result import Quantity

ERRORS = "scatter and sensors"
RESISTANCE, COMPLIANCE = "cmH₂O·s/L", "L/cmH2O"

QUANTITIES = {
    "rl_cmh2o_s_l": Quantity("Pulmonary resistance", RESISTANCE, 2, ERRORS),
    "cdyn_l_cmh2o": Quantity("Dynamic compliance", COMPLIANCE, 4, ERRORS),
    "pressure_swing_cmh2o": Quantity("Greatest pressure swing", "cmH2O", 1, ERRORS),
    "rl_isovolume_cmh2o_s_l": Quantity("Resistance, isovolume", RESISTANCE, 2, ERRORS),
    "rl_inspiratory_cmh2o_s_l": Quantity("Resistance, inspiratory", RESISTANCE, 2, ERRORS),
    "rl_expiratory_cmh2o_s_l": Quantity("Resistance, expiratory", RESISTANCE, 2, ERRORS),
    "cdyn_zero_flow_l_cmh2o": Quantity("Compliance, at no flow", COMPLIANCE, 4, ERRORS),
    "cdyn_ml_cmh2o_kg": Quantity("Compliance for weight", "mL/cmH2O/kg", 2, ERRORS),
    "work_of_breathing_j": Quantity("Work of a breath", "J", 3, ERRORS),
    "work_of_breathing_j_l": Quantity("Work for each litre", "J/L", 2, ERRORS),
    "work_of_breathing_j_min": Quantity("Work in a minute", "J/min", 2, ERRORS),
    "resistive_work_j": Quantity("Resistive work of a breath", "J", 3, ERRORS),
    "tidal_volume_l": Quantity("Tidal volume", "L", 3, ERRORS),
    "rate_per_min": Quantity("Rate", "/min", 1),
    "accepted_breaths": Quantity("Accepted breaths", "", 0),
    "fit_percent": Quantity("Pressure explained by the fit", "%", 1),
    "occlusion_ratio": Quantity("Occlusion test", "", 2),
    "flow_offset_l_s": Quantity("Flow offset", "L/s", 4),
}
