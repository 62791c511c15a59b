"""The `fraction-sample` test: gather airway gas and alveolar gas in separate bags, over many breaths.

    settings.py    what can be asked for         collector.py   which bag each part of each breath goes to
    triggers.py    where the boundary will be    valves.py      the three valves: commands, and how open each was
    procedure.py   the protocol, step by step    bags.py        what the bags hold
    analyse.py     the result

After Di Francesco and others, J Breath Res 2008;2:037009. docs/fraction-sample.md is the manual.
"""

from ...core.plugin import Plugin
from ...core.result import Quantity
from ..dead_space.quantities import QUANTITIES
from .analyse import NAMES, analyse
from .procedure import HEATER, procedure
from .settings import FractionSettings
from .valves import VALVES

PLUGIN = Plugin(
    name="fraction-sample",
    title="Airway and alveolar gas in two bags",
    summary="Splits each breath at its dead space, and fills one bag with airway gas and another with end-tidal gas.",
    settings=FractionSettings,
    needs=(("co2",), ("flow",)),
    uses=("temperature", "spo2", "heart_rate"),
    actuators=(*VALVES, HEATER),
    procedure=procedure,
    analyse=analyse,
    quantities={
        "end_tidal_bag_l": Quantity("End-tidal bag", "L", 2),
        "mixed_bag_l": Quantity("Mixed-expired bag", "L", 2),
        "blank_bag_l": Quantity("Blank bag", "L", 2),
        "purity_percent": Quantity("Purity, by CO₂", "%"),
        "end_tidal_bag_co2_mmhg": Quantity("Mean CO₂ in the bag", "mmHg"),
        "mixed_bag_co2_mmhg": Quantity("Mean CO₂ in the bag", "mmHg"),
        "blank_bag_co2_mmhg": Quantity("Mean CO₂ in the bag", "mmHg"),
        "end_tidal_bag_breaths": Quantity("Breaths in the bag", "", 0),
        "mixed_bag_breaths": Quantity("Breaths in the bag", "", 0),
        "blank_bag_breaths": Quantity("Strokes in the bag", "", 0),
        "dead_space_bag_l": Quantity("Dead-space bag", "L", 2),
        "dead_space_bag_co2_mmhg": Quantity("Mean CO₂ in the dead-space bag", "mmHg"),
        "dead_space_bag_alveolar_percent": Quantity("Alveolar gas in the dead-space bag", "%", 0),
        "dead_space_bag_breaths": Quantity("Breaths in the dead-space bag", "", 0),
        **{name: QUANTITIES[name] for name in ("fowler_dead_space_ml", "etco2_mmhg", "co2_delay_s")},
        "lowest_temperature_c": Quantity("Manifold at its coolest", "°C"),
    },
    scenarios=("mouthpiece-adult", "resting-adult"),
    virtual_bench=lambda settings: {
        "bench": "bags",
        "bag": NAMES[settings.mode],
        "subject": "syringe" if settings.mode == "blank" else "patient",
    },
    patientless=lambda settings: settings.mode == "blank",
    reads_breaths=False,
)
