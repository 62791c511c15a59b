"""From the patient, a preset and what the user typed to one checked set of settings."""

from collections.abc import Mapping
from typing import Any

from ..analysis.breathing.criteria import REVIEW
from ..core.errors import EupneaError
from ..core.plugin import Plugin, S
from ..core.settings import Subject

Presets = Mapping[str, Mapping[str, Any]]
REVIEW_GROUP = REVIEW
"""These settings are made by pointing at breaths, not in a form."""

HAEMOGLOBIN = "haemoglobin_g_dl"
VENTILATED_ON_A_CIRCUIT = "ventilated_on_a_circuit"
"""Among starting values: a virtual patient that is ventilated only on the rebreathing bench."""
_OF_THE_PATIENT = (
    "co2_retainer preterm body_temperature_c anatomic_dead_space_ml tissue_n2_ml vc_l frc_l dilution_frc_l "
    "before_frc_l before_sraw_cmh2o_s paco2_mmhg pao2_mmhg vco2_ml_min earlier_tests band_ratio band_scale_l"
)
_OF_THE_SESSION = (
    "preset label lab_result lab_room entered_value steps exclude_s add_s set_events reject_s reject_desaturation_s "
    "leave_out_s tangent_angle_deg resistor_tangent_angle_deg"
)
_PERSONAL = {*Subject.model_fields, HAEMOGLOBIN, *_OF_THE_PATIENT.split(), *_OF_THE_SESSION.split()}


def resolve_settings(
    plugin: Plugin[S],
    given: Mapping[str, Any],
    base: Mapping[str, Any] | None = None,
    own_presets: Presets | None = None,
) -> S:
    """What is `given` wins over its preset, which wins over `base`: the patient, or a stored session's settings.

    A user's own preset takes the place of a built-in one of the same name.
    """
    own = {name: preset_values(values) for name, values in (own_presets or {}).items()}  # An old one may hold more.
    presets = {**plugin.settings.PRESETS, **own}
    base = _known_to(plugin, base or {})
    name = given.get("preset") or (None if "preset" in base else plugin.settings.default_preset({**base, **given}))
    if name is None:
        return plugin.settings.parse({**base, **given})
    if name not in presets:
        raise EupneaError(f"{plugin.name} has no preset called {name!r}. It has: {', '.join(presets) or 'none'}.")
    # Changing the preset takes back what the one before it set.
    undone = presets.get(base.get("preset", ""), {})
    kept = {key: value for key, value in base.items() if key not in undone}
    return plugin.settings.parse({**kept, **presets[name], **given, "preset": name})


def _known_to(plugin: Plugin[S], base: Mapping[str, Any]) -> dict[str, Any]:
    """More is known of a virtual patient than most tests ask."""
    known = {name: value for name, value in base.items() if value is not None}
    if known.pop(VENTILATED_ON_A_CIRCUIT, False) and "circuit" in plugin.actuators:
        known["ventilated"] = True
    for name in {HAEMOGLOBIN, "ventilated"} - plugin.settings.model_fields.keys():
        known.pop(name, None)
    return known


def preset_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The part of some settings that may be kept as a preset: nothing that belongs to one patient or one session."""
    return {name: value for name, value in values.items() if name not in _PERSONAL}
