"""The `dead-space` test: the volumetric capnogram of every breath. `stream.py` shows how its parts fit."""

from ...core.plugin import Plugin
from .analyse import NAME, analyse
from .procedure import procedure
from .quantities import QUANTITIES
from .settings import DeadSpaceSettings

PLUGIN = Plugin(
    name=NAME,
    title="Dead space",
    summary="Plots CO₂ against expired volume, and gives each breath's dead space and CO₂ output.",
    settings=DeadSpaceSettings,
    needs=(("co2",), ("flow",)),
    procedure=procedure,
    analyse=analyse,
    quantities=QUANTITIES,
    open_ended=True,
    virtual_bench=lambda settings: {"bench": "bags"},
    reads_breaths=False,
)
