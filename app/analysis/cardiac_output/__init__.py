"""The `cardiac-output` test: blood flow through the lung, from steps in the flow of fresh gas.

`procedure` runs `spell`s through a `watch`, under a `guard`. `analyse` makes a `table` of breaths for each spell, and a
`measurement` of it. `records` reads rebreathing that was recorded elsewhere.
"""

from ...core.plugin import Plugin
from .analyse import NAME, analyse
from .fresh_gas import CO2_GAS
from .plan import CIRCUIT, FRESH_GAS, GAS
from .procedure import procedure
from .quantities import QUANTITIES
from .reservoir import LIMB
from .settings import CardiacSettings

PLUGIN = Plugin(
    name=NAME,
    title="Cardiac output",
    summary="Turns fresh gas down for half a minute at a time, and finds blood flow from the rise in CO₂.",
    settings=CardiacSettings,
    needs=(("co2",),),
    procedure=procedure,
    analyse=analyse,
    uses=("fresh_gas_flow", "o2", "flow", "reservoir_pressure", "airway_pressure", "spo2", "heart_rate"),
    actuators=(CIRCUIT, GAS, FRESH_GAS, CO2_GAS, LIMB),
    quantities=QUANTITIES,
    scenarios=(
        "awake-adult",
        "ventilated-adult",
        "low-output",
        "high-output",
        "large-shunt",
        "large-alveolar-dead-space",
        "leaking-mask",
    ),
    virtual_bench=lambda settings: {"bench": "circuit"},
    reads_breaths=False,
)
