"""The `gas-dilution` test: FRC by helium dilution in a closed circuit, or by nitrogen washout with oxygen."""

from ....core.plugin import Plugin
from ..closed import ACTUATORS
from ..quantities import DILUTION
from ..settings import SCENARIOS
from .analyse import NAME, analyse
from .procedure import procedure
from .settings import DilutionSettings

PLUGIN = Plugin(
    name=NAME,
    title="Lung volume by gas dilution",
    summary="Gives FRC by helium dilution or by nitrogen washout.",
    settings=DilutionSettings,
    needs=(("helium", "n2", "o2"),),
    uses=("flow", "volume", "co2", "spo2"),
    actuators=ACTUATORS,
    procedure=procedure,
    analyse=analyse,
    quantities=DILUTION,
    scenarios=SCENARIOS,
    virtual_bench=lambda settings: {"bench": "gases", "method": settings.method.replace("auto", "helium")},
    reads_breaths=False,
)
