"""Which calibrations the finding of breaths rests on."""

from ...core.calibration import TRANSIT
from ...core.rig import RigSpec
from .criteria import BreathSettings
from .detector import OUTFLOW_SENSORS, choose_signal


def rests_on(rig: RigSpec, settings: BreathSettings) -> set[str]:
    """Any signal could show breaths, but only one does. CO2 and flow are reported whichever it is."""
    lined_up = settings.co2_delay_s is None and any(role in rig.channels for role in OUTFLOW_SENSORS)
    return {*choose_signal(rig.channels, settings.signal), "co2", "flow", *[TRANSIT] * lined_up}
