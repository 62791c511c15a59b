"""How far off an apparatus may be that has just passed its calibration. Repeats share these errors, so no scatter
shows them, and an interval has to add them. Each is a standard deviation: half of the limit that is allowed."""

from math import hypot, tau
from statistics import fmean

from .survey import Survey

BOX, FLOW = 0.015, 0.015
"""A flask and a syringe must each read within 3%."""
MASK, RESISTOR = 0.01, 0.02
DILUTION = 0.05
"""Its trials must agree within 10%."""
APPARATUS = 0.1
"""Of its dead space, and of its resistance."""
LEAK, DELAY_S = 0.1, 0.002


def tilt_cmh2o_s(found: Survey) -> float:
    """Swelling follows volume. A leak or a delay that is not quite undone turns some of it into step with flow."""
    if not (loops := found.plain):
        return 0.0
    per_radian_s = fmean(one.cycle.stop - one.cycle.start for one in loops) / found.traces.rate_hz / tau
    turned_s = hypot(LEAK * found.cabinet.leak_per_s * per_radian_s**2, DELAY_S)
    return found.sraw(abs(fmean(one.swelling_ml_l for one in loops)) * turned_s)
