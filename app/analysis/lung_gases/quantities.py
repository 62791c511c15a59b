"""How the values of the three tests are shown, each one's headline first."""

from ...core.result import Quantity
from .. import reference
from .record import DELAYS
from .trials import INTERVAL_OF

_DLCO, _MINUTES = "mL/min/mmHg", "the spread between minutes, and calibration; not a leak"


DILUTION = {
    "frc_l": Quantity("FRC", "L", 2, INTERVAL_OF),
    "frc_ml_kg": Quantity("FRC for its weight", "mL/kg", 0),
    **reference.quantities("frc", "l", Quantity("FRC", "L", 2)),
    "lung_clearance_index": Quantity("Lung clearance index", "", 1),
    "accepted_trials": Quantity("Accepted trials", "", 0),
    "spread_percent": Quantity("Their spread", "%"),
    "first_helium_percent": Quantity("Helium at the start", "%", 2),
    "last_helium_percent": Quantity("Helium in equilibrium", "%", 2),
    "equilibration_s": Quantity("Time to equilibrium", "s", 0),
    "level_shift_l": Quantity("Shift of the spirometer", "L", 2),
    "washout_s": Quantity("Time to wash out", "s", 0),
    "washout_breaths": Quantity("Breaths to wash out", "", 0),
    "last_n2_percent": Quantity("End-tidal N₂ at the end", "%", 2),
    "tissue_n2_ml": Quantity("N₂ from the tissues", "mL", 0),
    **DELAYS,
}

_KCO, _VA = Quantity("KCO", f"{_DLCO}/L", 2), Quantity("Alveolar volume", "L", 2, INTERVAL_OF)
DIFFUSION = {
    "dlco_ml_min_mmhg": Quantity("DLCO", _DLCO, 1, INTERVAL_OF),
    "dlco_mmol_min_kpa": Quantity("DLCO in SI units", "mmol/min/kPa", 2),
    "adjusted_dlco_ml_min_mmhg": Quantity("DLCO at standard haemoglobin", _DLCO),
    "kco_ml_min_mmhg_l": _KCO,
    "alveolar_volume_l": _VA,
    "inspired_volume_l": Quantity("Inspired volume", "L", 2),
    "breath_hold_s": Quantity("Breath-hold", "s"),
    "accepted_trials": Quantity("Trials in the mean", "", 0),
    "trial_count": Quantity("Trials", "", 0),
    **reference.quantities("dlco", "ml_min_mmhg", Quantity("DLCO", _DLCO)),
    **reference.quantities("kco", "ml_min_mmhg_l", _KCO),
    **reference.quantities("alveolar_volume", "l", _VA),
    **DELAYS,
}

CALORIMETRY = {
    "energy_kcal_day": Quantity("Resting energy", "kcal/day", 0, _MINUTES),
    "vo2_ml_min": Quantity("O₂ uptake (STPD)", "mL/min", 0, _MINUTES),
    "vco2_ml_min": Quantity("CO₂ output (STPD)", "mL/min", 0, _MINUTES),
    "exchange_ratio": Quantity("Exchange ratio", "", 2, _MINUTES),
    "predicted_energy_kcal_day": Quantity("Energy, predicted", "kcal/day", 0),
    "energy_percent_predicted": Quantity("Energy, of predicted", "%", 0),
    "vo2_ml_kg_min": Quantity("O₂ uptake for its weight", "mL/kg/min", 1),
    "bohr_fraction": Quantity("VD/VT, by end-tidal CO₂", "", 2),
    "enghoff_fraction": Quantity("VD/VT, by arterial CO₂", "", 2),
    "ventilation_l_min": Quantity("Ventilation", "L/min", 2, _MINUTES),
    "tidal_volume_l": Quantity("Tidal volume", "L", 3),
    "rate_per_min": Quantity("Rate", "/min", 1),
    "etco2_mmhg": Quantity("End-tidal CO₂", "mmHg"),
    "inspired_o2_percent": Quantity("Inspired O₂", "%"),
    "variation_percent": Quantity("Variation between minutes", "%"),
    **DELAYS,
}
