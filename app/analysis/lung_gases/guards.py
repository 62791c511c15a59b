"""What ends a test for the patient's sake. Each gives its reason, or None. The limits are unconfirmed."""

from collections.abc import Callable, Collection

import numpy as np

from ...core.channels import ROLES, Samples

Recent = Callable[[str, float], Samples]
"""A role's known samples of the last so many seconds. There are none if the rig lacks the channel."""

LOWEST_SPO2, OXIMETER_S = 85.0, 15.0
NO_BREATH_S, NO_BREATH_ON_GAS_S = 40.0, 20.0
LEAST_INSPIRED_O2, LEAST_O2 = 18.0, 8.0
"""The second holds at any moment, since no lung breathes out so little."""
MOST_INSPIRED_CO2_MMHG = 15.0
MOST_CO_PPM = 4000.0
MOMENT_S, ANALYSER_S = 0.2, 3.0


def desaturation(recent: Recent) -> str | None:
    if len(spo2 := recent("spo2", 3.0)) and spo2[-1] < LOWEST_SPO2:
        return f"SpO₂ fell under {LOWEST_SPO2:g}%. Take the mask off, and see to the patient."
    return None


def silent_analyser(recent: Recent, roles: Collection[str]) -> str | None:
    """`roles` are the rig's channels. A limit on a gas needs its analyser to be reading."""
    for role in ("o2", "co2", "co"):
        if role in roles and not len(recent(role, ANALYSER_S)):
            return f"The {ROLES[role].label} analyser gave no reading for {ANALYSER_S:g} s."
    return None


def bad_gas(recent: Recent, roles: Collection[str]) -> str | None:
    """At every moment on the test gas."""
    if why := silent_analyser(recent, roles):
        return why
    if len(o2 := recent("o2", MOMENT_S)) and np.median(o2) < LEAST_O2:
        return f"The test gas holds under {LEAST_O2:g}% of oxygen. Check the cylinder before anyone breathes from it."
    if len(co := recent("co", MOMENT_S)) and np.median(co) > MOST_CO_PPM:
        return f"The test gas holds over {MOST_CO_PPM / 1e4:g}% of CO. Check the cylinder."
    if "spo2" in roles and not len(recent("spo2", OXIMETER_S)):
        return f"The oximeter gave no reading for {OXIMETER_S:g} s."
    return None


def bad_breath(recent: Recent, breath_s: float) -> str | None:
    """After each breath of the test gas. Inspired gas has a breath's highest O2 and its lowest CO2."""
    if len(o2 := recent("o2", breath_s)) and np.percentile(o2, 95) < LEAST_INSPIRED_O2:
        return f"Inspired oxygen fell under {LEAST_INSPIRED_O2:g}%. Check the supply of oxygen."
    if len(co2 := recent("co2", breath_s)) and np.percentile(co2, 5) > MOST_INSPIRED_CO2_MMHG:
        return f"Inspired CO₂ rose over {MOST_INSPIRED_CO2_MMHG:g} mmHg. Change the absorber, and check the valves."
    return None
