"""The `challenge` test: how the airways answer doubling doses of an irritant, or one treatment."""

from ...core.plugin import Plugin
from ..flowmetrics import virtual_bench
from ..flowmetrics.sensors import EFFORTS, IN_LITRES
from .analyse import NAME, analyse
from .procedure import procedure
from .quantities import QUANTITIES
from .settings import ChallengeSettings

PLUGIN = Plugin(
    name=NAME,
    title="Bronchial challenge",
    summary="Guides doubling doses of histamine or methacholine up to a threshold, or tests before and after a drug.",
    settings=ChallengeSettings,
    needs=(EFFORTS, IN_LITRES),
    uses=("spo2", "oesophageal_pressure", "airway_pressure"),
    procedure=procedure,
    analyse=analyse,
    quantities=QUANTITIES,
    scenarios=("reactive-horse", "reactive-adult", "healthy-horse", "heaves"),
    virtual_bench=lambda settings: {**virtual_bench(settings), "sensors": "balloon" if settings.balloon else "mask"},
    reads_breaths=False,
)
