"""How the values of `challenge` are shown."""

from dataclasses import replace

from ...core.result import Quantity
from ..flowmetrics.quantities import QUANTITIES as INDICES
from ..flowmetrics.quantities import SCATTER
from ..mechanics.quantities import QUANTITIES as MECHANICS
from .response import CDYN, RL, SFE

COMPARED = {
    "sfe_max": (SFE, INDICES[SFE]),
    "sfi_max": ("sfi_max_l_s", INDICES["sfi_max_l_s"]),
    "sfe_int": ("sfe_int_l", INDICES["sfe_int_l"]),
    "phase_angle": ("phase_angle_deg", INDICES["phase_angle_deg"]),
    "tidal_volume": ("tidal_volume_l", INDICES["tidal_volume_l"]),
    "rate": ("rate_per_min", INDICES["rate_per_min"]),
    "rl": (RL, replace(MECHANICS[RL], interval_of=SCATTER)),
    "cdyn": (CDYN, replace(MECHANICS[CDYN], interval_of=SCATTER)),
}
QUANTITIES = {
    "pc135_mg_ml": Quantity("PC135 of SFEmax", "mg/mL", 2, SCATTER),
    "pc150_mg_ml": Quantity("PC150 of SFEmax", "mg/mL", 2, SCATTER),
    "pc65_mg_ml": Quantity("PC65 of Cdyn", "mg/mL", 2, SCATTER),
    "last_dose_mg_ml": Quantity("Last dose given", "mg/mL", 2),
    "greatest_sfe_max_percent": Quantity("Greatest SFEmax, of the reference", "%", 0, SCATTER),
    "reference_sfe_max_l_s": replace(INDICES[SFE], label="SFEmax before the doses"),
    "recovery_percent": Quantity("SFEmax at the end, of the reference", "%", 0, SCATTER),
    **{
        f"{key}_change_percent": Quantity(f"Change in {one.label}", "%", 0, SCATTER)
        for key, (_, one) in COMPARED.items()
    },
    **{
        f"{when}_{name}": replace(one, label=f"{one.label}, {when}")
        for name, one in COMPARED.values()
        for when in ("before", "after")
    },
}
