"""The alarms, as a function of the ticks, the instruments' health and the limits.

    samples ─► senses.py (with silence.py) ─► measures ─► rules.py ──┐
    health ──► faults.py ────────────────────────────────────────────┴─► findings ─► board.py ─► alarms, events

`AlarmWatch` joins them. It finds breaths for itself, so that no test can take its sight away.
"""

from .watch import AlarmWatch

__all__ = ["AlarmWatch"]
