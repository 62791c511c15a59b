"""How the body box's values are shown, the headline first."""

from ...core.result import Quantity
from .. import reference

_SRAW, _ERRORS = "cmH₂O·s", "scatter and calibration"


_LINKED = {"tlc": "TLC", "rv": "RV", "vc": "VC", "ic": "IC", "erv": "ERV"}
QUANTITIES = {
    "frc_l": Quantity("FRC", "L", 2, _ERRORS),
    "sraw_cmh2o_s": Quantity("sRaw, with the apparatus", _SRAW, 2, _ERRORS),
    "raw_cmh2o_s_l": Quantity("Raw", "cmH₂O·s/L", 2, _ERRORS),
    "sgaw_per_cmh2o_s": Quantity("sGaw", "/cmH₂O/s", 3, _ERRORS),
    "sraw_change_percent": Quantity("Change in sRaw after the drug", "%", 0),
    "frc_change_l": Quantity("Change in FRC after the drug", "L", 2),
    **{f"{stem}_l": Quantity(label, "L", 2) for stem, label in _LINKED.items()},
    "rv_tlc_percent": Quantity("RV/TLC", "%", 0),
    "frc_ml_kg": Quantity("FRC for its weight", "mL/kg", 0),
    "frc_resistor_l": Quantity("FRC by the resistor", "L", 2, _ERRORS),
    "trapped_gas_l": Quantity("FRC less that by dilution", "L", 2),
    "accepted_occlusions": Quantity("Accepted occlusions", "", 0),
    "frc_spread_percent": Quantity("Their spread", "%"),
    "sraw_effective_cmh2o_s": Quantity("sRaw, effective", _SRAW, 2, _ERRORS),
    "sraw_total_cmh2o_s": Quantity("sRaw, total", _SRAW, 2, _ERRORS),
    "sraw_half_litre_cmh2o_s": Quantity("sRaw, −0.5 to +0.5 L/s", _SRAW, 2, _ERRORS),
    "sraw_inspiratory_cmh2o_s": Quantity("sRaw, inspiration", _SRAW, 2, _ERRORS),
    "sraw_expiratory_cmh2o_s": Quantity("sRaw, expiration", _SRAW, 2, _ERRORS),
    "sraw_resistor_cmh2o_s": Quantity("sRaw with the resistor", _SRAW, 2, _ERRORS),
    "accepted_loops": Quantity("Accepted loops", "", 0),
    "tidal_volume_l": Quantity("Tidal volume", "L", 3),
    "rate_per_min": Quantity("Rate", "/min", 0),
    **reference.quantities("frc", "l", Quantity("FRC", "L", 2)),
    **{
        name: one
        for stem, label in _LINKED.items()
        for name, one in reference.quantities(stem, "l", Quantity(label, "L", 2)).items()
    },
    **reference.quantities("rv_tlc", "percent", Quantity("RV/TLC", "%", 0)),
    "swelling_percent": Quantity("Swelling of inhaled air", "%"),
    "seal_time_constant_s": Quantity("Leak with the subject inside", "s"),
    "box_pressure_delay_s": Quantity("Box pressure trails flow by", "s", 3),
    "airway_pressure_delay_s": Quantity("Mask pressure trails flow by", "s", 3),
}
