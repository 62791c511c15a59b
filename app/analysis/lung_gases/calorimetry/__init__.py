"""The `calorimetry` test: oxygen uptake, CO2 output, and the energy that they stand for."""

from ....core.plugin import Plugin
from ..quantities import CALORIMETRY
from ..settings import SCENARIOS
from .analyse import NAME, analyse
from .procedure import procedure
from .settings import CalorimetrySettings

PLUGIN = Plugin(
    name=NAME,
    title="Gas exchange and resting energy",
    summary="Gives VO₂, VCO₂, their ratio, resting energy and VD/VT, from the steadiest minutes of quiet breathing.",
    settings=CalorimetrySettings,
    needs=(("o2",), ("co2",), ("flow", "volume")),
    uses=("spo2",),
    procedure=procedure,
    analyse=analyse,
    quantities=CALORIMETRY,
    scenarios=SCENARIOS,
    virtual_bench=lambda _: {"bench": "gases", "method": "air"},
    reads_breaths=False,
)
