"""The `mechanics` test: pulmonary resistance and dynamic compliance, from an oesophageal balloon and flow.

    traces.py ─► survey.py (motion.py, heartbeat.py) ─► doubts.py ─► analyse.py

docs/mechanics.md is the manual.
"""

from ...core.plugin import Plugin
from .analyse import NAME, BreathMechanics, analyse, window_mechanics
from .procedure import procedure
from .quantities import QUANTITIES
from .settings import MechanicsSettings

__all__ = ["PLUGIN", "BreathMechanics", "window_mechanics"]

PLUGIN = Plugin(
    name=NAME,
    title="Lung mechanics",
    summary="Gives pulmonary resistance, dynamic compliance and the work of breathing, from an oesophageal balloon.",
    settings=MechanicsSettings,
    needs=(("flow",), ("oesophageal_pressure",)),
    uses=("airway_pressure", "spo2"),
    procedure=procedure,
    analyse=analyse,
    quantities=QUANTITIES,
    scenarios=(
        "healthy-adult",
        "asthma",
        "fibrosis",
        "upper-airway-obstruction",
        "healthy-horse",
        "heaves",
        "heaves-treated",
        "sighing-newborn",
        "ventilated-adult",
    ),
    virtual_bench=lambda _: {"bench": "wall", "sensors": "balloon"},
    reads_breaths=False,
)
