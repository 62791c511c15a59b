"""The `dlco` test: the lungs' diffusing capacity for CO, by a single breath, by rebreathing or in a steady state."""

from ....core.plugin import Plugin
from ..closed import ACTUATORS
from ..quantities import DIFFUSION
from ..settings import SCENARIOS
from .analyse import NAME, analyse
from .procedure import procedure
from .settings import DlcoSettings

PLUGIN = Plugin(
    name=NAME,
    title="Diffusing capacity (DLCO)",
    summary="Gives DLCO, and that per litre of lung, by a single breath, by rebreathing or in a steady state.",
    settings=DlcoSettings,
    needs=(("co",), ("flow", "volume")),
    uses=("ch4", "helium", "o2", "co2", "spo2"),
    actuators=ACTUATORS,
    procedure=procedure,
    analyse=analyse,
    quantities=DIFFUSION,
    scenarios=SCENARIOS,
    virtual_bench=lambda settings: {"bench": "gases", "method": settings.live_method},
    reads_breaths=False,
)
