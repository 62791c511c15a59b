"""The faults that more than one bench can be given, each with its description."""

MISHAPS = {
    "cannula-off": "The cannula is pulled out",
    "line-blocked": "The sampling line is blocked",
    "apnoea": "The patient stops breathing",
    "desaturation": "The oxygen saturation falls",
    "valve-late": "The valves stick for 0.3 s",
}
"""Those of the sampler, which is the plainest bench."""
SENSOR_SILENCES = {"oximeter-silent": "The oximeter stops sending", "oxygen-silent": "The O₂ analyser stops sending"}
STICKING_S = 0.3
FAULTY_SHUNT = 0.55
"""In a `desaturation`."""
_WORDS = (
    MISHAPS
    | SENSOR_SILENCES
    | {
        "mask-leak": "The mask leaks",
        "heater-runaway": "The heater's thermostat sticks on",
    }
)


def described(*names: str) -> dict[str, str]:
    return {name: _WORDS[name] for name in names}
