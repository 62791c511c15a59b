"""How the values are shown."""

from ...core.result import Quantity

_BREATHS = "the spread between breaths only"

MEDIANS = {
    name: Quantity(label, unit, digits, _BREATHS)
    for name, label, unit, digits in (
        ("fowler_dead_space_ml", "Fowler dead space", "mL", 1),
        ("airway_dead_space_ml", "Without the apparatus", "mL", 1),
        ("bohr_dead_space_ml", "Bohr dead space", "mL", 1),
        ("bohr_fraction", "Bohr VD/VT", "", 2),
        ("enghoff_dead_space_ml", "Enghoff dead space", "mL", 1),
        ("enghoff_fraction", "Enghoff VD/VT", "", 2),
        ("alveolar_dead_space_ml", "Alveolar dead space", "mL", 1),
        ("tidal_volume_l", "Tidal volume", "L", 3),
        ("rate_per_min", "Rate", "/min", 1),
        ("etco2_mmhg", "End-tidal CO₂", "mmHg", 1),
        ("mid_plateau_co2_mmhg", "Mid-plateau CO₂", "mmHg", 1),
        ("mixed_expired_co2_mmhg", "Mixed expired CO₂", "mmHg", 1),
        ("inspired_co2_mmhg", "Inspired CO₂", "mmHg", 1),
        ("dilution_factor", "Dilution factor", "", 2),
        ("vco2_ml_min", "CO₂ output (STPD)", "mL/min", 0),
        ("co2_per_breath_ml", "CO₂ per breath (STPD)", "mL", 2),
        ("alveolar_ventilation_l_min", "Alveolar ventilation", "L/min", 2),
        ("phase_ii_slope_mmhg_l", "Phase II slope", "mmHg/L", 0),
        ("phase_iii_slope_mmhg_l", "Phase III slope", "mmHg/L", 1),
        ("normalised_phase_iii_slope_per_l", "Phase III slope, normalised", "/L", 2),
    )
}
"""Each breath's row has these, and the result has their medians."""

QUANTITIES = MEDIANS | {
    "co2_delay_s": Quantity("CO₂ delay", "s", 3),
    "co2_rise_time_s": Quantity("CO₂ rise time", "s", 2),
    "rebreathed_ml": Quantity("Gas breathed back", "mL", 1),
    "flow_offset_l_s": Quantity("Offset of flow", "L/s", 3),
    "breath_count": Quantity("Breaths", "", 0),
    "accepted_count": Quantity("Accepted", "", 0),
}
