"""How the values of `flowmetrics` are shown."""

from ...core.result import Quantity

SCATTER = "the scatter of the breaths"
SIZED = {
    "sfe_max": ("SFEmax", True),
    "sfi_max": ("SFImax", True),
    "sfe_int": ("SFEint", False),
    "sfi_int": ("SFIint", False),
    "peak_to_trough": ("Peak to trough", True),
    "expiratory_area": ("Expiratory area between", False),
    "inspiratory_area": ("Inspiratory area between", False),
}
"""The indices that grow with the body: each one's label, and whether it is a flow or a volume."""
OF_EACH_BAND = ("sfe_max", "sfi_max", "sfe_int", "sfi_int")
HARMONICS = ("", "_2", "_3")


def in_litres(index: str) -> str:
    return f"{index}_l_s" if SIZED[index][1] else f"{index}_l"


def per_litre(index: str, of: str) -> str:
    """`of` is vt or frc."""
    return f"{index}_{of}_s" if SIZED[index][1] else f"{index}_{of}"


def per_kg(index: str) -> str:
    return f"{index}_ml_s_kg" if SIZED[index][1] else f"{index}_ml_kg"


def _sized() -> dict[str, Quantity]:
    found = {}
    for index, (label, flow) in SIZED.items():
        each_s = "/s" * flow
        found[in_litres(index)] = Quantity(label, f"L{each_s}", 3, SCATTER)
        found[per_litre(index, "vt")] = Quantity(f"{label} per tidal volume", each_s, 3, SCATTER)
        found[per_kg(index)] = Quantity(f"{label} per kg", f"mL{each_s}/kg", 2, SCATTER)
        found[per_litre(index, "frc")] = Quantity(f"{label} per FRC", each_s, 4, SCATTER)
    for band, words in (("rib", "rib cage"), ("abdomen", "abdomen")):
        for index in OF_EACH_BAND:
            label, flow = SIZED[index]
            found[f"{band}_{in_litres(index)}"] = Quantity(f"{label}, {words}", "L" + "/s" * flow, 3, SCATTER)
            per_vt = Quantity(f"{label} per tidal volume, {words}", "/s" * flow, 3, SCATTER)
            found[f"{band}_{per_litre(index, 'vt')}"] = per_vt
    return found


def _transfer() -> dict[str, Quantity]:
    found = {}
    for tail, words in zip(HARMONICS, ("", ", 2nd harmonic", ", 3rd harmonic"), strict=True):
        found[f"transfer_gain{tail}"] = Quantity(f"Transfer gain{words}", "", 2)
        found[f"transfer_phase{tail}_deg"] = Quantity(f"Transfer phase{words}", "°")
        found[f"coherence{tail}"] = Quantity(f"Coherence{words}", "", 2)
    return found


_SIZED = _sized()
QUANTITIES = {
    **{name: _SIZED[name] for name in ("sfe_max_l_s", "sfi_max_l_s", "sfe_int_vt", "sfi_int_vt")},
    "phase_angle_deg": Quantity("Phase angle", "°", 0, SCATTER),
    "tidal_volume_l": Quantity("Tidal volume", "L", 3, SCATTER),
    "rate_per_min": Quantity("Rate", "/min", 1, SCATTER),
    "peak_expiratory_flow_l_s": Quantity("Peak expiratory flow", "L/s", 2, SCATTER),
    "accepted_count": Quantity("Breaths measured", "", 0),
    "loop_phase_angle_deg": Quantity("Phase angle, from the loop", "°", 0, SCATTER),
    "sfe_max_by_phase_angle_l_s_deg": Quantity("SFEmax × phase angle", "L/s·°"),
    "expiratory_lag_s": Quantity("Lag in expiration", "s", 3, SCATTER),
    "inspiratory_lag_s": Quantity("Lag in inspiration", "s", 3, SCATTER),
    "relaxation_time_s": Quantity("Relaxation time", "s", 2, SCATTER),
    "expiratory_peak_ratio": Quantity("Peak effort ÷ airflow, expiration", "", 2, SCATTER),
    "inspiratory_peak_ratio": Quantity("Peak effort ÷ airflow, inspiration", "", 2, SCATTER),
    "peaks_ratio": Quantity("SFEmax ÷ SFImax", "", 2),
    "integrals_ratio": Quantity("SFEint ÷ SFIint", "", 2),
    "end_expiratory_change_l": Quantity("Change in end-expiratory level", "L", 3),
    "end_expiratory_change_vt": Quantity("Change in end-expiratory level, in breaths", "", 2),
    "leak_percent": Quantity("Inspired and not expired", "%"),
    "rib_share_percent": Quantity("Rib cage's share", "%", 0, SCATTER),
    "band_ratio": Quantity("Band ratio, K", "", 3),
    "band_scale_l": Quantity("Band scale, M", "L", 4),
    **_transfer(),
    **_SIZED,
}
